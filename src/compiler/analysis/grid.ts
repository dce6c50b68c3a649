// What an equation asks of a time grid: a point at each discontinuity in t, and steps short enough to be stable.

import { featureGraphs } from "../features.ts";
import * as B from "../graph/build.ts";
import { pullback } from "../graph/differentiate.ts";
import { evaluate } from "../graph/evaluate.ts";
import { dependents, type Node, sizeOf, topological } from "../graph/node.ts";
import { type Equation, horizonOf } from "../problem.ts";
import { spectralRadius } from "./spectrum.ts";

const SWITCHES = new Set(["lt", "le", "eq", "ne", "sign", "floor"]);
/** Discontinuities are sought in this many equal parts of the horizon, and at most that many are kept. */
const PARTS = 1024;
const MOST_DISCONTINUITIES = 256;
/** As a share of T: a point goes this far past its discontinuity, so that float32 finds it on the later side. */
const NUDGE = 1e-6;
/** Enough for a rate that is then rounded to a power of 2. */
const POWER_ITERATIONS = 4;

/** The times at which a condition, sign or whole part under `roots` that depends on t alone changes. */
export function discontinuitiesOf(equation: Equation, roots: readonly Node[]): number[] {
  const { t } = equation.symbols;
  const others = topological(roots).filter((node) => node.op === "symbol" && node !== t);
  const [fromTime, fromOthers] = [dependents(roots, [t]), dependents(roots, others)];
  const switches = topological(roots).flatMap((node) => {
    if (!("fn" in node) || !fromTime.has(node) || fromOthers.has(node)) return [];
    if (node.fn === "mod") return B.unary("floor", B.div(node.args[0], node.args[1]));
    return SWITCHES.has(node.fn) ? node : [];
  });
  if (switches.length === 0) return [];
  const all = B.concat(switches);
  const stateAt = (time: number): string => evaluate(all, new Map([[t, time]])).join();
  const horizon = horizonOf(equation);
  const found: number[] = [];
  let from = NUDGE * horizon;
  for (let part = 1; part <= PARTS && found.length < MOST_DISCONTINUITIES; part++) {
    const to = horizon * Math.min(part / PARTS, 1 - 3 * NUDGE);
    const [before, after] = [stateAt(from), stateAt(to)];
    let [low, high] = [from, to];
    while (before !== after && high - low > (NUDGE * horizon) / 10) {
      const middle = (low + high) / 2;
      if (stateAt(middle) === before) low = middle;
      else high = middle;
    }
    if (before !== after) found.push(high + NUDGE * horizon);
    from = to;
  }
  return found;
}

/**
 * The equation on its grid with a point added just after each discontinuity in t. One inside a step leaves an error that
 * does not shrink steadily as the step is halved, and so escapes extrapolation.
 */
export function withPointsAtDiscontinuities(equation: Equation): Equation {
  const lasting = featureGraphs({ ...equation, dates: [] });
  const breaks = discontinuitiesOf(equation, [equation.f, equation.step.next, equation.diffusion.times, ...lasting]);
  if (breaks.length === 0) return equation;
  const horizon = horizonOf(equation);
  const isClear = (time: number): boolean => breaks.every((each) => Math.abs(each - time) > 1e-3 * horizon);
  const fixed = new Set([0, horizon, ...equation.dates.flatMap(({ times }) => times)]);
  const kept = equation.times.filter((time) => fixed.has(time) || isClear(time));
  return { ...equation, times: [...kept, ...breaks].sort((a, b) => a - b) };
}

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
