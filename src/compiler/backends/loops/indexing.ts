// Positions in a tensor.
import { type Shape, sameShape, stridesOf } from "../../graph/node.ts";
import { add, div, int, mul, rem } from "./build.ts";
import type { Expression } from "./ir.ts";

export interface Index {
  readonly axes: readonly Expression[];
  readonly flat: Expression;
  /** Whether the lanes of a shared value hold consecutive elements from `flat` on, instead of one element repeated. */
  readonly wide?: boolean;
}

export const SCALAR: Index = { axes: [], flat: int(0) };

/** The same text for positions that are written alike. */
export function keyOf(position: Expression): string {
  switch (position.kind) {
    case "constant":
      return `${position.value}`;
    case "variable":
      return `#${position.id}`;
    case "load":
      return `[${keyOf(position.element.index)}]`;
    case "operation":
      return `${position.op}(${position.args.map(keyOf).join()})`;
    default:
      throw new Error(`a position cannot hold a ${position.kind}`);
  }
}

export function fromAxes(axes: readonly Expression[], shape: Shape): Index {
  const strides = stridesOf(shape);
  return { axes, flat: axes.reduce((flat, at, axis) => add(flat, mul(at, strides[axis])), int(0)) };
}

export function fromFlat(flat: Expression, shape: Shape): Index {
  const strides = stridesOf(shape);
  const axes = shape.map((length, axis) => {
    const quotient = div(flat, strides[axis]);
    return length === 1 ? int(0) : axis === 0 ? quotient : rem(quotient, length);
  });
  return { axes, flat };
}

/** The same position in a tensor of another shape. Adding or dropping axes of length 1 needs no division. */
export function reshaped(index: Index, from: Shape, to: Shape): Index {
  if (index.wide) return index;
  const long = (shape: Shape): Shape => shape.filter((length) => length !== 1);
  if (!sameShape(long(from), long(to))) return fromFlat(index.flat, to);
  const kept = index.axes.filter((_, axis) => from[axis] !== 1);
  return { axes: to.map((length) => (length === 1 ? int(0) : (kept.shift() as Expression))), flat: index.flat };
}

/** `first + step * position`, if a list of indices has that form. It then needs no table. */
export function affineLookup(indices: Int32Array, position: Expression): Expression | undefined {
  if (indices.length <= 1) return int(indices[0] ?? 0);
  const step = indices[1] - indices[0];
  if (!indices.every((at, i) => at === indices[0] + step * i)) return undefined;
  return add(indices[0], mul(position, step));
}
