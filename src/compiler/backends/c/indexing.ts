// Positions in a tensor, as C expressions.
import { type Shape, sameShape, stridesOf } from "../../graph/node.ts";

export interface Index {
  readonly axes: readonly string[];
  readonly flat: string;
  /** Whether the lanes of a shared value hold consecutive elements from `flat` on, instead of one element repeated. */
  readonly wide?: boolean;
}

export const SCALAR: Index = { axes: [], flat: "0" };

export function fromAxes(axes: readonly string[], shape: Shape): Index {
  const strides = stridesOf(shape);
  const terms = axes.flatMap((at, axis) => (at === "0" ? [] : strides[axis] === 1 ? at : `${at} * ${strides[axis]}L`));
  return { axes, flat: terms.join(" + ") || "0" };
}

export function fromFlat(flat: string, shape: Shape): Index {
  const strides = stridesOf(shape);
  const axes = shape.map((length, axis) => {
    const quotient = strides[axis] === 1 ? `(${flat})` : `(${flat}) / ${strides[axis]}`;
    return length === 1 ? "0" : axis === 0 ? `(${quotient})` : `(${quotient} % ${length})`;
  });
  return { axes, flat };
}

/** The same position in a tensor of another shape. Adding or dropping axes of length 1 needs no division. */
export function reshaped(index: Index, from: Shape, to: Shape): Index {
  if (index.wide) return index;
  const long = (shape: Shape): Shape => shape.filter((length) => length !== 1);
  if (!sameShape(long(from), long(to))) return fromFlat(index.flat, to);
  const kept = index.axes.filter((_, axis) => from[axis] !== 1);
  return { axes: to.map((length) => (length === 1 ? "0" : (kept.shift() as string))), flat: index.flat };
}

/** `first + step * position`, if a list of indices has that form. It then needs no table. */
export function affineLookup(indices: Int32Array, position: string): string | undefined {
  if (indices.length === 0) return "0";
  if (indices.length === 1) return `${indices[0]}`;
  const step = indices[1] - indices[0];
  if (!indices.every((at, i) => at === indices[0] + step * i)) return undefined;
  return `${indices[0]} + ${step} * (${position})`;
}
