// Vectors on the host, in float64.

/** Over the first `length` entries. */
export function dot(a: Float64Array, b: Float64Array, length = a.length): number {
  let total = 0;
  for (let i = 0; i < length; i++) total += a[i] * b[i];
  return total;
}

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

/** Adds `scale` times `source` to the start of `target`. */
export function addMultiple(target: Float64Array, scale: number, source: Float64Array): void {
  for (let k = 0; k < source.length; k++) target[k] += scale * source[k];
}

export function addInto(total: Float64Array, part: ArrayLike<number>): void {
  for (let i = 0; i < part.length; i++) total[i] += part[i];
}

/** The greatest magnitude, passing over NaN. */
export function largest(values: ArrayLike<number>): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) if (Math.abs(values[i]) > most) most = Math.abs(values[i]);
  return most;
}

export function allFinite(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return false;
  return true;
}
