// The limit of a value as the spacing is halved again and again, and how far it may be from that.

/** An order counts as seen when two ratios of successive differences are within this share of its own. */
const SLACK = 0.2;
/** The share of a value that is put down to rounding and to the iterations' tolerance. */
const ROUNDING = 1e-9;

/** Differences below this share of the value are errors of several kinds that cancel, and need not shrink each time. */
const NEGLIGIBLE = 1e-6;

export interface Limit {
  readonly value: number;
  readonly error: number;
  /** Whether the differences shrink. */
  readonly converges: boolean;
}

/** From the last four values. A difference below `noise` means nothing. */
export function limitOf(values: readonly number[], noise: number): Limit {
  const [a, b, c, d] = values.slice(-4);
  const [first, second, third] = [b - a, c - b, d - c];
  const rounding = ROUNDING * Math.abs(d) + noise;
  // Second order, or first where there is little noise or a coefficient has a step.
  for (const ratio of [4, 2]) {
    if (![first / second, second / third].every((seen) => Math.abs(seen / ratio - 1) < SLACK)) continue;
    // Richardson extrapolation. The change before the last guards against a last one that is small by chance.
    const [early, middle, late] = [b + first / (ratio - 1), c + second / (ratio - 1), d + third / (ratio - 1)];
    const error = Math.max(Math.abs(late - middle), Math.abs(middle - early) / (2 * ratio));
    return { value: late, error: error + rounding, converges: true };
  }
  // No steady order: twice the rest of a geometric series, at the slower of the two rates and no faster than order 1.5.
  const size = Math.max(Math.abs(third), Math.abs(second) / 3, Math.abs(first) / 12);
  const rate = Math.min(Math.max(Math.abs(first), Math.abs(second)) / Math.abs(third), Math.sqrt(8));
  const steady = first * second > 0 && second * third > 0 ? Math.min(rate, second / third) : rate;
  const converges = steady > 1.2 || size <= NEGLIGIBLE * Math.abs(d) + noise;
  return { value: d, error: (2 * size) / (steady > 1.2 ? steady - 1 : 0.2) + rounding, converges };
}
