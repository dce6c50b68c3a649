// `interp`: linear interpolation on a line or on a grid, flat beyond the ends.
import * as B from "../../graph/build.ts";
import { type Node, type Shape, sameShape, sizeOf } from "../../graph/node.ts";
import { type Admit, blend, entryAt, type Interval, intervalOf } from "../../graph/piecewise.ts";
import type { Budget } from "../budget.ts";
import { Fault } from "../fault.ts";
import { commonShape } from "./elementwise.ts";
import { placeInData } from "./read.ts";
import {
  type Axis,
  align,
  describeShape,
  entriesOf,
  isKnown,
  jointAxes,
  lengthsOf,
  squeeze,
  type Value,
  valueOfNode,
  wrongShape,
} from "./value.ts";

/** The operations that one interpolation on a line expands to, roughly. */
const TERMS = 20;

/** Two or more increasing points. A single point gets a second, to which the one value is carried flat. */
function knotsOf(points: Value): Float64Array {
  const what = "the points of `interp`";
  if (points.shape.length !== 1 || points.shape[0] === 0) {
    throw wrongShape(what, "a vector with entries", points, "Write `interp(xs, ys, at)`, with the points first.");
  }
  const knots = entriesOf(points, what);
  const bad = knots.findIndex(
    (knot, i) => !Number.isFinite(Math.fround(knot)) || (i > 0 && !(Math.fround(knot) > Math.fround(knots[i - 1]))),
  );
  if (bad < 0) return knots.length > 1 ? knots : Float64Array.of(knots[0], knots[0] + Math.abs(knots[0]) + 1);
  const place = placeInData(points, knots, bad) ?? `entry ${bad + 1}`;
  const [before, knot] = [knots[bad - 1], knots[bad]].map((value) => Number(value?.toPrecision(12)));
  if (!Number.isFinite(Math.fround(knot))) {
    throw new Fault("bad-value", `${what} must be finite, but ${place} is ${knot}`, {
      help: "It is flat beyond the ends.",
    });
  }
  const help =
    knots[bad] > knots[bad - 1]
      ? "The engines' float32 cannot tell the two apart. Move them apart, or measure from a nearer origin."
      : "Sort the table by them, and give each point once.";
  throw new Fault("bad-value", `${what} must increase, but ${place} is ${knot}, after ${before}`, { help });
}

/** The table with each single row or column doubled, as its point is. */
function widened(table: Value): Value {
  if (!table.shape.includes(1)) return table;
  const leading = lengthsOf(table.axes);
  const places = [...table.shape.keys()].filter((axis) => table.shape[axis] > 1);
  const node = B.reshape(table.node, [...leading, ...places.map((axis) => table.shape[axis])]);
  const shape = table.shape.map((length) => Math.max(length, 2));
  return valueOfNode(align(valueOfNode(node, table.axes), table.axes, shape, places), table.axes);
}

class Interpolation {
  readonly axes: readonly Axis[];
  /** Of the result, without and with the axes of the ranges. */
  private readonly shape: Shape;
  private readonly full: Shape;
  private readonly admit: Admit = (shape) => this.budget.tensor(shape);

  constructor(
    private readonly budget: Budget,
    private readonly table: Value,
    points: readonly Value[],
  ) {
    this.shape = commonShape(points, (left, right) => `interpolate at both ${left} and ${right}`);
    this.axes = jointAxes([table, ...points]);
    this.full = [...lengthsOf(this.axes), ...this.shape];
    budget.tensor(this.full);
  }

  /** A scalar point is looked for once, however many elements the result has. */
  locate(knots: Float64Array, point: Value): Interval {
    const own = sameShape(point.shape, this.shape) ? point : squeeze(point);
    const found = intervalOf(knots, own.node, this.admit);
    const [index, fraction] = [found.index, found.fraction].map((node) =>
      align(valueOfNode(node, own.axes), this.axes, this.shape),
    );
    return { index, fraction };
  }

  /** The table for each element of the result, with its own axes last. */
  private spreadTable(leading: Shape, order: readonly number[]): Node {
    const { table, axes } = this;
    const own = leading.slice(axes.length);
    const shape = [...own, ...order.map((axis) => table.shape[axis])];
    return align(
      table,
      axes,
      shape,
      order.map((axis) => own.length + axis),
    );
  }

  alongLine(interval: Interval): Node {
    const table = this.table.axes.length === 0 ? this.table.node : this.spreadTable(this.full, [0]);
    return blend(interval, (index) => entryAt(table, index, this.admit));
  }

  onGrid([a, b]: readonly Interval[]): Node {
    const { table, admit } = this;
    if (table.axes.length > 0 || !isKnown(table)) return this.onVaryingGrid([a, b]);
    const flat = B.reshape(table.node, [sizeOf(table.shape)]);
    return blend(a, (row) => blend(b, (column) => entryAt(flat, B.add(B.mul(table.shape[1], row), column), admit)));
  }

  /** First to one line of the grid, along the coordinate that paths share if there is one, and then along that line. */
  private onVaryingGrid(intervals: readonly Interval[]): Node {
    const order = intervals[0].fraction.path ? [0, 1] : [1, 0];
    const [second, first] = order.map((axis) => intervals[axis]);
    const length = this.table.shape[order[0]];
    const shared = this.axes.length === 0 && B.unspread(first.fraction).shape.length === 0;
    const table = this.spreadTable(shared ? [] : this.full, order);
    const [index, fraction] = [first.index, first.fraction].map((node) =>
      B.extend(shared ? B.unspread(node) : node, [length]),
    );
    const line = blend({ index, fraction }, (each) => entryAt(table, each, this.admit));
    return blend(second, (each) => entryAt(line, each, this.admit));
  }
}

export function interp(budget: Budget, args: readonly Value[]): Value {
  if (args.length === 4) {
    throw new Fault("bad-arguments", "`interp` takes 3 or 5 arguments, but has 4", {
      help: "Write `interp(xs, ys, at)`, or `interp(as, bs, table, a, b)` on a grid.",
    });
  }
  const rank = (args.length - 1) / 2;
  const [lines, table, points] = [args.slice(0, rank), args[rank], args.slice(rank + 1)];
  const knots = lines.map(knotsOf);
  const wanted = lines.map(({ shape }) => shape[0]);
  // `read` gives a vector for a table of one row or one column.
  const flat = rank === 2 && wanted.includes(1) && sameShape(table.shape, [wanted[0] * wanted[1]]);
  if (!flat && !sameShape(table.shape, wanted)) {
    const help =
      rank === 1
        ? "There is one value for each point."
        : "It has a row for each of the first points, and a column for each of the second.";
    throw wrongShape("the values of `interp`", describeShape(wanted), table, help);
  }
  const shaped = valueOfNode(B.reshape(table.node, [...lengthsOf(table.axes), ...wanted]), table.axes);
  const interpolation = new Interpolation(budget, widened(shaped), points);
  const intervals = points.map((point, axis) => interpolation.locate(knots[axis], point));
  budget.grow(TERMS * rank ** 2);
  const node = rank === 1 ? interpolation.alongLine(intervals[0]) : interpolation.onGrid(intervals);
  return valueOfNode(node, interpolation.axes);
}
