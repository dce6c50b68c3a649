// The search for parts of a mean that lie where plain paths do not go.

import { meanOf, quantile } from "../../../numerics/summaries.ts";
import { across, distance, dot, norm, plus, scaled } from "../../../numerics/vectors.ts";
import { ascend } from "./ascent.ts";
import { type Bearing, bearingsOf } from "./bearings.ts";
import { type Find, LEAST_SHARE } from "./find.ts";
import type { Landmarks } from "./landmarks.ts";
import { type Ray, survey } from "./ray.ts";
import {
  chanceOf,
  density,
  largestOf,
  RARE,
  type Sighting,
  sightingsOn,
  smallestOf,
  standsOut,
  type Weight,
} from "./sightings.ts";
import type { Terrain } from "./terrain.ts";
import { confirm } from "./trial.ts";
import { Walker } from "./walker.ts";

/** Pushes closer than this sample each other's places well enough. */
const NEAR = 1.5;
/** With fewer of its own paths than this on the spot, a push does not help. */
const LEAST_HITS = 1e-3;
/** A payoff this many times further from the median than most is the event alone, and its gradient leads to the best push. */
const OUTLYING = 4;
/** Enough to see that there are too many to sample. */
const MOST_FINDS = 40;

type QuantityOf = Ray["quantityOf"];

const isAlike = (a: Sighting, b: Sighting): boolean => Math.abs(Math.log(a.peak / b.peak)) < Math.log(OUTLYING);

/** The factor on W(T) that takes |W(T)|² from its mean to the quantile r of χ², by Wilson and Hilferty. */
function scaleAt(r: number, m: number): number {
  const variance = 2 / (9 * m);
  return Math.max(0, 1 - variance + r * Math.sqrt(variance)) ** 1.5;
}

/** What the plain paths show of the part of the payoff that is even in the noise, which no linear hedge removes. */
function plainWeight(values: readonly number[]): Weight {
  const even = values.flatMap((value, n) => (n % 2 === 0 ? (value + values[n + 1]) / 2 : []));
  const middle = quantile(even, 0.5);
  // The largest is left out: it may be the rare event itself.
  const sizes = even
    .map((value) => Math.abs(value - middle) || 0)
    .sort((a, b) => a - b)
    .slice(0, -1);
  return { peak: sizes[sizes.length - 1], mass: meanOf(sizes), variance: meanOf(sizes.map((size) => size * size)) };
}

function sightAll(
  terrain: Terrain,
  landmarks: Landmarks,
  quantityOf: QuantityOf,
  plain: Weight,
  least: number,
): Sighting[] {
  const { walker, typical } = terrain;
  const { m } = walker.equation;
  const all: Sighting[] = [];
  let common = plain;
  /** Gives what is common on the ray. */
  const look = (noiseAt: Ray["noiseAt"], bearing: Bearing | undefined, noiseless: boolean): Weight => {
    const ray = { noiseAt, quantityOf, steps: bearing?.steps ?? walker.steps };
    const seen = sightingsOn(survey(ray, walker, landmarks), { ray, bearing, noiseless });
    all.push(...seen.sightings.filter(({ mass }) => mass > least));
    return seen.common;
  };
  // One noisy path may by luck lie near a rare event, so what is common on it counts only as far as its opposite agrees.
  const widening = (noise: Float64Array): Weight => look((r) => walker.widened(noise, scaleAt(r, m)), undefined, false);
  if (m > 1) common = largestOf([common, smallestOf(typical.map(widening))]);
  for (const bearing of bearingsOf(terrain, landmarks, () => all.some((each) => standsOut(each, common)))) {
    const { direction } = bearing;
    const bare = look((r) => scaled(r, direction), bearing, walker.size > 1);
    const noisy = (walker.size > 1 ? typical : [])
      .map((noise) => across(noise, direction))
      .map((base) => look((r) => plus(base, r, direction), bearing, false));
    // In many dimensions the noiseless path is far from typical, and says nothing of what is common.
    common = largestOf([common, noisy.length > 0 ? smallestOf(noisy) : bare]);
  }
  return all.filter((each) => standsOut(each, common));
}

/** Whether the payoff is much the same on steps a quarter as long. If not, it comes of Euler's step going unstable. */
function survivesRefinement({ walker }: Terrain, noise: Float64Array, usual: number): boolean {
  const { equation, linearised, times } = walker;
  if (equation.step.scheme !== "euler") return true;
  const finer = times.flatMap((time, n) =>
    n === 0 ? time : [3, 2, 1, 0].map((j) => time - (j * (time - times[n - 1])) / 4),
  );
  const spread = new Float64Array(4 * noise.length).map((_, at) => {
    return noise[Math.floor(at / (4 * equation.m)) * equation.m + (at % equation.m)] / 2;
  });
  const fine = new Walker(equation, linearised, finer);
  const coarse = walker.walk(noise) - usual;
  // A jump lies a little further out on one grid than on another.
  return [1, 1.1, 1.25].some(
    (factor) => Math.abs(Math.log((fine.walk(scaled(factor, spread)) - usual) / coarse)) < Math.log(8),
  );
}

/** `quantityOf` gives the quantity whose mean is wanted, from the payoff. It is linear, or nearly so on plain paths. */
export function searchTails(
  terrain: Terrain,
  landmarks: Landmarks,
  quantityOf: QuantityOf = (payoff) => payoff,
): Find[] {
  const { walker } = terrain;
  const payoffs = terrain.plain.map(({ payoff }) => payoff);
  const values = payoffs.map(quantityOf);
  const usual = quantile(payoffs, 0.5);
  const spread = quantile(
    payoffs.map((payoff) => Math.abs(payoff - usual)),
    0.75,
  );
  const size = quantile(values.map(Math.abs), 0.75);
  if (Number.isNaN(size)) return [];
  const sightings = sightAll(terrain, landmarks, quantityOf, plainWeight(values), LEAST_SHARE * size);
  // A noisy path may lend a ray part of the way, and make a poor direction look good. The noiseless one cannot.
  sightings.sort((a, b) => Number(b.noiseless) - Number(a.noiseless) || b.mass - a.mass);

  const kept: (Omit<Find, "share" | "stake" | "chance"> & {
    mass: number;
    sighting: Sighting;
    reached: Float64Array;
  })[] = [];
  const isCovered = (push: Float64Array, noise: Float64Array, sighting: Sighting): boolean =>
    kept.some((each) => {
      if (!sighting.bearing || each.scale !== 1) {
        return !each.sighting.bearing && !sighting.bearing && each.sighting.station.r * sighting.station.r > 0;
      }
      const beyond = dot(noise, each.reached) / norm(each.reached) > norm(each.reached) - NEAR / 3;
      return distance(push, each.push) < NEAR || (beyond && sighting.peak < OUTLYING * each.sighting.peak);
    });
  for (const sighting of sightings) {
    const { ray, bearing, station, endless } = sighting;
    const noise = ray.noiseAt(station.r);
    const reached = bearing ? scaled(station.r, bearing.direction) : new Float64Array(walker.size);
    if (kept.length === MOST_FINDS || isCovered(reached, noise, sighting)) continue;
    if (!survivesRefinement(terrain, noise, usual)) continue;
    const isSeenWithNoise = sightings.some(
      (each) => each.bearing === bearing && !each.noiseless && Math.abs(each.station.r - station.r) < 1 / 4,
    );
    const tried =
      bearing && isSeenWithNoise
        ? { push: reached, scale: 1, mass: sighting.mass }
        : confirm(terrain, sighting, reached, bearing ? 1 : scaleAt(station.r, walker.equation.m));
    if (tried === undefined || !(tried.mass > LEAST_SHARE * size)) continue;

    // A wider noise reaches any event in the end, but is no way to sample one that a shift has found.
    if (!bearing && kept.some((each) => isAlike(each.sighting, sighting) && each.mass > tried.mass)) continue;

    let { push, mass } = tried;
    if (bearing && push === reached && !endless) {
      const base = plus(noise, -1, reached);
      let gap = 0;
      const at = (each: Float64Array): number => {
        gap = walker.walk(plus(base, 1, each)) - usual;
        return Math.abs(gap) > OUTLYING * spread ? Math.log(Math.abs(gap)) : -Infinity;
      };
      const before = at(push) - dot(push, push) / 2;
      const summit =
        before > -Infinity && ascend({ at, slope: () => scaled(1 / gap, walker.payoffSlope()) }, push, NEAR / 3);
      if (summit && survivesRefinement(terrain, plus(base, 1, summit.push), usual))
        [push, mass] = [summit.push, mass * Math.exp(summit.height - before)];
      if (kept.some((each) => each.scale === 1 && distance(each.push, push) < NEAR)) continue;
    }
    const isNarrow =
      isSeenWithNoise && sighting.isBand && (chanceOf(sighting) * density(0)) / density(station.r) < LEAST_HITS;
    const obstacle =
      endless || mass === Infinity
        ? "endless"
        : isNarrow
          ? "narrow"
          : (bearing?.standsFor ?? 1) > 1
            ? "many"
            : undefined;
    const shown = push === reached ? noise : plus(plus(noise, -1, reached), 1, push);
    kept.push({ push, scale: tried.scale, noise: shown, obstacle, mass, sighting, reached });
  }

  // Events of one size, each of them rare, may be common together.
  const together = (one: Sighting): number =>
    kept
      .filter(({ sighting }) => isAlike(sighting, one))
      .reduce((chance, { sighting }) => chance + chanceOf(sighting) * (sighting.bearing?.standsFor ?? 1), 0);
  const rare = kept.filter(({ sighting }) => together(sighting) < 10 * RARE);
  const total = rare.reduce((sum, { mass }) => sum + (mass < Infinity ? mass : 0), size);
  const isOneOfMany = rare.filter(({ obstacle }) => obstacle === "many").length > MOST_FINDS / 4;
  return rare.map(({ push, scale, noise, obstacle, mass, sighting }) => ({
    push,
    scale,
    noise,
    obstacle: obstacle === "many" && !isOneOfMany ? undefined : obstacle,
    share: Math.min(1, mass / total),
    stake: mass * terrain.unit,
    chance: Math.min(chanceOf(sighting), mass / Math.abs(sighting.excess)),
  }));
}
