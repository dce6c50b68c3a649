// The recursion of the multilevel Picard method, unrolled into rows for a stack machine. At a point (t, x):
//
//   U₀ = g(X_T)
//   Uₗ = the mean of M independent Uₗ₋₁ + Δₗ
//   Δₗ = (T − t) [f(Uₗ₋₁) − the mean of f over the M values Uₗ₋₂ inside that Uₗ₋₁], at a uniform time on a fresh path
//
// with no second term in Δ₁. Then E[Uₗ] = E[g] + ∫ E[f(Uₗ₋₁)] dt, which is Picard's iteration, and u(0, x0) is
// E[U₀] + Σ E[Δₗ]. Sharing the samples between the two terms of Δₗ cancels their noise to first order.

/** M above. One Δₗ costs (M + 1)ˡ⁻¹ evaluations of g. */
export const COPIES = 3;

/** A row is an operation, a point and a level. The machine has a value, and a sum of U and of f(U) for each level. */
export const OPERATIONS = {
  /** Moves on from the point to T, and takes g there as the value. */
  end: 0,
  /** Moves on from the point to a random time. */
  move: 1,
  /** Adds the value to the level's sum of U. */
  keep: 2,
  /** The same, and adds f of the value at the point to the level's sum of f. */
  keepBoth: 3,
  /** Takes the level's sum of U plus Δ as the value, with f at the point, and clears the sums that it used. */
  close: 4,
} as const;

export const COLUMNS = 3;

/** The rows for one sample of Δ at a level above 0, or of U₀. */
export function scheduleOf(top: number): Float32Array {
  const rows: number[] = [];
  const difference = (level: number, point: number): void => {
    if (level === 0) {
      rows.push(OPERATIONS.end, point, level);
      return;
    }
    rows.push(OPERATIONS.move, point, level);
    iterate(level - 1, point + 1, OPERATIONS.keepBoth);
    rows.push(OPERATIONS.close, point + 1, level);
  };
  const iterate = (level: number, point: number, keep: number): void => {
    for (let copy = 0; level > 0 && copy < COPIES; copy++) {
      iterate(level - 1, point, OPERATIONS.keep);
      rows.push(keep, point, level);
    }
    difference(level, point);
  };
  difference(top, 0);
  return Float32Array.from(rows);
}

/** How often `scheduleOf(top)` evaluates g, moves to a random time and evaluates f, and its rows. */
export function countsOf(top: number): { ends: number; moves: number; drivers: number; rows: number } {
  if (top === 0) return { ends: 1, moves: 0, drivers: 0, rows: 1 };
  const ends = (COPIES + 1) ** (top - 1);
  const inner = (ends - 1) / COPIES;
  // Each move is closed with one f, and one at a level above 1 takes f of M more values.
  const lowest = top === 1 ? 1 : (COPIES + 1) ** (top - 2);
  const drivers = inner + 1 + COPIES * (inner + 1 - lowest);
  return { ends, moves: inner + 1, drivers, rows: ends + (COPIES + 2) * inner + 2 };
}
