// Factorisations of constant n×n matrices, stored row by row.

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

/** The lower factor, or the size of the first leading block that is not positive definite. */
export function cholesky(a: Float64Array, n: number): Float64Array | number {
  const lower = new Float64Array(n * n);
  for (let i = 0; i < n; i++) {
    for (let j = 0; j <= i; j++) {
      let rest = a[i * n + j];
      for (let k = 0; k < j; k++) rest -= lower[i * n + k] * lower[j * n + k];
      if (i === j && !(rest > n * Number.EPSILON * Math.abs(a[i * n + i]))) return i + 1;
      lower[i * n + j] = i === j ? Math.sqrt(rest) : rest / lower[j * n + j];
    }
  }
  return lower;
}

/** By Gauss-Jordan elimination with scaled partial pivoting. Undefined if the matrix is singular up to rounding. */
export function inverse(a: Float64Array, n: number): Float64Array | undefined {
  const rows = Array.from({ length: n }, (_, i) => {
    const row = new Float64Array(2 * n);
    row.set(a.subarray(i * n, (i + 1) * n));
    const scale = row.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
    row[n + i] = 1;
    return row.map((entry) => entry / scale);
  });
  for (let j = 0; j < n; j++) {
    let best = j;
    for (let i = j + 1; i < n; i++) if (Math.abs(rows[i][j]) > Math.abs(rows[best][j])) best = i;
    const pivot = rows[best][j];
    if (!(Math.abs(pivot) > 4 * n * Number.EPSILON)) return undefined;
    const top = rows[best].map((entry) => entry / pivot);
    rows[best] = rows[j];
    rows[j] = top;
    const end = top.findLastIndex((entry) => entry !== 0) + 1;
    for (const row of rows) {
      const factor = row[j];
      if (row !== top && factor !== 0) for (let k = j; k < end; k++) row[k] -= factor * top[k];
    }
  }
  const result = new Float64Array(n * n);
  for (const [i, row] of rows.entries()) result.set(row.subarray(n), i * n);
  return result;
}
