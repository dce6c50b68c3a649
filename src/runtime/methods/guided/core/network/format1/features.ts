// The inputs of a network of format 1. Saved weights depend on every detail here: do not change it.

import * as B from "../../../../../../compiler/graph/build.ts";
import { type Cotangent, pullback } from "../../../../../../compiler/graph/differentiate.ts";
import type { Buffer, Node } from "../../../../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../../../../compiler/problem.ts";
import * as P from "../../../../../../compiler/program.ts";
import { structureOf } from "./structure.ts";

/** Of the problem's own reductions, and of the extremes among them. */
const MOST_REDUCTIONS = 12;
const MOST_EXTREMES = 2;
/** Up to this d, a dense network on x learns anything that structure could tell it. */
const LOW_DIMENSION = 3;
/** Where the soft steps of the profile stand, in units of the spread of x. */
const PROFILE = [-2, -0.7, 0.7, 2];
/** How many temperatures each extreme is softened at, each half the last. */
const TEMPERATURES = 4;

/** All graphs are in the equation's own symbols t and x. */
export interface Features {
  /** Whether the network needs x itself, besides `values`. */
  readonly dense: boolean;
  readonly values: readonly Node[];
  readonly xInverse: Buffer;
  readonly standardX: Node;
  /** √(1 − t/T), the scale on which the diffusion smooths g. */
  readonly remaining: Node;
  /** Σ weights[j] ∇values[j], with 0 for any entry that is not finite. */
  combine(weights: readonly B.Operand[]): Node;
}

/** log Σ exp(β e) / β for β = β₀, 2β₀, …. Unlike the extreme itself, these tell how close the runners-up are. */
function softened(extreme: Node, sign: number, sharpness: Node): Node[] {
  const level = B.stop(extreme);
  let weights = B.exp(B.mul(B.mul(sign, sharpness), B.sub(extreme.args[0], level)));
  return Array.from({ length: TEMPERATURES }, (_, j) => {
    if (j > 0) weights = B.square(weights);
    return B.add(level, B.div(B.log(B.sum(weights)), B.mul(sign * 2 ** j, sharpness)));
  });
}

export function createFeatures(equation: Equation): Features {
  const { d, symbols } = equation;
  const structure = structureOf(equation);
  const dense = !structure.symmetric || d <= LOW_DIMENSION;
  const [xCentre, xInverse] = ["x.centre", "x.inverse"].map((name) => P.buffer(name, "shared", dense ? [d] : []));
  const standardX = B.mul(B.sub(symbols.x, P.load(xCentre)), P.load(xInverse));
  const remaining = B.sqrt(B.max(B.sub(1, B.div(symbols.t, horizonOf(equation))), 1e-6));

  const own = structure.reductions.slice(0, MOST_REDUCTIONS);
  const values = [...new Set([...structure.terminals, ...own])];
  let extremes = 0;
  for (const node of own) {
    if (node.op !== "reduce" || (node.fn !== "max" && node.fn !== "min") || extremes === MOST_EXTREMES) continue;
    const sharpness = P.buffer(`sharpness${extremes++}`, "shared", []);
    const known = B.select(P.load(sharpness), P.load(sharpness), 1);
    values.push(...softened(node, node.fn === "max" ? 1 : -1, B.div(known, remaining)));
  }
  if (d > 1) values.push(B.sum(standardX), B.dot(standardX, standardX));
  if (d > LOW_DIMENSION && !structure.quadratic) {
    values.push(...PROFILE.map((centre) => B.sum(B.unary("sigmoid", B.mul(1.5, B.sub(standardX, centre))))));
  }

  function combine(weights: readonly B.Operand[]): Node {
    // ∇g goes through its reductions, so that a singular factor, as in |x| at 0, silences no other direction.
    const { reductions, terminals } = structure;
    const cotangents = values.flatMap((value, j): Cotangent[] => {
      if (!terminals.includes(value) || reductions.includes(value)) return [[value, weights[j]]];
      const slopes = pullback([[value, 1]], reductions);
      return reductions.map((reduction, i) => [reduction, B.mul(weights[j], B.finiteOr(slopes[i], 0))]);
    });
    return B.finiteOr(pullback(cotangents, [symbols.x])[0], 0);
  }
  return { dense, values, xInverse, standardX, remaining, combine };
}
