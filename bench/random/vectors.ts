// Vectors for drawing problems, and their spelling in the language.
import type { Chance } from "./frame.ts";

export type Vector = readonly number[];

export const vectorOf = (length: number, entry: (i: number) => number): number[] =>
  Array.from({ length }, (_, i) => entry(i));
export const sum = (vector: Vector): number => vector.reduce((total, each) => total + each, 0);
export const dot = (a: Vector, b: Vector): number => sum(a.map((each, i) => each * b[i]));
export const list = (vector: Vector): string => `[${vector.join(", ")}]`;

export function unitVector(d: number, chance: Chance): number[] {
  const vector = vectorOf(d, () => chance.within(-1, 1));
  const length = Math.hypot(...vector);
  return vector.map((each) => each / length);
}

/** Draws with four significant digits, as people write them. That keeps a source short enough to read. */
export function rounded(chance: Chance): Chance {
  const round = (value: number): number => Number(value.toPrecision(4));
  return {
    ...chance,
    within: (low, high) => round(chance.within(low, high)),
    spanning: (low, high) => round(chance.spanning(low, high)),
  };
}
