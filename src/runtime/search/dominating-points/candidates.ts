// Stretches of rays that are rarely reached, and hold something that the rest gives no hint of.
//
// Every unbounded payoff has a tail, and its error bar covers it. What a bar misses is a part that holds much of the
// variance left after hedging, although few paths or none have reached it. A hedge removes what is linear, so each stretch
// is judged by its excess over a straight line.

import type { SearchLine } from "./lines.ts";
import { FARTHEST, type Ray, type RayPoint, type Stretch } from "./ray.ts";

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

export interface Candidate extends Weight {
  readonly ray: Ray;
  /** Undefined on a ray that widens the noise. */
  readonly line: SearchLine | undefined;
  readonly noiseless: boolean;
  /** Where the excess counts most, and its value there. */
  readonly point: RayPoint;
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

function weigh({ points, excess }: Stretch): Weight & Pick<Candidate, "point" | "excess" | "isBand"> {
  let [peak, mass, variance, best, point] = [0, 0, 0, -1, points[0]];
  for (const [n, here] of points.entries()) {
    const size = Math.abs(excess(here));
    const weighted = size * density(here.r);
    const width = Math.abs((points[n + 1] ?? here).r - (points[n - 1] ?? here).r) / 2;
    peak = Math.max(peak, size);
    mass += width * weighted;
    variance += width * weighted * size;
    if (weighted > best) [best, point] = [weighted, here];
  }
  const isBand = Math.abs(excess(points[points.length - 1])) < peak / 2;
  return { peak, mass, variance, point, excess: excess(point), isBand };
}

/** The rare stretches of one ray at which the variance peaks, and the largest weights of its common ones. */
export function candidatesOn(
  sides: readonly Stretch[][],
  origin: Pick<Candidate, "ray" | "line" | "noiseless">,
): { candidates: Candidate[]; common: Weight } {
  const weights = sides.map((side) => side.map(weigh));
  const common = largestOf(weights.flat().filter((each) => chanceOf(each) >= RARE));
  const candidates = weights.flatMap((side) =>
    side.flatMap((each, n): Candidate[] => {
      const [inner, outer] = [side[n - 1], side[n + 1]];
      if (chanceOf(each) >= RARE || !(each.variance > (inner?.variance ?? 0)) || outer?.variance > each.variance)
        return [];
      const endless =
        Math.abs(each.point.r) === FARTHEST &&
        inner.mass > 0 &&
        each.mass > inner.mass &&
        inner.mass > side[n - 2].mass;
      return [{ ...origin, ...each, common, endless }];
    }),
  );
  return { candidates, common };
}

export function standsOut(candidate: Candidate, everywhere: Weight): boolean {
  const common = largestOf([candidate.common, everywhere]);
  if (candidate.variance > common.variance) return true;
  return candidate.peak > SURPRISE * common.peak && candidate.variance > LEAST_VARIANCE * common.variance;
}
