// Solves rows that have jumps in them by Gaussian elimination. With no horizon a path may jump any number of times, so
// the iteration that serves a short time step, with the jumps' terms taken from the last iterate, would not converge.
import type { JumpRow } from "./jumps.ts";
import type { Meter } from "./table.ts";
import type { Rows } from "./tridiagonal.ts";

/** The jumps of one block, and their rate at each node: 0 where the row has none. */
export interface JumpTerm {
  readonly rows: readonly JumpRow[];
  readonly rates: Float64Array;
}

/**
 * `rows.right` holds the jumps' terms of `old`, which are moved to the left side. u[i] = held[i] replaces each row where
 * that is a number. The matrix is diagonally dominant, so it needs no pivoting. Returns whether every pivot was positive.
 */
export function solveWithJumps(
  { below, diagonal, above, right }: Rows,
  jumps: readonly JumpTerm[],
  old: Float64Array,
  held: Float64Array,
  u: Float64Array,
  meter: Meter,
): boolean {
  const n = u.length;
  // Row i of the upper factor from column i + 1 on, divided by its pivot.
  const upper: Float64Array[] = [];
  const row = new Float64Array(n);
  let stable = true;
  for (let i = 0; i < n; i++) {
    if (!Number.isNaN(held[i])) {
      u[i] = held[i];
      upper.push(new Float64Array(0));
      continue;
    }
    let [first, last, known] = [Math.max(i - 1, 0), Math.min(i + 1, n - 1), right[i]];
    row[first] = below[i];
    row[last] = above[i];
    row[i] = diagonal[i];
    for (const { rows, rates } of jumps) {
      if (rates[i] === 0) continue;
      const { first: from, weights } = rows[i];
      for (let j = 0; j < weights.length; j++) {
        row[from + j] -= rates[i] * weights[j];
        known -= rates[i] * weights[j] * old[from + j];
      }
      first = Math.min(first, from);
      last = Math.max(last, from + weights.length - 1);
    }
    for (let j = first; j < i; j++) {
      const factor = row[j];
      const entries = upper[j];
      for (let k = 0; k < entries.length; k++) row[j + 1 + k] -= factor * entries[k];
      known -= factor * u[j];
      last = Math.max(last, j + entries.length);
      meter.work += 2 + entries.length / 2;
    }
    const pivot = row[i];
    if (pivot <= 0) stable = false;
    u[i] = known / pivot;
    upper.push(row.slice(i + 1, last + 1).map((entry) => entry / pivot));
    row.fill(0, first, last + 1);
  }
  for (let i = n - 2; i >= 0; i--) for (let k = 0; k < upper[i].length; k++) u[i] -= upper[i][k] * u[i + 1 + k];
  return stable;
}
