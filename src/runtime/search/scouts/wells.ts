// The search for other wells, where f is about c|z|² and a path has the weight exp(2c · payoff).
//
// Training tilts the paths toward the optimum nearest to the plain ones: the main well. Another well is a local maximum
// of the log-weight less the cost of its push, with a valley between it and the main one.

import { distance, dot, norm, plus, scaled } from "../../../numerics/vectors.ts";
import { ascend, type Gain, type Summit } from "./ascent.ts";
import { bearingsOf } from "./bearings.ts";
import { type Find, LEAST_SHARE } from "./find.ts";
import type { Landmarks } from "./landmarks.ts";
import { Landscape, SCALES, SHALLOWEST_VALLEY } from "./landscape.ts";
import { FARTHEST, type Station, type Stretch, survey } from "./ray.ts";
import { density } from "./sightings.ts";
import type { Terrain } from "./terrain.ts";

/** In standard deviations: the longest step of an ascent that should keep to its hill. Summits closer than this are one. */
const STRIDE = 1;
/** An ascent that takes this many full strides, of the 40 that it may, is on a hill with no top. */
const RUNAWAY = 35;
/** The cheapest push over a barrier only just clears it, and noise spoils that. These multiples of it are tried in turn. */
const FIRMER = [1, 1.15, 1.3];
/** Wells whose pushes are added, in case they belong to separate coordinates. */
const MOST_COMBINED = 4;

interface Well {
  readonly push: Float64Array;
  readonly scale: number;
  /** The logarithm of its weight over that of the main well. */
  readonly odds: number;
}

/**
 * Where an ascent may lead to another well: the highest local maximum on this side of a ray. Or, failing that, where the
 * log-weight bends up most, as it does when a constant push at last forces a barrier that a timed one crosses cheaply.
 */
function footholdOn(side: readonly Stretch[], offset: number): Station | undefined {
  const heightOf = ({ r, value }: Station): number => value - r * offset - (r * r) / 2;
  const stations = side.flatMap(({ stations }, n) => stations.slice(n === 0 ? 0 : 1));
  let lowest = Infinity;
  const peaks = stations.filter((station) => {
    lowest = Math.min(lowest, heightOf(station));
    return heightOf(station) > lowest + SHALLOWEST_VALLEY / 2;
  });
  if (peaks.length > 0) return peaks.reduce((a, b) => (heightOf(b) > heightOf(a) ? b : a));
  const bends = side.map(({ stations, excess }) => ({
    end: stations[stations.length - 1],
    bend: excess(stations[stations.length - 1]),
  }));
  return bends.filter(({ bend }) => bend > 1).sort((a, b) => b.bend - a.bend)[0]?.end;
}

/** Wells at right angles to each other may be those of separate coordinates, which paths can be in at once. */
function combinationsOf(wells: readonly Well[], land: Landscape, main: Summit): Well[] {
  const singles = wells.filter(({ scale }) => scale === 1).sort((a, b) => b.odds - a.odds);
  // A firmer push than the cheapest costs more than its well's odds say, and `refund` is that difference.
  let sums: { push: Float64Array; refund: number }[] = [];
  for (const { push, odds } of singles.slice(0, MOST_COMBINED)) {
    const [step, refund] = [plus(push, -1, main.push), odds + main.height - land.heightAt(push)];
    const apart = sums.filter((sum) => Math.abs(dot(plus(sum.push, -1, main.push), step)) < norm(step));
    const joined = apart.map((sum) => ({ push: plus(sum.push, 1, step), refund: sum.refund + refund }));
    sums = [...sums, { push, refund }, ...joined];
  }
  return sums
    .filter((sum) => singles.every(({ push }) => push !== sum.push))
    .map(({ push, refund }) => ({ push, scale: 1, odds: land.heightAt(push) + refund - main.height }));
}

/** Each push is from the main well to another. `mainPush` is the main well's own. */
export function searchWells(
  terrain: Terrain,
  landmarks: Landmarks,
  curvature: number,
): { finds: Find[]; mainPush: Float64Array } {
  const { walker, typical } = terrain;
  const land = new Landscape(terrain, curvature);
  const origin = new Float64Array(walker.size);
  const noiseless = land.gain([origin]);
  // The main ascent first keeps to its hill, and then goes as far as that hill does.
  const climb = (gain: Gain): Summit => ascend(gain, ascend(gain, origin, STRIDE).push, Infinity);
  const first = climb(noiseless);
  const endlessAt = (noise: Float64Array): { finds: Find[]; mainPush: Float64Array } => ({
    finds: [{ push: noise, scale: 1, noise, share: 1, stake: Infinity, chance: 0, obstacle: "endless" }],
    mainPush: noise,
  });
  const reach = norm(first.push);
  if (reach > FARTHEST && land.heightAt(scaled(2, first.push)) >= first.height)
    return endlessAt(scaled(FARTHEST / reach, first.push));
  if (!Number.isFinite(first.height)) return { finds: [], mainPush: origin };
  const mainPush = land.fitScale(first.push).isNeedle ? climb(land.gain(typical)).push : first.push;
  const main = { push: mainPush, height: land.heightAt(mainPush) };
  const mainBound = Math.max(...SCALES.slice(0, 4).map((scale) => land.boundAt(mainPush, scale)));

  const wells: Well[] = [];
  const seen: Float64Array[] = [];
  const consider = (summit: Summit): void => {
    if (seen.some((each) => distance(each, summit.push) < STRIDE)) return;
    seen.push(summit.push);
    const odds = summit.height - main.height;
    if (!(odds > Math.log(LEAST_SHARE))) return;
    const valley = land.valleyBefore(summit, main);
    // Noise carries a path on the floor of a valley either way, so the main well is the surer foil where it is lighter.
    const foil = valley && (land.logWeight(mainPush) < land.logWeight(valley) ? mainPush : valley);
    const firm = FIRMER.map((factor) => plus(mainPush, factor, plus(summit.push, -1, mainPush))).find(
      (push) => foil && land.survivesNoise(push, foil, 1),
    );
    if (firm) {
      wells.push({ push: firm, scale: 1, odds });
      return;
    }
    const { scale, bound, isNeedle } = land.fitScale(summit.push);
    if (isNeedle || (foil && scale < 1 && land.survivesNoise(summit.push, foil, scale))) {
      wells.push({ push: summit.push, scale, odds: bound - mainBound });
    }
  };
  if (mainPush === first.push) seen.push(mainPush);
  else consider(first);
  for (const { direction, steps } of bearingsOf(terrain, landmarks, () => wells.length > 0)) {
    const noiseAt = (r: number): Float64Array => plus(mainPush, r, direction);
    for (const side of survey({ noiseAt, steps, quantityOf: (payoff) => 2 * curvature * payoff }, walker, landmarks)) {
      const foothold = footholdOn(side, dot(mainPush, direction));
      if (!foothold) continue;
      const summit = ascend(noiseless, noiseAt(foothold.r), STRIDE);
      const ran = distance(summit.push, noiseAt(foothold.r));
      if (summit.height > main.height && ran > RUNAWAY * STRIDE) return endlessAt(noiseAt(foothold.r));
      consider(summit);
    }
  }

  wells.push(...combinationsOf(wells, land, main));
  const top = Math.max(0, ...wells.map(({ odds }) => odds || 0));
  const total = wells.reduce((sum, { odds }) => sum + (Math.exp(odds - top) || 0), Math.exp(-top));
  const finds = wells.map(({ push, scale, odds }) => ({
    push: plus(push, -1, mainPush),
    scale,
    noise: push,
    share: Math.exp(odds - top) / total,
    stake: Math.log1p(Math.exp(odds)) / Math.abs(2 * curvature),
    chance: (density(norm(push)) / Math.max(1, norm(push))) * Math.min(1, scale) ** walker.equation.m,
  }));
  return { finds: finds.filter(({ share }) => share > LEAST_SHARE), mainPush };
}
