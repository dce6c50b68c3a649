// What an expression evaluates to. Each enclosing range that it depends on is a leading axis of its graph.

import type { Expr, Span } from "../../../../grammar/ast.ts";
import type { DataArray } from "../../data/reader.ts";
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { type Node, type Shape, sizeOf } from "../../graph/node.ts";
import { formatCount, formatNumber } from "../../numbers.ts";
import { Fault } from "../fault.ts";

export interface Axis {
  /** Inner ranges have greater ids. */
  readonly id: number;
  readonly length: number;
}

/** One matrix of a product: a vector stands for its diagonal matrix. */
export type Factor = Node;

/** Where a value was written, and the values it was made from. */
export interface Origin {
  readonly expr: Expr;
  /** Whether it came through `--set`, so that its spans may not be in the file. */
  readonly foreign: boolean;
  readonly operands: readonly { readonly span: Span; readonly value: Value }[];
}

export interface Value {
  /** As the user sees it. */
  readonly shape: Shape;
  /** Outermost first. */
  readonly axes: readonly Axis[];
  /** Of shape [...axes, ...shape]. A matrix that has `factors` is multiplied out only when this is read. */
  readonly node: Node;
  readonly factors?: readonly Factor[];
  /** What `read` gave, if this is its value. */
  readonly data?: DataArray;
  origin?: Origin;
}

export function valueOfNode(node: Node, axes: readonly Axis[] = []): Value {
  return { shape: node.shape.slice(axes.length), axes, node };
}

export const lengthsOf = (axes: readonly Axis[]): number[] => axes.map((axis) => axis.length);

export function jointAxes(values: readonly Pick<Value, "axes">[]): Axis[] {
  return [...new Set(values.flatMap((value) => value.axes))].sort((a, b) => a.id - b.id);
}

/** The graph of shape [...axes, ...shape]. `places` says which of `shape`'s axes the value's own become. */
export function align(value: Value, axes: readonly Axis[], shape: Shape, places = [...value.shape.keys()]): Node {
  const positions = [...value.axes.map((axis) => axes.indexOf(axis)), ...places.map((place) => axes.length + place)];
  return B.view(value.node, positions, [...lengthsOf(axes), ...shape]);
}

/** A vector of one element as the scalar that it may stand for; any other value as it is. */
export function squeeze(value: Value): Value {
  if (value.shape.length !== 1 || value.shape[0] !== 1) return value;
  return valueOfNode(B.reshape(value.node, lengthsOf(value.axes)), value.axes);
}

export const isScalar = (value: Value): boolean =>
  value.shape.length === 0 || (value.shape.length === 1 && value.shape[0] === 1);

export const isKnown = (value: Value): boolean => (value.factors ?? [value.node]).every(B.isConstant);

/** The entries that it holds, which for a product of factors may be far fewer than its shape has. */
export function storedSize(value: Value): number {
  return (value.factors ?? [value.node]).reduce((size, node) => size + sizeOf(node.shape), 0);
}

export function describeShape(shape: Shape): string {
  if (shape.length === 0) return "a scalar";
  return shape.length === 1 ? `a vector of ${shape[0]}` : `a ${shape.join("×")} matrix`;
}

export const describe = (value: Value): string => describeShape(value.shape);

export function wrongShape(what: string, wanted: string, value: Value, help?: string): Fault {
  return new Fault("shape-mismatch", `${what} must be ${wanted}, but it is ${describe(value)}`, { help });
}

/** The rows of the square matrix that the function `name` was given. */
export function sideOf(matrix: Value, name: string): number {
  const [rows, columns] = matrix.shape;
  if (matrix.shape.length !== 2 || rows !== columns)
    throw wrongShape(`the argument of \`${name}\``, "a square matrix", matrix);
  return rows;
}

/** The entries of a value that is known at compile time and is the same throughout the enclosing ranges. */
export function entriesOf(value: Value, what: string): Float64Array {
  if (value.axes.length > 0 || !isKnown(value)) {
    throw new Fault("not-constant", `${what} must be a constant`, {
      help: "It is needed at compile time, so it cannot depend on t, x, y, z or the variable of a range.",
    });
  }
  return evaluate(value.node);
}

export function numberOf(value: Value, what: string): number {
  if (!isScalar(value)) throw wrongShape(what, "a scalar", value);
  return entriesOf(value, what)[0];
}

/** The whole number that rounding has moved a value off, as in 0.3 / 0.1; NaN if there is none. */
export function nearestWhole(number: number): number {
  const whole = Math.round(number);
  return Math.abs(number - whole) <= 1e-9 ? whole : Number.NaN;
}

export function wholeNumber(number: number, what: string, [least, most]: readonly number[], code: string): number {
  const whole = nearestWhole(number);
  if (number > most) {
    throw new Fault("too-large", `${what} is ${formatCount(number)}, which is too large`, {
      help: `The limit is ${formatCount(most)}.`,
    });
  }
  if (!(whole >= least)) {
    throw new Fault(code, `${what} must be a whole number from ${least}, but it is ${formatNumber(number)}`, {
      help: number > least ? "Round it with `floor`." : `Make it ${least} or more.`,
    });
  }
  return whole;
}
