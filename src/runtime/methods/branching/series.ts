// Where to cut off the sum over trees.

/** Masses are worked out to this order, and trees sampled up to half of it. */
export const ORDERS = 96;
export const HIGHEST_ORDER = ORDERS / 2;

/** Shares of the whole mass: what may be left out, and what must be for the sum to count as convergent. */
const NEGLIGIBLE = 1e-9;
const TOLERABLE = 1e-3;

/** Results must be finite, so a mass that overflows is reported as the largest float32. */
const LARGEST = 3.4e38;

export interface Cut {
  /** The highest order that is sampled. */
  readonly order: number;
  /** The mass beyond it, or if the sum diverges that of the next two orders. */
  readonly remainder: number;
  readonly converges: boolean;
}

export function cutOf(masses: readonly number[]): Cut {
  const sum = (from: number, to?: number): number => masses.slice(from, to).reduce((a, b) => a + b, 0);
  const whole = sum(0, HIGHEST_ORDER + 1);
  // Once the orders past the highest are small, those past ORDERS are smaller by as much again.
  if (Number.isFinite(whole) && sum(HIGHEST_ORDER + 1) <= TOLERABLE * whole) {
    let order = 0;
    while (order < HIGHEST_ORDER && sum(order + 1) > NEGLIGIBLE * whole) order++;
    return { order, remainder: 2 * sum(order + 1), converges: true };
  }
  // A divergent series is at its best just before its smallest term.
  let order = 0;
  while (order < HIGHEST_ORDER && masses[order + 2] < masses[order + 1]) order++;
  return { order, remainder: Math.min(sum(order + 1, order + 3) || 0, LARGEST), converges: false };
}
