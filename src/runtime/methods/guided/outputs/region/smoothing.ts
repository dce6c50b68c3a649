// g with its kinks and jumps rounded off, as a normal step over the time that is left would round them. Near T this is
// most of u, and the part that no small network could follow.
import * as B from "../../../../../compiler/graph/build.ts";
import { gradient } from "../../../../../compiler/graph/differentiate.ts";
import { breakLevelOf } from "../../../../../compiler/graph/kinks.ts";
import { dependents, type Node, sizeOf, topological } from "../../../../../compiler/graph/node.ts";
import { rebuild } from "../../../../../compiler/graph/substitute.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../../../compiler/process/process.ts";

/** Each costs a gradient, and gives the network an input and an output. */
const MOST_KINKS = 6;
/** Keeps a deviation, and its square, above 0 in float32. */
const TINY = 1e-15;
/** In deviations. Beyond it the normal density is nothing in float32. */
const FARTHEST = 12;

/** How far a scalar of x moves in the time `left`. */
export function deviationOf(equation: Equation, scalar: Node, left: Node): Node {
  const loading = toNoiseSpace(equation, gradient(B.reshape(scalar, []), equation.symbols.x));
  return B.sqrt(B.add(B.finiteOr(B.mul(left, B.dot(loading, loading)), 0), TINY ** 2));
}

export function distanceOf(scalar: Node, deviation: Node): Node {
  return B.clamp(B.div(scalar, deviation), -FARTHEST, FARTHEST);
}

/** The mean of a node's function when its switch is normal, with this distance from 0 and this deviation (Bachelier). */
function rounded(fn: string, [a, b]: readonly Node[], distance: Node, deviation: Node): Node {
  const above = B.unary("normcdf", distance);
  const bump = B.mul(B.mul(1 / Math.sqrt(2 * Math.PI), deviation), B.exp(B.mul(-0.5, B.square(distance))));
  const sign = B.sub(B.mul(2, above), 1);
  if (fn === "abs") return B.add(B.mul(a, sign), B.mul(2, bump));
  if (fn === "sign") return sign;
  if (fn === "lt" || fn === "le") return B.sub(1, above);
  const excess = B.add(B.mul(B.sub(a, b), above), bump);
  return fn === "max" ? B.add(b, excess) : B.sub(a, excess);
}

export interface Smoothed {
  /** For each part of g that changes, its smooth form. */
  readonly parts: ReadonlyMap<Node, Node>;
  /** To each kink or jump, in deviations. */
  readonly distances: readonly Node[];
}

export function smoothed(equation: Equation, left: Node): Smoothed {
  const { g, symbols } = equation;
  const fromX = dependents([g], [symbols.x]);
  const parts = new Map<Node, Node>();
  const distances: Node[] = [];
  for (const node of topological([g])) {
    if (!fromX.has(node) || (node.op === "binary" && (node.fn === "eq" || node.fn === "ne"))) continue;
    const args = node.args.map((arg) => parts.get(arg) ?? arg);
    const kink = sizeOf(node.shape) === 1 && distances.length < MOST_KINKS ? breakLevelOf(node, node.args) : undefined;
    let smooth = rebuild(node, args);
    if (kink && "fn" in node) {
      const deviation = deviationOf(equation, kink, left);
      const distance = distanceOf(breakLevelOf(node, args) as Node, deviation);
      distances.push(B.reshape(distance, []));
      smooth = B.finiteOr(rounded(node.fn, args, distance, deviation), node);
    } else if (node.op === "select" && parts.has(node.args[0])) {
      // A branch need not be finite where it is not taken.
      smooth = B.finiteOr(B.add(B.mul(args[0], args[1]), B.mul(B.sub(1, args[0]), args[2])), node);
    }
    if (smooth !== node) parts.set(node, B.spread(smooth, node.shape));
  }
  return { parts, distances };
}
