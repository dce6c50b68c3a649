// `chol` and `sqrtm`: two matrices R with R Rᵀ = A, for a constant positive semidefinite A.

import { smallestEigenvalue } from "../../../numerics/eigen.ts";
import { asymmetry, semidefiniteCholesky, symmetricRoot, unitDiagonal } from "../../../numerics/factorisations.ts";
import * as B from "../../graph/build.ts";
import { evaluate } from "../../graph/evaluate.ts";
import { formatNumber } from "../../numbers.ts";
import type { Budget } from "../budget.ts";
import { Fault } from "../fault.ts";
import { diagonalOf, productOf } from "./factors.ts";
import { entriesOf, isKnown, sideOf, type Value, valueOfNode } from "./value.ts";

/** The least number of two digits above a positive one. */
function roundedUp(value: number): string {
  const unit = 10 ** (Math.floor(Math.log10(value)) - 1);
  return formatNumber((Math.floor(value / unit + 1e-6) + 1) * unit);
}

/** Why a symmetric matrix is not positive semidefinite, and how far it is from being so, in whole sentences. */
export function distanceFromSemidefinite(a: Float64Array, n: number): string {
  for (let i = 0; i < n; i++) {
    const variance = a[i * n + i];
    const place = `Entry [${i + 1}, ${i + 1}] is ${formatNumber(variance)}`;
    if (variance < 0) return `${place}, and a variance cannot be negative.`;
    const other = variance === 0 ? a.subarray(i * n, (i + 1) * n).findIndex((entry) => entry !== 0) : -1;
    if (other >= 0) return `${place}, so entry [${i + 1}, ${other + 1}] must be 0 too.`;
  }
  const least = smallestEigenvalue(unitDiagonal(a, n).scaled, n);
  const isCorrelation = a.every((entry, at) => at % (n + 1) !== 0 || entry === 1);
  const subject = isCorrelation ? "Its smallest eigenvalue" : "The smallest eigenvalue of its correlation matrix";
  const found = `${subject} is ${formatNumber(least, 3)}, and none may be negative.`;
  // The correlations of (A + s D) / (1 + s), for the diagonal D of A, have the eigenvalues (λ + s) / (1 + s).
  const shift = roundedUp(Math.abs(least));
  const repair = `(A + ${shift} * diag(diag(A))) / (1 + ${shift})`;
  return `${found} If rounding or estimation is the cause, \`${repair}\` keeps the diagonal, shrinks the rest, and is valid.`;
}

type Factorisation = (a: Float64Array, n: number) => Float64Array | undefined;

/** An editor checks a file at each edit, and a sweep at each case, with the same array from `read` every time. */
function remembering(factorise: Factorisation): Factorisation {
  const known = new WeakMap<Float64Array, Float64Array | undefined>();
  return (a, n) => (known.has(a) ? known : known.set(a, factorise(a, n))).get(a);
}

const [lowerRoot, squareRoot] = [semidefiniteCholesky, symmetricRoot].map(remembering);

function root(budget: Budget, matrix: Value, name: string, factorise: Factorisation, cubes: number): Value {
  const n = sideOf(matrix, name);
  const refuse = (help: string): never => {
    throw new Fault("not-positive-definite", `the matrix given to \`${name}\` is not positive semidefinite`, { help });
  };
  const diagonal = isKnown(matrix) ? diagonalOf(matrix) : undefined;
  if (diagonal) {
    const variances = evaluate(diagonal);
    const bad = variances.findIndex((entry) => !(entry >= 0));
    if (bad >= 0) refuse(`Entry [${bad + 1}, ${bad + 1}] is ${formatNumber(variances[bad])}.`);
    return productOf(budget, [B.sqrt(diagonal)]);
  }
  const entries = entriesOf(matrix, `the argument of \`${name}\``);
  const entry = (i: number, j: number): string => `entry [${i + 1}, ${j + 1}] is ${formatNumber(entries[i * n + j])}`;
  const odd = entries.findIndex((value) => !Number.isFinite(value));
  if (odd >= 0) refuse(`It is not even finite: ${entry(Math.floor(odd / n), odd % n)}.`);
  const uneven = asymmetry(entries, n);
  if (uneven) refuse(`It is not even symmetric: ${entry(...uneven)}, but ${entry(uneven[1], uneven[0])}.`);
  budget.factorise(cubes * n ** 3, name);
  return valueOfNode(B.constant(factorise(entries, n) ?? refuse(distanceFromSemidefinite(entries, n)), [n, n]));
}

export const chol = (budget: Budget, matrix: Value): Value => root(budget, matrix, "chol", lowerRoot, 1 / 6);
export const sqrtm = (budget: Budget, matrix: Value): Value => root(budget, matrix, "sqrtm", squareRoot, 4);
