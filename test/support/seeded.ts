// Seeded random choices for tests and the fuzzer.

export interface Seeded {
  /** In [0, 1). */
  uniform(): number;
  /** A whole number, both ends included. */
  between(least: number, most: number): number;
  pick<T>(items: readonly T[]): T;
}

/** A Weyl sequence through the 32-bit finaliser of MurmurHash3. */
export function seeded(seed: number): Seeded {
  let state = Math.imul(seed, 0x2c1b3c6d);
  const uniform = (): number => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
  const between = (least: number, most: number): number => least + Math.floor(uniform() * (most - least + 1));
  return { uniform, between, pick: (items) => items[between(0, items.length - 1)] };
}
