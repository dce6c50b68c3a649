// Sums, means and quantiles of short lists.

export const sumOf = (values: readonly number[]): number => values.reduce((total, each) => total + each, 0);

export const meanOf = (values: readonly number[]): number => sumOf(values) / values.length;

/** Of the finite values; NaN if there is none. */
export function quantile(values: readonly number[], share: number): number {
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  return sorted[Math.floor(share * sorted.length)] ?? Number.NaN;
}
