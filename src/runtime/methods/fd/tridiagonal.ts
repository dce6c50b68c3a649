// Linear systems whose row i is below·u[i−1] + diagonal·u[i] + above·u[i+1] = right.

export interface Rows {
  readonly below: Float64Array;
  readonly diagonal: Float64Array;
  readonly above: Float64Array;
  readonly right: Float64Array;
  /** below + diagonal + above, found without that sum. With a long step it is far below their rounding, and decides u. */
  readonly excess: Float64Array;
}

/**
 * Thomas's algorithm, with u[i] = held[i] in place of each row where that is a number. Returns whether every pivot was
 * positive, which for an implicit step means that the step is shorter than the time in which u can grow.
 */
function eliminate({ below, above, right, excess }: Rows, held: Float64Array, u: Float64Array): boolean {
  const n = u.length;
  const ratio = new Float64Array(n);
  let stable = true;
  // `rest` is 1 + ratio of the row before. Carrying it keeps every sum free of cancellation (Grassmann, Taksar and Heyman).
  for (let i = 0, rest = 1; i < n; i++) {
    if (!Number.isNaN(held[i])) {
      u[i] = held[i];
      rest = 1;
    } else {
      const sum = excess[i] - below[i] * rest;
      const pivot = sum - above[i];
      rest = sum / pivot;
      ratio[i] = above[i] / pivot;
      u[i] = (right[i] - (i > 0 ? below[i] * u[i - 1] : 0)) / pivot;
      if (pivot <= 0) stable = false;
    }
  }
  for (let i = n - 2; i >= 0; i--) if (ratio[i] !== 0) u[i] -= ratio[i] * u[i + 1];
  return stable;
}

/**
 * Solves the rows in place of `u`, which holds a guess. With a floor, it solves min(row − right, u − floor) = 0 by
 * Howard's policy iteration. `passes` counts the eliminations, and `held` is the floor where u is on it and NaN elsewhere.
 */
export function solveRows(
  rows: Rows,
  u: Float64Array,
  floor: Float64Array | undefined,
): { stable: boolean; passes: number; held: Float64Array } {
  const { below, diagonal, above, right } = rows;
  const n = u.length;
  const held = new Float64Array(n).fill(Number.NaN);
  let stable = true;
  for (let passes = 0; ; passes++) {
    let changed = passes === 0;
    for (let i = 0; floor && i < n; i++) {
      const wanted =
        (right[i] - (i > 0 ? below[i] * u[i - 1] : 0) - (i < n - 1 ? above[i] * u[i + 1] : 0)) / diagonal[i];
      // A tie within rounding changes nothing, or the policy could go round for ever.
      if (Math.abs(wanted - floor[i]) <= 1e-14 * Math.abs(floor[i]) || wanted < floor[i] !== Number.isNaN(held[i]))
        continue;
      held[i] = wanted < floor[i] ? floor[i] : Number.NaN;
      changed = true;
    }
    if (!changed || passes > n) return { stable, passes, held };
    stable = eliminate(rows, held, u);
  }
}
