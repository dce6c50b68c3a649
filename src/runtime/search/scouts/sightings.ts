// Stretches of rays that are rarely reached, and hold something that the rest gives no hint of.
//
// Every unbounded payoff has a tail, and its error bar covers it. What a bar misses is a part that holds much of the
// variance left after hedging, although few paths or none have reached it. A hedge removes what is linear, so each stretch
// is judged by its excess over a straight line.
import type { Bearing } from "./bearings.ts";
import { FARTHEST, type Ray, type Station, type Stretch } from "./ray.ts";

/** A stretch is rare if 1e4 paths would put fewer than five in it. */
export const RARE = 5e-4;
/** A rare stretch stands out if its excess is this many times any that is common. */
const SURPRISE = 4;
/** It must also hold this share of the common variance, about what a hedge on a fine grid leaves. */
const LEAST_VARIANCE = 1e-3;

/** Of a stretch's excess: its greatest size, and the integrals of its size and its square under the normal density. */
export interface Weight {
  readonly peak: number;
  readonly mass: number;
  readonly variance: number;
}

export interface Sighting extends Weight {
  readonly ray: Ray;
  /** Undefined on a ray that widens the noise. */
  readonly bearing: Bearing | undefined;
  readonly noiseless: boolean;
  /** Where the excess counts most, and its value there. */
  readonly station: Station;
  readonly excess: number;
  /** Whether the excess has fallen away again by the end of the stretch. */
  readonly isBand: boolean;
  /** The largest of each over the common stretches of its own ray. */
  readonly common: Weight;
  /** Whether the ray ended before its contribution began to fall. */
  readonly endless: boolean;
}

export const density = (r: number): number => Math.exp((-r * r) / 2) / Math.sqrt(2 * Math.PI);

/** The chance of an event of constant size with the same mass and variance. */
export const chanceOf = ({ mass, variance }: Weight): number => (mass > 0 ? mass * (mass / variance) : 0);

function extremeOf(weights: readonly Weight[], pick: (...values: number[]) => number): Weight {
  const of = (key: keyof Weight): number => Math.max(0, pick(...weights.map((each) => each[key])));
  return { peak: of("peak"), mass: of("mass"), variance: of("variance") };
}

export const largestOf = (weights: readonly Weight[]): Weight => extremeOf(weights, Math.max);
export const smallestOf = (weights: readonly Weight[]): Weight => extremeOf(weights, Math.min);

function weigh({ stations, excess }: Stretch): Weight & Pick<Sighting, "station" | "excess" | "isBand"> {
  let [peak, mass, variance, best, station] = [0, 0, 0, -1, stations[0]];
  for (const [n, here] of stations.entries()) {
    const size = Math.abs(excess(here));
    const weighted = size * density(here.r);
    const width = Math.abs((stations[n + 1] ?? here).r - (stations[n - 1] ?? here).r) / 2;
    peak = Math.max(peak, size);
    mass += width * weighted;
    variance += width * weighted * size;
    if (weighted > best) [best, station] = [weighted, here];
  }
  const isBand = Math.abs(excess(stations[stations.length - 1])) < peak / 2;
  return { peak, mass, variance, station, excess: excess(station), isBand };
}

/** The rare stretches of one ray at which the variance peaks, and the largest weights of its common ones. */
export function sightingsOn(
  sides: readonly Stretch[][],
  origin: Pick<Sighting, "ray" | "bearing" | "noiseless">,
): { sightings: Sighting[]; common: Weight } {
  const weights = sides.map((side) => side.map(weigh));
  const common = largestOf(weights.flat().filter((each) => chanceOf(each) >= RARE));
  const sightings = weights.flatMap((side) =>
    side.flatMap((each, n): Sighting[] => {
      const [inner, outer] = [side[n - 1], side[n + 1]];
      if (chanceOf(each) >= RARE || !(each.variance > (inner?.variance ?? 0)) || outer?.variance > each.variance)
        return [];
      const endless =
        Math.abs(each.station.r) === FARTHEST &&
        inner.mass > 0 &&
        each.mass > inner.mass &&
        inner.mass > side[n - 2].mass;
      return [{ ...origin, ...each, common, endless }];
    }),
  );
  return { sightings, common };
}

export function standsOut(sighting: Sighting, everywhere: Weight): boolean {
  const common = largestOf([sighting.common, everywhere]);
  if (sighting.variance > common.variance) return true;
  return sighting.peak > SURPRISE * common.peak && sighting.variance > LEAST_VARIANCE * common.variance;
}
