// How short a step must be for the drift to be stable.

import { spectralRadius } from "../../numerics/spectrum.ts";
import * as B from "../graph/build.ts";
import { pullback } from "../graph/differentiate.ts";
import { evaluate } from "../graph/evaluate.ts";
import { type Node, sizeOf } from "../graph/node.ts";
import type { Equation } from "../problem.ts";

/** Enough for a rate that is then rounded to a power of 2. */
const POWER_ITERATIONS = 4;

/** About the largest rate at which the drift pulls X back, at x0, by power iteration. An exact step has none to fear. */
export function stiffnessOf({ drift, step, symbols, x0 }: Equation): number {
  if (step.scheme !== "euler") return 0;
  const direction = B.symbol("direction", drift.shape, true);
  const [image] = pullback([[drift, direction]], [symbols.x]);
  const point = new Map<Node, number | Float64Array>([[symbols.t, 0]]).set(symbols.x, x0);
  const start = new Float64Array(sizeOf(drift.shape)).map((_, i) => Math.sin(i + 1));
  const rate = spectralRadius((v) => evaluate(image, point.set(direction, v)), start, POWER_ITERATIONS);
  return Number.isFinite(rate) ? rate : 0;
}
