// Functions that measure, join and accumulate vectors.
import * as B from "../../graph/build.ts";
import { sameShape, sizeOf } from "../../graph/node.ts";
import type { Budget } from "../budget.ts";
import { Fault } from "../fault.ts";
import { productOf } from "./factors.ts";
import { align, describe, jointAxes, lengthsOf, type Value, valueOfNode, wrongShape } from "./value.ts";

function len(_: Budget, [value]: readonly Value[]): Value {
  if (value.shape.length === 0) {
    throw wrongShape("the argument of `len`", "a vector or a matrix", value, "A scalar has no length. Write `[a]`.");
  }
  return valueOfNode(B.scalar(value.shape[0]));
}

/** Each pass adds the entry `reach` places back, and the reach doubles: n log n operations, and pairwise rounding. */
function cumsum(budget: Budget, [value]: readonly Value[]): Value {
  if (value.shape.length === 0) return valueOfNode(value.node, value.axes);
  if (value.shape.length === 2)
    throw wrongShape("the argument of `cumsum`", "a vector", value, "Take one row at a time.");
  const [n] = value.shape;
  let { node } = value;
  for (let reach = 1; reach < n; reach *= 2) {
    budget.tensor(node.shape);
    budget.grow(1);
    const back = new Int32Array(sizeOf(node.shape)).map((_, at) => (at % n >= reach ? at - reach : at));
    const reached = B.constant(new Float64Array(n).fill(1, reach));
    node = B.add(node, B.select(B.spread(reached, node.shape), B.gather(node, back, node.shape), 0));
  }
  return valueOfNode(node, value.axes);
}

/** It stays a column times a row, so that applying it costs two vectors. */
function outer(budget: Budget, [a, b]: readonly Value[]): Value {
  for (const each of [a, b]) {
    if (each.shape.length !== 1 || each.shape[0] === 0) {
      throw wrongShape("each argument of `outer`", "a vector with entries", each, "Multiply by a scalar with `*`.");
    }
  }
  const axes = jointAxes([a, b]);
  if (axes.length === 0)
    return productOf(budget, [B.reshape(a.node, [...a.shape, 1]), B.reshape(b.node, [1, ...b.shape])]);
  const shape = [...a.shape, ...b.shape];
  budget.tensor([...lengthsOf(axes), ...shape]);
  return valueOfNode(B.mul(align(a, axes, shape, [0]), align(b, axes, shape, [1])), axes);
}

/** Scalars and vectors end to end, or matrices one below another. */
function concat(budget: Budget, parts: readonly Value[]): Value {
  const row = parts[0].shape.slice(1);
  const odd = parts.find(({ shape }) => !sameShape(shape.slice(1), row));
  if (odd) {
    throw new Fault("shape-mismatch", `cannot join ${describe(parts[0])} and ${describe(odd)}`, {
      help: "`concat` joins scalars and vectors, or matrices with as many columns. A vector v is one row as `[v]`.",
    });
  }
  const axes = jointAxes(parts);
  const leading = lengthsOf(axes);
  const length = parts.reduce((total, { shape }) => total + (shape[0] ?? 1), 0);
  const full = [...leading, length, ...row];
  budget.tensor(full);
  budget.grow(parts.length);
  if (sizeOf(full) === 0) return valueOfNode(B.constant([], full), axes);
  // The graph joins along the first axis, so that of the parts goes in front of the ranges and back again.
  const order = [axes.length, ...axes.keys(), ...row.map(() => axes.length + 1)];
  const filled = parts.filter(({ shape }) => shape[0] !== 0);
  const nodes = filled.map((part) => B.permute(align(part, axes, [part.shape[0] ?? 1, ...row]), order));
  return valueOfNode(B.view(B.reshape(B.concat(nodes), [length, ...leading, ...row]), order, full), axes);
}

export const VECTOR_FUNCTIONS: ReadonlyMap<string, (budget: Budget, args: readonly Value[]) => Value> = new Map([
  ["len", len],
  ["cumsum", cumsum],
  ["outer", outer],
  ["concat", concat],
]);
