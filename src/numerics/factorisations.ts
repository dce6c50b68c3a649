// Factorisations of n×n matrices, stored row by row.
import { eigensystem, reflection, rowsOf } from "./eigen.ts";
import { addMultiple, dot } from "./vectors.ts";

/** A variance that is left once the larger ones are explained, relative to the whole, below which it counts as 0. */
const NEGLIGIBLE_VARIANCE = 1e-10;

/** The error allowed in a correlation that a factor reproduces. It is below what the engines' float32 can show. */
const NEGLIGIBLE_ERROR = 3e-8;

export function isDiagonal(a: Float64Array, n: number): boolean {
  return a.every((entry, at) => entry === 0 || at % (n + 1) === 0);
}

/** The first position above the diagonal whose mirror image differs by more than rounding. */
export function asymmetry(a: Float64Array, n: number): [row: number, column: number] | undefined {
  for (let i = 0; i < n; i++) {
    for (let j = i + 1; j < n; j++) {
      const scale = Math.sqrt(Math.abs(a[i * n + i] * a[j * n + j]));
      if (Math.abs(a[i * n + j] - a[j * n + i]) > 1e-10 * scale) return [i, j];
    }
  }
  return undefined;
}

/** The lower factor, if the matrix is positive definite. */
export function cholesky(a: Float64Array, n: number): Float64Array | undefined {
  const lower = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = a[i * n + j];
      for (let k = 0; k < j; k++) rest -= lower[i * n + k] * lower[j * n + k];
      if (i === j && !(rest > n * Number.EPSILON * Math.abs(a[i * n + i]))) return undefined;
      lower[i * n + j] = i === j ? Math.sqrt(rest) : rest / lower[j * n + j];
    }
  }
  return lower;
}

/** A covariance matrix as its correlations and standard deviations. A row with no variance is left as it is. */
export function unitDiagonal(a: Float64Array, n: number): { scaled: Float64Array; deviations: Float64Array } {
  const deviations = new Float64Array(n).map((_, i) => Math.sqrt(a[i * n + i]));
  const scaled = a.map((entry, at) => entry / (deviations[Math.floor(at / n)] || 1) / (deviations[at % n] || 1));
  return { scaled, deviations };
}

/**
 * The n×rank matrix R with R Rᵀ = A, for a symmetric A; undefined unless A is positive semidefinite up to rounding.
 * It is Cholesky's method with the largest pivot first, which is stable on a singular matrix, so R is not triangular.
 */
export function semidefiniteFactor(a: Float64Array, n: number): { factor: Float64Array; rank: number } | undefined {
  const { scaled, deviations } = unitDiagonal(a, n);
  const correlations = rowsOf(scaled, n);
  if (correlations.some((row, i) => !(deviations[i] > 0) && row.some((entry) => entry !== 0))) return undefined;
  const rows = rowsOf(new Float64Array(n * n), n);
  const unexplained = Float64Array.from(correlations, (row, i) => row[i]);
  const open = new Set(rows.keys());
  let rank = 0;
  const residual = (i: number, j: number): number => correlations[i][j] - dot(rows[i], rows[j], rank);
  for (; rank < n; rank++) {
    const pivot = [...open].reduce((best, i) => (unexplained[i] > unexplained[best] ? i : best));
    if (!(unexplained[pivot] > NEGLIGIBLE_VARIANCE)) break;
    const deviation = Math.sqrt(unexplained[pivot]);
    for (const i of open) {
      rows[i][rank] = residual(pivot, i) / deviation;
      unexplained[i] -= rows[i][rank] ** 2;
    }
    open.delete(pivot);
  }
  for (const i of open) for (const j of open) if (j <= i && !(Math.abs(residual(i, j)) <= NEGLIGIBLE_ERROR)) return;
  const factor = new Float64Array(n * rank);
  for (const [i, row] of rows.entries()) addMultiple(factor.subarray(i * rank), deviations[i], row.subarray(0, rank));
  return { factor, rank };
}

/**
 * The lower triangular n×n matrix L with L Lᵀ = A, for a symmetric A; undefined unless A is positive semidefinite up to
 * rounding. Column i is zero where variable i is a combination of those before it.
 */
export function semidefiniteCholesky(a: Float64Array, n: number): Float64Array | undefined {
  const definite = cholesky(a, n);
  if (definite) return definite;
  const found = semidefiniteFactor(a, n);
  if (!found) return undefined;
  // Reflections of the columns leave R Rᵀ as it is. Each gathers what is new in one row into the last free column.
  const rows = rowsOf(found.factor, found.rank || 1);
  const lower = new Float64Array(n * n);
  for (let i = 0, free = found.rank; i < n && free > 0; i++) {
    const { v, image } = reflection(rows[i].subarray(0, free));
    if (Math.abs(image) <= NEGLIGIBLE_ERROR * Math.sqrt(a[i * n + i])) continue;
    free--;
    for (let below = i; below < n; below++) {
      addMultiple(rows[below], -dot(v, rows[below]), v);
      lower[below * n + i] = Math.sign(image) * rows[below][free];
    }
  }
  return lower;
}

/** The symmetric positive semidefinite S with S S = A; undefined unless the symmetric A is such a matrix too. */
export function symmetricRoot(a: Float64Array, n: number): Float64Array | undefined {
  if (!cholesky(a, n) && !semidefiniteFactor(a, n)) return undefined;
  const { values, vectors } = eigensystem(a, n);
  const root = new Float64Array(n * n);
  for (const [i, row] of rowsOf(root, n).entries()) {
    for (const [k, vector] of vectors.entries()) {
      if (values[k] > 0) addMultiple(row, Math.sqrt(values[k]) * vector[i], vector.subarray(0, i + 1));
    }
    for (let j = 0; j < i; j++) root[j * n + i] = row[j];
  }
  return root;
}

/** By elimination with partial pivoting. Logarithms stand in where a partial product leaves the range of float64. */
export function determinant(a: Float64Array, n: number): number {
  const rows = rowsOf(a.slice(), n);
  let [product, sign, logarithm] = [1, 1, 0];
  for (let j = 0; j < n; j++) {
    let best = j;
    for (let i = j + 1; i < n; i++) if (Math.abs(rows[i][j]) > Math.abs(rows[best][j])) best = i;
    [rows[j], rows[best]] = [rows[best], rows[j]];
    const pivot = best === j ? rows[j][j] : -rows[j][j];
    if (pivot === 0) return 0;
    [product, sign, logarithm] = [product * pivot, sign * Math.sign(pivot), logarithm + Math.log(Math.abs(pivot))];
    const top = rows[j].subarray(j);
    for (let i = j + 1; i < n; i++) addMultiple(rows[i].subarray(j), -rows[i][j] / top[0], top);
  }
  return product !== 0 && Number.isFinite(product) ? product : sign * Math.exp(logarithm);
}

function divide(row: Float64Array, divisor: number): Float64Array {
  for (let k = 0; k < row.length; k++) row[k] /= divisor;
  return row;
}

/** Clears entry j of a row by one that has 1 there, and nothing before it or from `end` on. */
function eliminate(row: Float64Array, top: Float64Array, j: number, end: number): void {
  const factor = row[j];
  for (let k = j; k < end; k++) row[k] -= factor * top[k];
}

/** By Gauss-Jordan elimination with scaled partial pivoting. Undefined if the matrix is singular up to rounding. */
export function inverse(a: Float64Array, n: number): Float64Array | undefined {
  const rows = Array.from({ length: n }, (_, i) => {
    const row = new Float64Array(2 * n);
    row.set(a.subarray(i * n, (i + 1) * n));
    let scale = 0;
    for (let k = 0; k < n; k++) scale = Math.max(scale, Math.abs(row[k]));
    row[n + i] = 1;
    return divide(row, scale);
  });
  for (let j = 0; j < n; j++) {
    let best = j;
    for (let i = j + 1; i < n; i++) if (Math.abs(rows[i][j]) > Math.abs(rows[best][j])) best = i;
    const pivot = rows[best][j];
    if (!(Math.abs(pivot) > 4 * n * Number.EPSILON)) return undefined;
    const top = divide(rows[best], pivot);
    rows[best] = rows[j];
    rows[j] = top;
    const end = top.findLastIndex((entry) => entry !== 0) + 1;
    for (const row of rows) if (row !== top && row[j] !== 0) eliminate(row, top, j, end);
  }
  const result = new Float64Array(n * n);
  for (const [i, row] of rows.entries()) result.set(row.subarray(n), i * n);
  return result;
}
