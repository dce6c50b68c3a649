// Importance sampling in the small, for a candidate that one ray cannot size: a corner, a small ball or a shell.

import { dot, plus, scaled } from "../../../numerics/vectors.ts";
import type { Candidate } from "./candidates.ts";
import type { SearchSpace } from "./space.ts";

const PATHS = 32;
const FEWEST_HITS = 3;
/** Factors on the shift and on the spread, in the order tried: deeper into a corner, then tighter around a ball. */
const ATTEMPTS = [[1, 1], [1.15, 1], [1.3, 1], ...[2, 4, 8, 16, 32].map((shrink) => [1, 1 / shrink])];

export interface Trial {
  readonly shift: Float64Array;
  readonly scale: number;
  /** The part of the mean that its paths found. */
  readonly mass: number;
}

/** The first law, from this shift and scale on, under which paths meet what was found. */
export function confirm(
  { functional, draw }: SearchSpace,
  candidate: Candidate,
  first: Float64Array,
  spread: number,
): Trial | undefined {
  const { ray, point, excess, line } = candidate;
  const background = point.value - excess;
  for (const [deeper, tighter] of line ? ATTEMPTS : ATTEMPTS.slice(0, 1)) {
    const [shift, scale] = [deeper === 1 ? first : scaled(deeper, first), spread * tighter];
    let [hits, mass] = [0, 0];
    for (let n = 0; n < PATHS; n++) {
      const plain = draw();
      const noise = plus(functional.widened(plain, scale), 1, shift);
      const gain = ray.quantityOf(functional.walk(noise)) - background;
      if (!(gain / excess > 1 / 4)) continue;
      const logRatio = (dot(plain, plain) - dot(noise, noise)) / 2 + functional.equation.m * Math.log(scale);
      hits++;
      mass += (Math.abs(gain) * Math.exp(logRatio)) / PATHS;
    }
    if (hits >= FEWEST_HITS) return { shift, scale, mass };
  }
  return undefined;
}
