// Dresses a problem on a line as one in d dimensions, with its own units, origin and direction.
import type { Seeded } from "../../test/support/seeded.ts";

export interface Chance extends Seeded {
  within(low: number, high: number): number;
  /** Evenly in the logarithm. */
  spanning(low: number, high: number): number;
}

export function chanceFrom(random: Seeded): Chance {
  const within = (low: number, high: number): number => low + (high - low) * random.uniform();
  return { ...random, within, spanning: (low, high) => low * (high / low) ** random.uniform() };
}

export interface Drawn {
  readonly source: string;
  /** u(0, x0). */
  readonly truth: number;
}

/**
 * v_τ + drift v_s + ½ noise² v_ss + f = 0 for τ in [0, 1], with v(1, s) = g. The formulas may use `tau`, `s`, `v`, and
 * `slope2` for v_s², or `shock2` for (noise · v_s)².
 */
export interface Line {
  readonly drift?: string;
  /** 1 if absent. */
  readonly noise?: string;
  readonly f?: string;
  readonly g: string;
  /** v(0, 0). */
  readonly value: number;
}

/** A number in a formula, with every digit. */
export const literal = (value: number): string => (value < 0 ? `(${value})` : String(value));

/** A template whose numbers keep every digit. */
export function formula(parts: TemplateStringsArray, ...values: number[]): string {
  return parts.reduce((text, part, i) => text + literal(values[i - 1]) + part);
}

export const SCALES = [1e-4, 1e4] as const;
const HORIZONS = [1e-2, 1e2] as const;
/** The farthest that a coordinate of x0 is from 0, in units of the spread of X. */
const SHIFTS = [0.3, 30] as const;

export function framed(line: Line, d: number, chance: Chance): Drawn {
  const [length, size, horizon] = [
    chance.spanning(...SCALES),
    chance.spanning(...SCALES),
    chance.spanning(...HORIZONS),
  ];
  const shift = length * chance.spanning(...SHIFTS);
  const list = (of: () => number): string => `[${Array.from({ length: d }, of).join(", ")}]`;
  const f = line.f
    ?.replaceAll(/\bv\b/g, "(y / size)")
    .replaceAll("slope2", "((length / size)^2 * norm(grad(u))^2)")
    .replaceAll("shock2", "(T / size^2 * norm(z)^2)");
  const timed = [line.drift, line.noise, f].some((text) => text?.includes("tau"));
  const statements = [
    `let length = ${length}`,
    `let size = ${size}`,
    `let origin = ${list(() => shift * chance.within(-1, 1))}`,
    `let axis = ${list(() => chance.within(-1, 1))}`,
    "let s = dot(axis / norm(axis), x - origin) / length",
    timed && "let tau = t / T",
    `d = ${d}`,
    "x0 = origin",
    `grid { T = ${horizon} }`,
    line.drift && `drift = length / T * (${line.drift}) * axis / norm(axis)`,
    `diffusion = length / sqrt(T) * (${line.noise ?? 1})`,
    f && `f = size / T * (${f})`,
    `g = size * (${line.g})`,
  ];
  return { source: `${statements.filter(Boolean).join("\n")}\n`, truth: size * line.value };
}
