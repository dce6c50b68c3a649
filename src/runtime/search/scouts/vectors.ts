// Vectors and order statistics.
import { dot } from "../../../compiler/lint/probe.ts";

export { dot };

export const norm = (a: Float64Array): number => Math.sqrt(dot(a, a));

/** a + factor · b */
export function plus(a: Float64Array, factor: number, b: Float64Array): Float64Array {
  const sum = new Float64Array(a.length);
  for (let i = 0; i < a.length; i++) sum[i] = a[i] + factor * b[i];
  return sum;
}

export const scaled = (factor: number, a: Float64Array): Float64Array => plus(new Float64Array(a.length), factor, a);

export const distance = (a: Float64Array, b: Float64Array): number => norm(plus(a, -1, b));

/** Undefined if the vector has no direction. */
export function unit(a: Float64Array): Float64Array | undefined {
  const length = norm(a);
  return length > 0 && length < Infinity ? scaled(1 / length, a) : undefined;
}

/** The part of `a` at right angles to a unit vector. */
export const across = (a: Float64Array, direction: Float64Array): Float64Array =>
  plus(a, -dot(a, direction), direction);

/** Of the finite values; NaN if there is none. */
export function quantile(values: readonly number[], share: number): number {
  const sorted = values.filter(Number.isFinite).sort((a, b) => a - b);
  return sorted[Math.floor(share * sorted.length)] ?? Number.NaN;
}

export const mean = (values: readonly number[]): number => values.reduce((a, b) => a + b, 0) / values.length;
