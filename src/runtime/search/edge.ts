// What the edge of the domain does to the order of the time step's bias.
import { hasUnion, levelsOf } from "../../compiler/features.ts";
import * as B from "../../compiler/graph/build.ts";
import { gradient } from "../../compiler/graph/differentiate.ts";
import { evaluate } from "../../compiler/graph/evaluate.ts";
import type { Node } from "../../compiler/graph/node.ts";
import type { Equation } from "../../compiler/problem.ts";
import { towardFace, varianceOf } from "../../compiler/process/faces.ts";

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
