// The parts of a piecewise linear function: which interval a point is in, and the entries of a table there.
import * as B from "./build.ts";
import type { Node, Shape } from "./node.ts";

/** Hears of each shape that grows with a table before a value of it is made, and may throw to stop. */
export type Admit = (shape: Shape) => void;

export interface Interval {
  /** Counted from 0. A point on a knot is in the interval to its right. */
  readonly index: Node;
  /** How far along it the point is, from 0 to 1. */
  readonly fraction: Node;
}

/** Up to this many entries, going through them all in vectors is no slower than reading one for each lane. */
const SHORT_TABLE = 6;

/**
 * A point that the paths share, such as t, is compared with each of up to this many knots, so that every kink stands
 * in the graph as a comparison with a constant. A grid has no room for more kinks.
 */
const MOST_VISIBLE_KNOTS = 512;

/** For each element of `index`, that entry along the last axis of `table`, which is a vector or has its leading axes. */
export function entryAt(table: Node, index: Node, admit: Admit): Node {
  const length = table.shape[table.shape.length - 1];
  const values = B.unspread(table);
  if (values.shape.length === 0) return B.spread(values, index.shape);
  const isLong = length > SHORT_TABLE || B.isConstant(index);
  if (table.op === "const" && table.shape.length === 1 && isLong) return B.lookup(table.data, index);
  const shape = [...index.shape, length];
  admit(shape);
  const positions = B.spread(B.constant(new Float64Array(length).map((_, i) => i)), shape);
  return B.sum(B.select(B.eq(B.extend(index, [length]), positions), B.spread(table, shape), 0));
}

function countKnots(knots: Float64Array, point: Node, admit: Admit): Node {
  const inner = knots.slice(1, -1);
  if (inner.length === 0) return B.spread(0, point.shape);
  const shape = [...point.shape, inner.length];
  admit(shape);
  return B.sum(B.le(B.spread(B.constant(inner), shape), B.extend(point, [inner.length])));
}

/**
 * By bisection. It starts from where the point would be among evenly spaced knots, and covers only as many intervals
 * as that can be out by: two steps for an even table of any length, and never more than log₂ n.
 */
function searchKnots(knots: Float64Array, point: Node, admit: Admit): Node {
  const last = knots.length - 2;
  const scale = (last + 1) / (knots[last + 1] - knots[0]);
  const unevenness = knots.reduce((most, knot, i) => Math.max(most, Math.abs((knot - knots[0]) * scale - i)), 0);
  // What a few roundings to float32 can add, in intervals.
  const rounding = 2 ** -21 * Math.max(Math.abs(knots[0]), Math.abs(knots[last + 1])) * scale;
  const reach = Math.ceil(unevenness + rounding);
  const near = 2 * reach < last && Number.isFinite(Math.fround(scale));
  const even = B.unary("floor", B.mul(scale, B.sub(point, knots[0])));
  let index = near ? B.clamp(B.sub(even, reach), 0, last) : B.spread(0, point.shape);
  for (let step = 2 ** Math.floor(Math.log2(near ? 2 * reach : last)); step >= 1; step /= 2) {
    admit(point.shape);
    const further = B.add(index, step);
    index = B.select(B.le(B.lookup(knots, further), point), further, index);
  }
  return B.min(index, last);
}

/** Among two or more increasing knots. A point beyond an end counts as that end, and a NaN has a fraction of NaN. */
export function intervalOf(knots: Float64Array, point: Node, admit: Admit): Interval {
  const few = knots.length <= (point.path ? SHORT_TABLE : B.isConstant(point) ? 2 : MOST_VISIBLE_KNOTS);
  const index = (few ? countKnots : searchKnots)(knots, point, admit);
  const table = B.constant(knots);
  const [left, right] = [index, B.add(index, 1)].map((each) => entryAt(table, each, admit));
  // At a tie, `max` and `min` follow their second argument. So on every knot the slope is that to the right.
  return { index, fraction: B.min(B.max(0, B.div(B.sub(point, left), B.sub(right, left))), 1) };
}

/** Between the values at an interval's two ends. Rounding cannot bend a flat piece, or take it across zero. */
export function blend({ index, fraction }: Interval, valueAt: (index: Node) => Node): Node {
  const low = valueAt(index);
  return B.add(low, B.mul(fraction, B.sub(valueAt(B.add(index, 1)), low)));
}
