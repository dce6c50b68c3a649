// Importance sampling in the small, for a sighting that one ray cannot size: a corner, a small ball or a shell.

import { dot, plus, scaled } from "../../../numerics/vectors.ts";
import type { Sighting } from "./sightings.ts";
import type { Terrain } from "./terrain.ts";

const PATHS = 32;
const FEWEST_HITS = 3;
/** Factors on the push and on the spread, in the order tried: deeper into a corner, then tighter around a ball. */
const ATTEMPTS = [[1, 1], [1.15, 1], [1.3, 1], ...[2, 4, 8, 16, 32].map((shrink) => [1, 1 / shrink])];

export interface Trial {
  readonly push: Float64Array;
  readonly scale: number;
  /** The part of the mean that its paths found. */
  readonly mass: number;
}

/** The first law, from this push and scale on, under which paths meet what was sighted. */
export function confirm(
  { walker, draw }: Terrain,
  sighting: Sighting,
  first: Float64Array,
  spread: number,
): Trial | undefined {
  const { ray, station, excess, bearing } = sighting;
  const background = station.value - excess;
  for (const [deeper, tighter] of bearing ? ATTEMPTS : ATTEMPTS.slice(0, 1)) {
    const [push, scale] = [deeper === 1 ? first : scaled(deeper, first), spread * tighter];
    let [hits, mass] = [0, 0];
    for (let n = 0; n < PATHS; n++) {
      const plain = draw();
      const noise = plus(walker.widened(plain, scale), 1, push);
      const gain = ray.quantityOf(walker.walk(noise)) - background;
      if (!(gain / excess > 1 / 4)) continue;
      const logRatio = (dot(plain, plain) - dot(noise, noise)) / 2 + walker.equation.m * Math.log(scale);
      hits++;
      mass += (Math.abs(gain) * Math.exp(logRatio)) / PATHS;
    }
    if (hits >= FEWEST_HITS) return { push, scale, mass };
  }
  return undefined;
}
