// Recovers ∇u from z = σᵀ∇u. Along a direction in which σ vanishes, z says nothing, and the result is 0.

import { inverse } from "../../../numerics/factorisations.ts";
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import type { Node } from "../../graph/node.ts";
import { LIMITS } from "../../limits.ts";
import { Budget } from "../budget.ts";
import { isDiagonalFactor, multiplyOut } from "../expressions/factors.ts";
import type { Factor } from "../expressions/value.ts";
import { Fault } from "../fault.ts";

const reciprocal = (a: Node): Node => B.select(B.eq(a, 0), 0, B.div(1, a));

/** Solves Σ p[i] row[i] = z along z's last axis by modified Gram-Schmidt, which needs no pivots and so no branches. */
function solveByRows(matrix: Node, z: Node): Node {
  const [n] = matrix.shape;
  const basis: { vector: Node; dual: Node }[] = [];
  const split = (vector: Node): [weights: Node[], rest: Node] => {
    let rest = vector;
    const weights = basis.map((each) => {
      const weight = B.dot(B.spread(each.dual, rest.shape), rest);
      rest = B.sub(rest, B.mul(B.extend(weight, [n]), B.spread(each.vector, rest.shape)));
      return weight;
    });
    return [weights, rest];
  };
  const triangle = Array.from({ length: n }, (_, i) => {
    const [weights, vector] = split(B.slice(matrix, i * n, [n]));
    basis.push({ vector, dual: B.mul(reciprocal(B.dot(vector, vector)), vector) });
    return weights;
  });
  const [solution] = split(z);
  for (let i = n - 1; i > 0; i--) {
    for (let j = 0; j < i; j++) solution[j] = B.sub(solution[j], B.mul(triangle[i][j], solution[i]));
  }
  return z.shape.length === 1 ? B.stack(solution) : B.transpose(B.stack(solution));
}

/** F⁻ᵀ z, along the last axis of z. Undefined if F is singular, or varies and is too large. */
function undo(budget: Budget, factor: Factor, z: Node): Node | undefined {
  if (isDiagonalFactor(factor)) return B.mul(B.spread(reciprocal(factor), z.shape), z);
  const [n] = factor.shape;
  if (B.isConstant(factor)) {
    budget.multiplyAdds(n ** 3 / 2);
    const inverted = inverse(evaluate(factor), n);
    return inverted && B.matvec(B.constant(inverted, [n, n]), z, true);
  }
  return n <= LIMITS.varyingInverse ? solveByRows(factor, z) : undefined;
}

/** Undefined unless σ is square and can be inverted within the limits. */
export function recoverGradient(factors: readonly Factor[], z: Node): Node | undefined {
  const budget = new Budget();
  const [d, m] = [factors[0].shape[0], z.shape[z.shape.length - 1]];
  if (d !== m) return undefined;
  const square = factors.every(({ shape }) => shape.every((length) => length === d));
  try {
    return (square ? factors : [multiplyOut(budget, factors)]).reduceRight<Node | undefined>(
      (rest, factor) => rest && undo(budget, factor, rest),
      z,
    );
  } catch (error) {
    if (error instanceof Fault) return undefined;
    throw error;
  }
}
