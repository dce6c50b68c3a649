// Small dense matrices on the host, row by row.
import { dot } from "./vectors.ts";

/** out = A Bᵀ, for A of rows × inner and B of columns × inner. Both are read along their rows, which is the fast way. */
export function multiplyTransposed(out: Float32Array, a: Float32Array, b: Float32Array, inner: number): void {
  const rows = (a.length / inner) | 0;
  const columns = (b.length / inner) | 0;
  // Two rows of each at a time halve the loads. An odd last row is taken twice.
  for (let i = 0; i < rows; i += 2) {
    const below = Math.min(i + 1, rows - 1);
    const a0 = i * inner;
    const a1 = below * inner;
    for (let j = 0; j < columns; j += 2) {
      const beside = Math.min(j + 1, columns - 1);
      const b0 = j * inner;
      const b1 = beside * inner;
      let s00 = 0;
      let s01 = 0;
      let s10 = 0;
      let s11 = 0;
      for (let at = 0; at < inner; at++) {
        const p = a[a0 + at];
        const q = a[a1 + at];
        const u = b[b0 + at];
        const v = b[b1 + at];
        s00 += p * u;
        s01 += p * v;
        s10 += q * u;
        s11 += q * v;
      }
      out[i * columns + j] = s00;
      out[i * columns + beside] = s01;
      out[below * columns + j] = s10;
      out[below * columns + beside] = s11;
    }
  }
}

export function transposeInto<Entries extends Float32Array | Float64Array>(
  out: Entries,
  a: Entries,
  rows: number,
): Entries {
  const columns = (a.length / rows) | 0;
  for (let i = 0; i < rows; i++) for (let j = 0; j < columns; j++) out[j * rows + i] = a[i * columns + j];
  return out;
}

export function identity(n: number): Float32Array {
  const matrix = new Float32Array(n * n);
  for (let i = 0; i < n; i++) matrix[i * (n + 1)] = 1;
  return matrix;
}

/** A function of its own, since V8 optimises a small one much sooner. */
function removePart(row: Float64Array, unit: Float64Array): void {
  const along = dot(row, unit);
  for (let at = 0; at < row.length; at++) row[at] -= along * unit[at];
}

/** Added to the diagonal, as a share of the trace, so that a singular matrix still has a whole basis. */
const RIDGE = 1e-6;

/**
 * One round of orthogonal iteration: moves the rows of `basis` toward the eigenvectors of a semidefinite matrix, those
 * of the largest eigenvalues first. Returns, for each new row, the row that it came from and its eigenvalue so far.
 */
export function improveBasis(
  basis: Float32Array,
  matrix: Float32Array,
  n: number,
): { from: number[]; values: number[] } {
  const products = new Float32Array(n * n);
  multiplyTransposed(products, basis, matrix, n);
  // Orthogonalising cancels heavily, so it is done in float64.
  const [images, old] = [new Float64Array(products), new Float64Array(basis)];
  const rowOf = (all: Float64Array, i: number): Float64Array => all.subarray(i * n, (i + 1) * n);
  const values = Array.from({ length: n }, (_, i) => dot(rowOf(images, i), rowOf(old, i)));
  const trace = values.reduce((total, each) => total + each, 0);
  const from = [...values.keys()];
  if (!(trace > 0 && Number.isFinite(trace))) return { from, values };

  from.sort((a, b) => values[b] - values[a]);
  for (let at = 0; at < n * n; at++) images[at] = images[at] / trace + RIDGE * basis[at];
  const rows = from.map((i) => rowOf(images, i));
  for (const [i, row] of rows.entries()) {
    for (let j = 0; j < i; j++) removePart(row, rows[j]);
    const length = Math.sqrt(dot(row, row));
    for (let at = 0; at < n; at++) row[at] /= length;
    basis.set(row, i * n);
  }
  return { from, values: from.map((i) => values[i]) };
}

/** A B in float64, where B has `inner` rows. A vector counts as one column. */
export function multiply(a: Float64Array, b: Float64Array, inner: number): Float64Array {
  const [rows, columns] = [a.length / inner, b.length / inner];
  const out = new Float64Array(rows * columns);
  for (let i = 0; i < rows; i++) {
    for (let k = 0; k < inner; k++) {
      const factor = a[i * inner + k];
      if (factor !== 0) for (let j = 0; j < columns; j++) out[i * columns + j] += factor * b[k * columns + j];
    }
  }
  return out;
}

export function transposed(a: Float64Array, rows: number): Float64Array {
  return transposeInto(new Float64Array(a.length), a, rows);
}

/** The entries in these rows and columns of a matrix that has `width` columns. */
export function submatrix(
  a: Float64Array,
  width: number,
  rows: readonly number[],
  columns: readonly number[],
): Float64Array {
  const out = new Float64Array(rows.length * columns.length);
  for (let i = 0; i < rows.length; i++)
    for (let j = 0; j < columns.length; j++) out[i * columns.length + j] = a[rows[i] * width + columns[j]];
  return out;
}

/** from, from + 1, …, to − 1. */
export const indices = (from: number, to: number): number[] => Array.from({ length: to - from }, (_, i) => from + i);
