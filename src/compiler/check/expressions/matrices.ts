// The matrix product and the functions of matrices.

import { determinant, inverse } from "../../../numerics/factorisations.ts";
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { type Node, sizeOf } from "../../graph/node.ts";
import { LIMITS } from "../../limits.ts";
import type { Budget } from "../budget.ts";
import { Fault } from "../fault.ts";
import { applyFactors, diagonalIndices, diagonalOf, factorsOf, productOf, transposed } from "./factors.ts";
import { chol, sqrtm } from "./roots.ts";
import {
  align,
  describe,
  entriesOf,
  type Factor,
  isKnown,
  jointAxes,
  lengthsOf,
  numberOf,
  sideOf,
  type Value,
  valueOfNode,
  wholeNumber,
  wrongShape,
} from "./value.ts";

function applied(budget: Budget, factors: readonly Factor[], vector: Value): Value {
  const leading = lengthsOf(vector.axes);
  for (const factor of factors) {
    budget.tensor([...leading, ...(factor.path ? factor.shape : [factor.shape[0]])]);
    budget.multiplyAdds(4 * sizeOf([...leading, ...factor.shape]));
  }
  return valueOfNode(applyFactors(factors, vector.node), vector.axes);
}

export function matrixProduct(budget: Budget, left: Value, right: Value): Value {
  const inner = left.shape.at(-1);
  if (!inner || inner !== right.shape[0]) {
    const scalar = left.shape.length === 0 || right.shape.length === 0;
    throw new Fault("shape-mismatch", `cannot take the matrix product of ${describe(left)} and ${describe(right)}`, {
      help: scalar ? "Multiply by a scalar with `*`." : undefined,
    });
  }
  const [leftPlain, rightPlain] = [left, right].map((value) => value.shape.length === 2 && value.axes.length === 0);
  if (leftPlain && rightPlain) return productOf(budget, [...factorsOf(left), ...factorsOf(right)]);
  if (leftPlain && right.shape.length === 1) return applied(budget, factorsOf(left), right);
  if (rightPlain && left.shape.length === 1) return applied(budget, transposed(factorsOf(right)), left);

  const axes = jointAxes([left, right]);
  const shape = [...left.shape.slice(0, -1), ...right.shape.slice(1), inner];
  const last = shape.length - 1;
  budget.tensor([...lengthsOf(axes), ...shape]);
  const a = align(left, axes, shape, left.shape.length === 2 ? [0, last] : [last]);
  const b = align(right, axes, shape, right.shape.length === 2 ? [last, last - 1] : [last]);
  return valueOfNode(B.dot(a, b), axes);
}

/** The flat positions of the diagonals of `count` matrices in a row. */
function diagonals(count: number, n: number): Int32Array {
  const one = diagonalIndices(n);
  return new Int32Array(count * n).map((_, at) => Math.floor(at / n) * n * n + one[at % n]);
}

function diagonalPart(matrix: Value, name: string): Node {
  const n = sideOf(matrix, name);
  const leading = lengthsOf(matrix.axes);
  return diagonalOf(matrix) ?? B.gather(matrix.node, diagonals(sizeOf(leading), n), [...leading, n]);
}

function diag(budget: Budget, value: Value): Value {
  if (value.shape.length === 2) return valueOfNode(diagonalPart(value, "diag"), value.axes);
  const [n] = value.shape;
  if (!n)
    throw wrongShape(
      "the argument of `diag`",
      "a vector",
      value,
      "For a multiple of the identity, write `s * eye(d)`.",
    );
  if (value.axes.length === 0) return productOf(budget, [value.node]);
  const leading = lengthsOf(value.axes);
  budget.tensor([...leading, n, n]);
  return valueOfNode(B.scatter(value.node, diagonals(sizeOf(leading), n), [...leading, n, n]), value.axes);
}

function ones(size: Value, name: string): Node {
  const what = `the argument of \`${name}\``;
  return B.spread(1, [wholeNumber(numberOf(size, what), what, [1, LIMITS.rangeLength], "bad-value")]);
}

function transpose(budget: Budget, matrix: Value): Value {
  if (matrix.shape.length !== 2) {
    const help = "A vector is neither a row nor a column: write `v @ A`, `A @ v` or `dot(a, b)` as it is.";
    throw wrongShape("the argument of `transpose`", "a matrix", matrix, help);
  }
  if (matrix.axes.length === 0) return productOf(budget, transposed(factorsOf(matrix)));
  return valueOfNode(align(matrix, matrix.axes, matrix.shape.toReversed(), [1, 0]), matrix.axes);
}

function inv(budget: Budget, matrix: Value): Value {
  const n = sideOf(matrix, "inv");
  const diagonal = isKnown(matrix) ? diagonalOf(matrix) : undefined;
  if (diagonal && !evaluate(diagonal).includes(0)) return productOf(budget, [B.div(1, diagonal)]);
  if (!diagonal) {
    const entries = entriesOf(matrix, "the argument of `inv`");
    budget.factorise(n ** 3 / 2, "inv");
    const result = inverse(entries, n);
    if (result) return valueOfNode(B.constant(result, [n, n]));
  }
  throw new Fault("singular-matrix", "the matrix given to `inv` has no inverse", {
    help: "One of its rows is a combination of the others, up to rounding.",
  });
}

function det(budget: Budget, matrix: Value): Value {
  const n = sideOf(matrix, "det");
  const diagonal = isKnown(matrix) ? diagonalOf(matrix) : undefined;
  if (diagonal) return valueOfNode(B.reduce("prod", diagonal));
  const entries = entriesOf(matrix, "the argument of `det`");
  budget.factorise(n ** 3 / 3, "det");
  return valueOfNode(B.scalar(determinant(entries, n)));
}

export const MATRIX_FUNCTIONS: ReadonlyMap<string, (budget: Budget, argument: Value) => Value> = new Map([
  ["diag", diag],
  ["eye", (budget, size) => productOf(budget, [ones(size, "eye")])],
  ["ones", (_, size) => valueOfNode(ones(size, "ones"))],
  ["transpose", transpose],
  ["trace", (_, matrix) => valueOfNode(B.sum(diagonalPart(matrix, "trace")), matrix.axes)],
  ["chol", chol],
  ["sqrtm", sqrtm],
  ["inv", inv],
  ["det", det],
]);
