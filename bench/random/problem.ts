// What a family of the random benchmark gives: a source, and a reference for u at any point.
import type { Point } from "../../src/index.ts";
import type { Chance } from "./frame.ts";

/** A value from a reference, with an estimate of its error. Each has an entry for each component of u. */
export interface Known {
  readonly value: readonly number[];
  readonly error: readonly number[];
}

/** A name for `--wrt`, with the step of the reference's differences. The param `p` is 1 in the source. */
export interface Variation {
  readonly name: "p" | "x0[1]";
  readonly step: number;
}

export interface Problem {
  readonly source: string;
  /** How it was drawn, such as "radial, d = 20". */
  readonly label: string;
  /** Where the answer is asked for, in the file's own time. */
  readonly start: Point;
  /** A point for `eval` that typical paths pass near. */
  readonly probe?: Point;
  readonly variations: readonly Variation[];
  /** u at a point, for a value of the param `p`. It rejects with `NoReference` where it cannot be trusted. */
  reference(point: Point, p: number): Promise<Known>;
}

export type Family = (chance: Chance) => Problem;

/** The reference failed, so the draw says nothing about the solver. */
export class NoReference extends Error {}

/**
 * The step of differences, as a share of the scale on which u varies. A reference with six digits then leaves four in a
 * first derivative, and the fourth-order truncation error is smaller still.
 */
export const DIFFERENCE_STEP = 0.03;

export const BY_PARAM: Variation = { name: "p", step: DIFFERENCE_STEP };

/** From 1 to 50, spaced about evenly in the logarithm. */
export const DIMENSIONS: readonly number[] = [1, 2, 3, 5, 10, 20, 50];

export const exactly = (value: number): Known => ({ value: [value], error: [0] });

export const relativeErrorOf = ({ value, error }: Known): number => Math.hypot(...error) / Math.hypot(...value);

/** The lines of a file. Those that are absent are left out. */
export const sourceOf = (lines: readonly (string | false | undefined)[]): string =>
  `${lines.filter(Boolean).join("\n")}\n`;
