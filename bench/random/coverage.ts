// The rule that the random benchmark is judged by.

/** Of the results that say ok, at least this share lie within the ±, and none beyond this many times it. */
const LEAST_COVERED = 0.93;
const FARTHEST = 3;
/** At most this share of all results are flagged. A solve that fails counts as one. */
const MOST_FLAGGED = 0.1;

export interface Judged {
  readonly ok: boolean;
  /** The distance from the truth, over the ±. */
  readonly bars: number;
}

export function coverageOf(results: readonly Judged[]): { claim: string; holds: boolean }[] {
  const trusted = results.filter(({ ok }) => ok);
  const covered = trusted.filter(({ bars }) => bars <= 1).length;
  const farthest = Math.max(0, ...trusted.map(({ bars }) => bars));
  const flagged = results.length - trusted.length;
  const share = (count: number, all: number): string =>
    `${count} of ${all} (${((100 * count) / (all || 1)).toFixed(1)}%)`;
  return [
    {
      claim: `Within the ± and ok: ${share(covered, trusted.length)}, at least ${100 * LEAST_COVERED}%`,
      holds: covered >= LEAST_COVERED * trusted.length,
    },
    {
      claim: `Farthest with status ok: ${farthest.toFixed(2)} times the ±, at most ${FARTHEST}`,
      holds: farthest <= FARTHEST,
    },
    {
      claim: `Flagged or failed: ${share(flagged, results.length)}, at most ${100 * MOST_FLAGGED}%`,
      holds: flagged <= MOST_FLAGGED * results.length,
    },
  ];
}
