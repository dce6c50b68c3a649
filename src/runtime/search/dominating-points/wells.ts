// The search for other wells, where f is about c|z|² and a path has the weight exp(2c · payoff).
//
// Training tilts the paths toward the optimum nearest to the plain ones: the main well. Another well is a local maximum
// of the log-weight less the cost of its shift, with a valley between it and the main one.

import { distance, dot, norm, plus, scaled } from "../../../numerics/vectors.ts";
import { ascend, type Gain, type Summit } from "./ascent.ts";
import { density } from "./candidates.ts";
import type { Landmarks } from "./landmarks.ts";
import { Landscape, SCALES, SHALLOWEST_VALLEY } from "./landscape.ts";
import { searchLinesOf } from "./lines.ts";
import { type DominatingPoint, LEAST_SHARE } from "./point.ts";
import { FARTHEST, type RayPoint, type Stretch, scanRay } from "./ray.ts";
import type { SearchSpace } from "./space.ts";

/** In standard deviations: the longest step of an ascent that should keep to its hill. Summits closer than this are one. */
const STRIDE = 1;
/** An ascent that takes this many full strides, of the 40 that it may, is on a hill with no top. */
const RUNAWAY = 35;
/** The cheapest shift over a barrier only just clears it, and noise spoils that. These multiples of it are tried in turn. */
const FIRMER = [1, 1.15, 1.3];
/** Wells whose shifts are added, in case they belong to separate coordinates. */
const MOST_COMBINED = 4;

interface Well {
  readonly shift: Float64Array;
  readonly scale: number;
  /** The logarithm of its weight over that of the main well. */
  readonly odds: number;
}

/**
 * Where an ascent may lead to another well: the highest local maximum on this side of a ray. Or, failing that, where the
 * log-weight bends up most, as it does when a constant shift at last forces a barrier that a timed one crosses cheaply.
 */
function ascentStartOn(side: readonly Stretch[], offset: number): RayPoint | undefined {
  const heightOf = ({ r, value }: RayPoint): number => value - r * offset - (r * r) / 2;
  const points = side.flatMap((stretch, n) => stretch.points.slice(n === 0 ? 0 : 1));
  let lowest = Infinity;
  const peaks = points.filter((point) => {
    lowest = Math.min(lowest, heightOf(point));
    return heightOf(point) > lowest + SHALLOWEST_VALLEY / 2;
  });
  if (peaks.length > 0) return peaks.reduce((a, b) => (heightOf(b) > heightOf(a) ? b : a));
  const bends = side.map(({ points, excess }) => ({
    end: points[points.length - 1],
    bend: excess(points[points.length - 1]),
  }));
  return bends.filter(({ bend }) => bend > 1).sort((a, b) => b.bend - a.bend)[0]?.end;
}

/** Wells at right angles to each other may be those of separate coordinates, which paths can be in at once. */
function combinationsOf(wells: readonly Well[], land: Landscape, main: Summit): Well[] {
  const singles = wells.filter(({ scale }) => scale === 1).sort((a, b) => b.odds - a.odds);
  // A firmer shift than the cheapest costs more than its well's odds say, and `refund` is that difference.
  let sums: { shift: Float64Array; refund: number }[] = [];
  for (const { shift, odds } of singles.slice(0, MOST_COMBINED)) {
    const [step, refund] = [plus(shift, -1, main.shift), odds + main.height - land.heightAt(shift)];
    const apart = sums.filter((sum) => Math.abs(dot(plus(sum.shift, -1, main.shift), step)) < norm(step));
    const joined = apart.map((sum) => ({ shift: plus(sum.shift, 1, step), refund: sum.refund + refund }));
    sums = [...sums, { shift, refund }, ...joined];
  }
  return sums
    .filter((sum) => singles.every(({ shift }) => shift !== sum.shift))
    .map(({ shift, refund }) => ({ shift, scale: 1, odds: land.heightAt(shift) + refund - main.height }));
}

/** Each shift is from the main well to another. `mainShift` is the main well's own. */
export function searchWells(
  space: SearchSpace,
  landmarks: Landmarks,
  curvature: number,
): { found: DominatingPoint[]; mainShift: Float64Array } {
  const { functional, typical } = space;
  const land = new Landscape(space, curvature);
  const origin = new Float64Array(functional.size);
  const noiseless = land.gain([origin]);
  // The main ascent first keeps to its hill, and then goes as far as that hill does.
  const climb = (gain: Gain): Summit => ascend(gain, ascend(gain, origin, STRIDE).shift, Infinity);
  const first = climb(noiseless);
  const endlessAt = (noise: Float64Array): { found: DominatingPoint[]; mainShift: Float64Array } => ({
    found: [{ shift: noise, scale: 1, noise, share: 1, stake: Infinity, chance: 0, difficulty: "endless" }],
    mainShift: noise,
  });
  const reach = norm(first.shift);
  if (reach > FARTHEST && land.heightAt(scaled(2, first.shift)) >= first.height)
    return endlessAt(scaled(FARTHEST / reach, first.shift));
  if (!Number.isFinite(first.height)) return { found: [], mainShift: origin };
  const mainShift = land.fitScale(first.shift).isNeedle ? climb(land.gain(typical)).shift : first.shift;
  const main = { shift: mainShift, height: land.heightAt(mainShift) };
  const mainBound = Math.max(...SCALES.slice(0, 4).map((scale) => land.boundAt(mainShift, scale)));

  const wells: Well[] = [];
  const seen: Float64Array[] = [];
  const consider = (summit: Summit): void => {
    if (seen.some((each) => distance(each, summit.shift) < STRIDE)) return;
    seen.push(summit.shift);
    const odds = summit.height - main.height;
    if (!(odds > Math.log(LEAST_SHARE))) return;
    const valley = land.valleyBefore(summit, main);
    // The summit must outweigh a rival on noisy paths too. Noise carries a path from the floor of the valley into either
    // well, so the main well is the better rival whenever its weight is the lower of the two.
    const rival = valley && (land.logWeight(mainShift) < land.logWeight(valley) ? mainShift : valley);
    const firm = FIRMER.map((factor) => plus(mainShift, factor, plus(summit.shift, -1, mainShift))).find(
      (shift) => rival && land.survivesNoise(shift, rival, 1),
    );
    if (firm) {
      wells.push({ shift: firm, scale: 1, odds });
      return;
    }
    const { scale, bound, isNeedle } = land.fitScale(summit.shift);
    if (isNeedle || (rival && scale < 1 && land.survivesNoise(summit.shift, rival, scale))) {
      wells.push({ shift: summit.shift, scale, odds: bound - mainBound });
    }
  };
  if (mainShift === first.shift) seen.push(mainShift);
  else consider(first);
  for (const { direction, steps } of searchLinesOf(space, landmarks, () => wells.length > 0)) {
    const noiseAt = (r: number): Float64Array => plus(mainShift, r, direction);
    for (const side of scanRay(
      { noiseAt, steps, quantityOf: (payoff) => 2 * curvature * payoff },
      functional,
      landmarks,
    )) {
      const start = ascentStartOn(side, dot(mainShift, direction));
      if (!start) continue;
      const summit = ascend(noiseless, noiseAt(start.r), STRIDE);
      const ran = distance(summit.shift, noiseAt(start.r));
      if (summit.height > main.height && ran > RUNAWAY * STRIDE) return endlessAt(noiseAt(start.r));
      consider(summit);
    }
  }

  wells.push(...combinationsOf(wells, land, main));
  const top = Math.max(0, ...wells.map(({ odds }) => odds || 0));
  const total = wells.reduce((sum, { odds }) => sum + (Math.exp(odds - top) || 0), Math.exp(-top));
  const found = wells.map(({ shift, scale, odds }) => ({
    shift: plus(shift, -1, mainShift),
    scale,
    noise: shift,
    share: Math.exp(odds - top) / total,
    stake: Math.log1p(Math.exp(odds)) / Math.abs(2 * curvature),
    chance: (density(norm(shift)) / Math.max(1, norm(shift))) * Math.min(1, scale) ** functional.equation.m,
  }));
  return { found: found.filter(({ share }) => share > LEAST_SHARE), mainShift };
}
