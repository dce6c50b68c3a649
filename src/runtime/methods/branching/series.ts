// Where to cut off the sum over trees.

/** Masses are worked out to this order, and trees sampled up to half of it. */
export const ORDERS = 96;
export const HIGHEST_ORDER = ORDERS / 2;

/** This share of the whole mass may be left out: it is well below float32 rounding. */
const NEGLIGIBLE = 1e-9;
/** The sum counts as convergent if the orders that cannot be sampled hold no more than this share. */
const TOLERABLE = 1e-3;
/** Masses come from typical sizes and not from bounds, so the bar takes this many times the mass that is left out. */
const REMAINDER_MARGIN = 2;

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
  // Masses fall geometrically, so the share beyond ORDERS is about the square of the share beyond HIGHEST_ORDER.
  if (Number.isFinite(whole) && sum(HIGHEST_ORDER + 1) <= TOLERABLE * whole) {
    let order = 0;
    while (order < HIGHEST_ORDER && sum(order + 1) > NEGLIGIBLE * whole) order++;
    return { order, remainder: REMAINDER_MARGIN * sum(order + 1), converges: true };
  }
  // Optimal truncation: a divergent series is at its best just before its smallest term.
  let order = 0;
  while (order < HIGHEST_ORDER && masses[order + 2] < masses[order + 1]) order++;
  return { order, remainder: Math.min(sum(order + 1, order + 3) || 0, LARGEST), converges: false };
}
