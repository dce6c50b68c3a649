// The limit of a value as the spacing is halved again and again, and how far it may be from that.

/** Rounding, as a share of the size of u near x0. */
export const NOISE = 1e-13;
/** An order counts as seen when two ratios of successive differences are within this share of its own. */
const SLACK = 0.2;
/** The share of a value that is put down to rounding and to the iterations' tolerance. */
const ROUNDING = 1e-9;
/** Differences below this share of the value are errors of several kinds that cancel, and need not shrink each time. */
const NEGLIGIBLE = 1e-6;
/** Differences that shrink by less than this factor, an order of 1/4, are not taken to converge. */
const SLOWEST = 1.2;

/**
 * The ratio of successive differences, and the most that a change in the extrapolated value is trusted to fall by. Order 1
 * comes with kinks and steps, which make it less regular: on a ruin probability a `guard` of 4 left the truth 1.6 bars off.
 */
const SECOND_ORDER = { ratio: 4, guard: 8 };
const FIRST_ORDER = { ratio: 2, guard: 1.5 };

export interface Limit {
  readonly value: number;
  readonly error: number;
  /** Whether the differences shrink. */
  readonly converges: boolean;
}

/**
 * From the last four values. A difference below `noise` means nothing. A value that is NaN gives an error that is.
 * Where upwind differences hide the noise, order 1 leads to the answer without that noise, so it is not extrapolated.
 */
export function limitOf(values: readonly number[], noise: number, hidesNoise: boolean): Limit {
  const [a, b, c, d] = values.slice(-4);
  const [first, second, third] = [b - a, c - b, d - c];
  const rounding = ROUNDING * Math.abs(d) + noise;
  // Second order, or first where there is no noise or a coefficient has a step.
  for (const { ratio, guard } of hidesNoise ? [SECOND_ORDER] : [SECOND_ORDER, FIRST_ORDER]) {
    if (![first / second, second / third].every((seen) => Math.abs(seen / ratio - 1) < SLACK)) continue;
    // Richardson extrapolation. The change before the last guards against a last one that is small by chance.
    const [early, middle, late] = [b + first / (ratio - 1), c + second / (ratio - 1), d + third / (ratio - 1)];
    const [before, after] = [Math.abs(middle - early), Math.abs(late - middle)];
    // The extrapolated values may themselves converge slowly, as they do under a term in h log h.
    const tail = Math.max(2 / (Math.max(before / after || 0, 1.5) - 1), 1);
    return { value: late, error: Math.max(tail * after, before / guard) + rounding, converges: true };
  }
  const [oldest, older, newest] = [first, second, third].map(Math.abs);
  const isNegligible = Math.max(older, newest) <= NEGLIGIBLE * Math.abs(d) + noise;
  if (first * second > 0 && second * third > 0) {
    // Twice the rest of a geometric series, at the slower of the two rates that were seen, and no faster than order 1.
    // A last difference that fell faster may be on its way through 0, so it is taken at that rate too.
    const rate = Math.min(oldest / older, older / newest, 2);
    if (rate > SLOWEST)
      return { value: d, error: (2 * Math.max(newest, older / 4)) / (rate - 1) + rounding, converges: true };
  }
  // No order was seen. Errors of opposite signs may be cancelling, so the bar covers the last three values twice over.
  const error = 2 * Math.max(older + newest, oldest / 16);
  const shrinks = Math.max(oldest, older) > 2 * newest;
  return { value: d, error: (shrinks ? error : 4 * error) + rounding, converges: shrinks || isNegligible };
}
