// Matrices kept as products of diagonal and dense factors, so that applying one costs no more than its structure.
import * as B from "../../graph/build.ts";
import { type Node, sizeOf } from "../../graph/node.ts";
import type { Budget } from "../budget.ts";
import type { Factor, Value } from "./value.ts";

/** Two constant dense factors become one when their product takes fewer multiply-adds than this. */
const CHEAP_PRODUCT = 30_000_000;

/** A longer product is multiplied out: `let` can double its length with each line. */
const MOST_FACTORS = 8;

export const isDiagonalFactor = (factor: Factor): boolean => factor.shape.length === 1;

const columnsOf = (factor: Factor): number => factor.shape[factor.shape.length - 1];

export const diagonalIndices = (n: number): Int32Array => new Int32Array(n).map((_, i) => i * (n + 1));

function times(budget: Budget, a: Factor, b: Factor): Factor {
  if (isDiagonalFactor(a) && isDiagonalFactor(b)) {
    budget.tensor(a.shape);
    return B.mul(a, b);
  }
  const shape = [a.shape[0], columnsOf(b)];
  budget.tensor(shape);
  if (isDiagonalFactor(a)) return B.mul(B.extend(a, [shape[1]]), b);
  if (isDiagonalFactor(b)) return B.mul(a, B.spread(b, shape));
  if (a.path && b.path) budget.tensor([...shape, b.shape[0]]);
  else budget.multiplyAdds(4 * sizeOf(shape) * b.shape[0]);
  return B.matmul(a, b);
}

/** The product as one dense matrix. */
export function multiplyOut(budget: Budget, factors: readonly Factor[]): Node {
  const product = factors.reduce((a, b) => times(budget, a, b));
  if (!isDiagonalFactor(product)) return product;
  const [n] = product.shape;
  budget.tensor([n, n]);
  return B.scatter(product, diagonalIndices(n), [n, n]);
}

function merges(a: Factor, b: Factor): boolean {
  if (isDiagonalFactor(a) && isDiagonalFactor(b)) return true;
  const dense = !isDiagonalFactor(a) && !isDiagonalFactor(b);
  return B.isConstant(a) && B.isConstant(b) && (!dense || sizeOf(a.shape) * columnsOf(b) < CHEAP_PRODUCT);
}

export function productOf(budget: Budget, given: readonly Factor[]): Value {
  let factors: Factor[] = [];
  for (const factor of given) {
    if (isDiagonalFactor(factor)) budget.tensor(factor.shape);
    const last = factors.at(-1);
    if (last && merges(last, factor)) factors[factors.length - 1] = times(budget, last, factor);
    else factors.push(factor);
  }
  if (factors.length > MOST_FACTORS) factors = [multiplyOut(budget, factors)];
  let dense: Node | undefined;
  return {
    shape: [factors[0].shape[0], columnsOf(factors[factors.length - 1])],
    axes: [],
    factors,
    get node(): Node {
      dense ??= multiplyOut(budget, factors);
      return dense;
    },
  };
}

/** Of a matrix that depends on no range. */
export const factorsOf = (matrix: Value): readonly Factor[] => matrix.factors ?? [matrix.node];

/** The diagonal of a matrix that is known to have nothing else. */
export function diagonalOf({ factors }: Value): Node | undefined {
  return factors?.length === 1 && isDiagonalFactor(factors[0]) ? factors[0] : undefined;
}

export function transposed(factors: readonly Factor[]): Factor[] {
  return factors.map((factor) => (isDiagonalFactor(factor) ? factor : B.transpose(factor))).reverse();
}

/** The product times a vector, along the last axis of `vector`. */
export function applyFactors(factors: readonly Factor[], vector: Node): Node {
  return factors.reduceRight(
    (v, factor) => (isDiagonalFactor(factor) ? B.mul(B.spread(factor, v.shape), v) : B.matvec(factor, v)),
    vector,
  );
}
