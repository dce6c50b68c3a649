// Prints a result to the digits that matter.
import { exponentOf, formatNumber, MAX_DIGITS, needsExponent } from "../../compiler/numbers.ts";
import type { ErrorPart } from "./result.ts";

export const PART_NAMES: Readonly<Record<ErrorPart, string>> = {
  sampling: "sampling",
  timeStep: "time step",
  model: "model",
};

/**
 * "4.59017 ± 0.00009". The error keeps two digits if it starts with 1 or 2 and one otherwise, and is rounded up, so
 * that printing never narrows it. The value ends at the same place.
 */
export function formatEstimate(value: number, error: number | null): string {
  if (error === null) return formatNumber(value);
  if (error === 0) return `${formatNumber(value, 8)} ± 0`;
  const size = exponentOf(Math.max(Math.abs(value), error));
  const leading = exponentOf(error);
  const place = Math.max(error / 10 ** leading < 3 - 1e-9 ? leading - 1 : leading, size - MAX_DIGITS + 1);
  const shift = needsExponent(size) ? size : 0;
  const write = (units: number): string => (units * 10 ** (place - shift) + 0).toFixed(Math.max(0, shift - place));
  const text = `${write(Math.round(value / 10 ** place))} ± ${write(Math.max(1, Math.ceil(error / 10 ** place - 1e-9)))}`;
  return shift === 0 ? text : `(${text})e${shift}`;
}

/** The ends of an interval, to two digits of its width and rounded outward, so that printing never narrows it. */
export function formatBounds([low, high]: readonly [number, number]): [low: string, high: string] {
  if (low === high) return [formatNumber(low, 8), formatNumber(high, 8)];
  const size = exponentOf(Math.max(Math.abs(low), Math.abs(high)));
  const place = Math.max(exponentOf(high - low) - 1, size - MAX_DIGITS + 1);
  const shift = needsExponent(size) ? size : 0;
  const write = (units: number): string =>
    (units * 10 ** (place - shift) + 0).toFixed(Math.max(0, shift - place)) + (shift === 0 ? "" : `e${shift}`);
  return [write(Math.floor(low / 10 ** place + 1e-9)), write(Math.ceil(high / 10 ** place - 1e-9))];
}

export function formatSeconds(seconds: number): string {
  if (seconds < 59.95) return `${seconds.toFixed(seconds < 0.995 ? 2 : 1)} s`;
  const whole = Math.round(seconds);
  if (whole < 3600) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}
