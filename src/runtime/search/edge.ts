// The edge of the domain: what it does to the order of the time step's bias, and what it pays.

import { hasUnion, levelsOf } from "../../compiler/features.ts";
import * as B from "../../compiler/graph/build.ts";
import { gradient } from "../../compiler/graph/differentiate.ts";
import { evaluate } from "../../compiler/graph/evaluate.ts";
import { type Node, sizeOf } from "../../compiler/graph/node.ts";
import { Tape } from "../../compiler/graph/tape.ts";
import type { Equation } from "../../compiler/problem.ts";
import { towardFace, varianceOf } from "../../compiler/process/faces.ts";
import { allFinite, dot, norm, plus } from "../../numerics/vectors.ts";

/** At a smooth edge the bias is of first order. At a corner that points inward, or where the noise dies, its order is lower. */
export type Edge = "none" | "smooth" | "rough";

const NEWTON_STEPS = 6;
/** The noise has died at a face if its variance there is below this share of that at x0. */
const DEAD = 1e-4;

/** Whether the noise across the nearest of a level's faces dies on the way from x0 to it, as √x does at 0. */
function diesAt(equation: Equation, levels: Node): boolean {
  const { t, x } = equation.symbols;
  const level = B.reduce("min", levels);
  const [step, variance] = [towardFace(equation, level, gradient(level, x)), varianceOf(equation, level)];
  const valueAt = (graph: Node, point: Float64Array): Float64Array =>
    evaluate(graph, new Map<Node, number | Float64Array>([[t, 0]]).set(x, point));
  let foot = equation.x0;
  for (let n = 0; n < NEWTON_STEPS; n++) foot = valueAt(step, foot);
  return (valueAt(variance, foot)[0] || 0) < DEAD * valueAt(variance, equation.x0)[0];
}

export function edgeOf(equation: Equation): Edge {
  const { domain, controls } = equation;
  if (domain === undefined) return "none";
  const dies = controls === undefined && levelsOf(domain.faces).some((level) => diesAt(equation, level));
  return dies || hasUnion(domain.faces) ? "rough" : "smooth";
}

/** Of each vector of faces, this many are tried. */
const MOST_FACES = 64;

/** A face is passed by this share of the distance to it, since `boundary` may jump at the face itself. */
const BEYOND = 1e-3;

/** `boundary` at the point of each face that Newton's method reaches from `from`, where that is finite. */
export function valuesOnFaces({ domain, symbols: { t, x } }: Equation, from: Float64Array): Float64Array[] {
  if (domain === undefined) return [];
  const boundary = new Tape([domain.boundary], [t, x]);
  return levelsOf(domain.faces).flatMap((levels) => {
    const count = sizeOf(levels.shape);
    const pick = B.symbol("pick", levels.shape, true);
    const level = B.total(B.mul(pick, levels));
    const tape = new Tape([level, B.finiteOr(gradient(level, x), 0)], [t, x, pick]);
    return Array.from({ length: Math.min(count, MOST_FACES) }, (_, i) => {
      const picked = new Float64Array(count).fill(1, i, i + 1);
      const target = -BEYOND * tape.run(0, from, picked)[0][0];
      let foot = from;
      for (let n = 0; n < NEWTON_STEPS; n++) {
        const [[value], slope] = tape.run(0, foot, picked);
        // At the centre of a ball no direction is the nearest, so any will do.
        foot =
          norm(slope) > 0
            ? plus(foot, (target - value) / dot(slope, slope), slope)
            : foot.map((each) => each + Math.abs(value));
      }
      return boundary.run(0, foot)[0].slice();
    }).filter(allFinite);
  });
}
