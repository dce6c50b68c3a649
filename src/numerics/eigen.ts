// Eigenvalues and eigenvectors of a constant symmetric n×n matrix, stored row by row: Householder reduction to a
// tridiagonal matrix, then implicit QR steps with Wilkinson's shift (Golub and Van Loan, section 8.3).
import { addMultiple, dot } from "./vectors.ts";

interface Tridiagonal {
  readonly diagonal: Float64Array;
  /** Entry i joins rows i and i + 1. */
  readonly beside: Float64Array;
}

export function rowsOf(a: Float64Array, columns: number): Float64Array[] {
  return Array.from({ length: a.length / columns }, (_, i) => a.subarray(i * columns, (i + 1) * columns));
}

/** The v for which I − v vᵀ takes x to `image` times the last unit vector. */
export function reflection(x: Float64Array): { v: Float64Array; image: number } {
  const last = x.length - 1;
  const image = (x[last] < 0 ? 1 : -1) * Math.sqrt(dot(x, x));
  const v = x.slice();
  v[last] -= image;
  const length = Math.sqrt(dot(v, v) / 2);
  return { v: length > 0 ? v.map((entry) => entry / length) : v, image };
}

/** Overwrites the lower triangle of `rows`. The rows of `basis` are reflected along with it. */
function tridiagonalise(rows: readonly Float64Array[], basis: readonly Float64Array[] | undefined): Tridiagonal {
  const n = rows.length;
  const beside = new Float64Array(n);
  for (let size = n - 1; size >= 1; size--) {
    const { v, image } = reflection(rows[size].subarray(0, size));
    beside[size - 1] = image;
    // (I − v vᵀ) A (I − v vᵀ) = A − v wᵀ − w vᵀ, with w = A v − ½ (vᵀ A v) v.
    const w = new Float64Array(size);
    for (let i = 0; i < size; i++) {
      w[i] += dot(rows[i], v, i + 1);
      addMultiple(w, v[i], rows[i].subarray(0, i));
    }
    addMultiple(w, -dot(v, w) / 2, v);
    for (let i = 0; i < size; i++) {
      const row = rows[i];
      for (let k = 0; k <= i; k++) row[k] -= v[i] * w[k] + w[i] * v[k];
    }
    if (!basis) continue;
    const along = new Float64Array(n);
    for (let i = 0; i < size; i++) addMultiple(along, v[i], basis[i]);
    for (let i = 0; i < size; i++) addMultiple(basis[i], -v[i], along);
  }
  return { diagonal: Float64Array.from(rows, (row, i) => row[i]), beside };
}

function rotate(a: Float64Array, b: Float64Array, cos: number, sin: number): void {
  for (let k = 0; k < a.length; k++) {
    const first = a[k];
    a[k] = cos * first + sin * b[k];
    b[k] = cos * b[k] - sin * first;
  }
}

/** One step on rows `low` to `high`, which chases the bulge down the diagonal. */
function stepOfQR({ diagonal: d, beside: e }: Tridiagonal, low: number, high: number, basis?: Float64Array[]): void {
  const half = (d[high - 1] - d[high]) / 2;
  const shift = d[high] - e[high - 1] ** 2 / (half + (half < 0 ? -1 : 1) * Math.hypot(half, e[high - 1]));
  let [head, bulge] = [d[low] - shift, e[low]];
  for (let k = low; k < high; k++) {
    const length = Math.hypot(head, bulge);
    const [cos, sin] = length > 0 ? [head / length, bulge / length] : [1, 0];
    if (k > low) e[k - 1] = length;
    const [p, q, r] = [d[k], d[k + 1], e[k]];
    d[k] = cos * cos * p + 2 * cos * sin * r + sin * sin * q;
    d[k + 1] = p + q - d[k];
    e[k] = cos * sin * (q - p) + (cos * cos - sin * sin) * r;
    [head, bulge] = [e[k], sin * e[k + 1]];
    if (k + 1 < high) e[k + 1] *= cos;
    if (basis) rotate(basis[k], basis[k + 1], cos, sin);
  }
}

function decompose(a: Float64Array, n: number, basis?: Float64Array[]): Float64Array {
  // With entries of at most 1, no square overflows, and an entry below ε is rounding.
  const scale = a.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0) || 1;
  const scaled = a.map((entry) => entry / scale);
  const band = tridiagonalise(rowsOf(scaled, n), basis);
  const joined = (i: number): boolean =>
    Math.abs(band.beside[i]) > Number.EPSILON * (1 + Math.abs(band.diagonal[i]) + Math.abs(band.diagonal[i + 1]));
  for (let high = n - 1; high > 0; ) {
    let low = high;
    while (low > 0 && joined(low - 1)) low--;
    if (low === high) high--;
    else stepOfQR(band, low, high, basis);
  }
  return band.diagonal.map((value) => value * scale);
}

export function smallestEigenvalue(a: Float64Array, n: number): number {
  return decompose(a, n).reduce((least, value) => Math.min(least, value));
}

/** The eigenvalues, in no order, and a unit eigenvector for each. */
export function eigensystem(a: Float64Array, n: number): { values: Float64Array; vectors: Float64Array[] } {
  const vectors = rowsOf(new Float64Array(n * n), n);
  for (const [i, vector] of vectors.entries()) vector[i] = 1;
  return { values: decompose(a, n, vectors), vectors };
}
