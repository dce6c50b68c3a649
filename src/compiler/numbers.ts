// Numbers as people read them, in every message, table and page.

/** float64 holds no more. */
export const MAX_DIGITS = 15;

/** Powers of ten between which a number is written without an exponent. */
const PLAIN = [-4, 6] as const;

/** The power of ten of the first digit. */
export function exponentOf(value: number): number {
  return Number(value.toExponential(MAX_DIGITS - 1).split("e")[1]);
}

export function needsExponent(exponent: number): boolean {
  return exponent < PLAIN[0] || exponent > PLAIN[1];
}

/** To `digits` significant digits. */
export function roundTo(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

/** To at most `digits` significant digits, with an exponent if the number is very large or small. */
export function formatNumber(value: number, digits = 6): string {
  if (value === 0 || !Number.isFinite(value)) return String(value);
  const rounded = roundTo(value, digits);
  return needsExponent(exponentOf(rounded)) ? rounded.toExponential().replace("e+", "e") : String(rounded);
}

/** Two digits and an exponent, for errors: 8.3e-5. */
export function formatSmall(value: number): string {
  return value === 0 ? "0" : value.toExponential(1).replace("e+", "e");
}

/** A count with its thousands marked: 100,000. */
export function formatCount(count: number): string {
  return count < 1e15 ? String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ",") : count.toExponential(0);
}
