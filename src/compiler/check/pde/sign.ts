// What to do with a variance that is negative somewhere.
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { pushforward } from "../../graph/forward.ts";
import { type Node, topological } from "../../graph/node.ts";
import {
  binaryRange,
  EVERYTHING,
  lookupRange,
  type Range,
  settled,
  squareRange,
  unaryRange,
} from "../../graph/ranges.ts";
import { genericNumber } from "./generic.ts";

/** A variance may fall this share of its size at x0 below zero by float32 rounding alone. */
const ROUNDING_SHARE = 1e-6;

/**
 * How many times its own size a negative variance may still move by over the horizon, and be an overshoot. A drift
 * such as −r x moves it r T times. A path that truly crosses moves it more than N times in its first step beyond.
 */
const OVERSHOOT_MOTION = 8;

/**
 * How deep an overshoot may be, in units of T times the squared slope of the variance along the noise. One step of
 * length T and six standard deviations goes 9 deep, and the slope is taken along a direction that may halve it.
 */
const OVERSHOOT_DEPTH = 36;

const POSITIVE: Range = [0, Infinity];

function hull(values: Iterable<number>): Range {
  let [low, high] = [Infinity, -Infinity];
  for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  return [low, high];
}

/** One range for all the elements, so that the cost does not grow with d. */
function rangeOf(node: Node, [a, b, ...others]: readonly Range[]): Range {
  if (node.op === "const") return hull(node.data);
  if (node.op === "view" || node.op === "reshape" || node.op === "gather") return a;
  if (node.op === "scatter" || node.op === "reduce") return a[0] >= 0 ? POSITIVE : EVERYTHING;
  if (node.op === "concat") return hull([a, b, ...others].flat());
  if (node.op === "select") return hull([b, ...others].flat());
  if (node.op === "unary") return node.fn === "lookup" ? lookupRange(node.table, ...a) : unaryRange(node.fn, ...a);
  if (node.op !== "binary") return EVERYTHING;
  return node.fn === "mul" && node.args[0] === node.args[1] ? squareRange(...a) : binaryRange(node.fn, ...a, ...b);
}

/** What a variance's sign is judged against. t is the solvers' time. */
export interface Motion {
  readonly t: Node;
  readonly x: Node;
  readonly x0: Float64Array;
  readonly horizon: number;
  readonly drift: Node;
}

/** By interval arithmetic, so it may miss one. */
function isNeverNegative(root: Node, { t, horizon }: Motion): boolean {
  const intervals = new Map<Node, Range>([[t, [0, horizon]]]);
  for (const node of topological([root])) {
    const args = node.args.map((arg) => intervals.get(arg) as Range);
    if (node !== t) intervals.set(node, settled(...rangeOf(node, args)));
  }
  return (intervals.get(root) as Range)[0] >= 0;
}

/** The values at x0, at the start and at some later times. */
export function valuesAtStart(node: Node, { t, x, x0, horizon }: Motion): Float64Array[] {
  return [0, 0.23, 0.57, 0.91].map((share) =>
    evaluate(
      node,
      new Map<Node, ArrayLike<number>>([
        [t, [share * horizon]],
        [x, x0],
      ]),
    ),
  );
}

function sizeAtStart(node: Node, motion: Motion): Node {
  const sizes = valuesAtStart(node, motion).map((values) => values.map((value) => Math.abs(value) || 0));
  return B.constant(
    sizes.reduce((a, b) => a.map((size, i) => Math.max(size, b[i]))),
    node.shape,
  );
}

/**
 * Where a variance outside² · inside is negative only because a time step overshot a boundary that the process itself
 * never crosses, as v = 0 in Heston's model. Its own noise could have carried a step there and is now switched off,
 * and neither the other noises nor the drift carry the path further in.
 * Undefined if the variance is never negative.
 */
export function overshoot(outside: Node, inside: Node, motion: Motion): Node | undefined {
  if (B.isConstant(inside) || isNeverNegative(inside, motion)) return undefined;
  const { t, x, x0, horizon, drift } = motion;
  const velocity = pushforward(inside, [
    [t, 1],
    [x, drift],
  ]);
  const shock = B.constant(x0.map((_, i) => genericNumber(i)));
  // One variance for all the coordinates switches all the noise off.
  const noise =
    inside.shape.length === 0 ? 0 : pushforward(inside, [[x, B.mul(B.mul(outside, B.sqrt(B.max(inside, 0))), shock)]]);
  const moves = B.add(B.mul(horizon, B.max(B.neg(velocity), 0)), B.mul(Math.sqrt(horizon), B.abs(noise)));
  const rounding = B.mul(ROUNDING_SHARE, sizeAtStart(inside, motion));
  const slope = pushforward(inside, [[x, B.mul(B.add(B.abs(outside), sizeAtStart(outside, motion)), shock)]]);
  const depth = B.neg(inside);
  // The comparisons are false for a derivative that is NaN, which shows nothing.
  const beyondReach = B.lt(B.mul(OVERSHOOT_DEPTH * horizon, B.square(slope)), depth);
  const crossing = B.min(B.max(beyondReach, B.lt(B.mul(OVERSHOOT_MOTION, depth), moves)), B.lt(rounding, depth));
  return B.select(crossing, 0, B.lt(inside, 0));
}
