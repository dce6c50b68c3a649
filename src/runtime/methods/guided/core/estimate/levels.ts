// Finds the cheapest levels by small trials: their ratio, their fineness, and the share of paths on the coarsest alone.

import type { Grids } from "../model/plan.ts";
import { noisePerPath } from "./assess.ts";
import type { FreshPaths } from "./fresh.ts";
import type { PathSample } from "./sample.ts";

/** For each path on every level, this many may run on the coarsest. */
const MULTIPLES = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32];
/** Trials are noisy, so another way must need this many times less work. */
const CLEAR_GAIN = 1.15;
/** Levels of ratio 4 leave an eighth of the bias that those of ratio 2 do, which a trial is too small to see. That is worth this much work. */
const WIDE_CREDIT = 1.5;
/** If the loss falls by less than this for each halving of the step, it is mostly the network's, and close levels may pay. */
const FALLING_LOSS = 1.3;
/** If it falls by more than this, it falls faster than the price of a path rises, and a finer grid is a cheaper one. */
const PLUNGING_LOSS = 2.5;

const MOST_TRIALS = 3;

/** The work that would bring the noise of a component to 1. */
export function effortOf(
  { loaded: { plan } }: FreshPaths,
  sample: PathSample,
  component: number,
  multiple: number,
): number {
  const price = sample.pathPrice + (multiple - 1) * plan.pathPrice(sample.grids, 1);
  return noisePerPath(sample.tallies[component], multiple) ** 2 * price;
}

function bestMultiple(fresh: FreshPaths, sample: PathSample, component: number): { multiple: number; effort: number } {
  const multiples = sample.doubles || fresh.loaded.plan.levels === 1 ? [1] : MULTIPLES;
  const efforts = multiples.map((multiple) => effortOf(fresh, sample, component, multiple));
  const effort = Math.min(...efforts);
  return { multiple: multiples[efforts.indexOf(effort)] ?? 1, effort };
}

/** Other levels that the losses suggest may be cheaper: those with the other ratio, or else finer ones. */
function otherGrids(
  { loaded: { plan } }: FreshPaths,
  { grids, tallies }: PathSample,
  component: number,
  known: readonly number[],
): Grids | undefined {
  const [fine, middle, coarse] = tallies[component].corrections.map(({ variance }) => variance);
  const falls = (from: number, to: number, factor: number): boolean => from > factor ** Math.log2(grids.ratio) * to;
  let other: Grids | undefined;
  // Both ratios have the same middle level, unless the coarsest would then have too few steps to extrapolate from.
  if (grids.ratio === 2 && !known.includes(4))
    other = { split: Math.max(plan.stableSplit, plan.split, grids.split / 2), ratio: 4 };
  else if (grids.ratio === 4 && !known.includes(2) && !falls(middle, fine, FALLING_LOSS))
    other = { split: 2 * grids.split, ratio: 2 };
  else if (falls(coarse, middle, PLUNGING_LOSS)) other = { ...grids, split: 2 * grids.split };
  return other && plan.finestSplit(other) <= plan.mostFinestSplit ? other : undefined;
}

/** The sample, or one on other levels, with the best share of coarse paths for this component. */
export async function cheapestLevels(fresh: FreshPaths, sample: PathSample, component: number): Promise<PathSample> {
  let best = sample;
  const known = [sample.grids.ratio];
  for (let trial = 0; trial < MOST_TRIALS; trial++) {
    const grids = otherGrids(fresh, best, component, known);
    if (grids === undefined) break;
    known.push(grids.ratio);
    const other = await fresh.settle(grids, best.corrected[0]);
    await fresh.grow(other, Math.min(sample.paths, (sample.paths * sample.price) / other.price));
    const [ours, theirs] = [best, other].map(
      (each) => bestMultiple(fresh, each, component).effort / (each.grids.ratio === 4 ? WIDE_CREDIT : 1),
    );
    if (!(CLEAR_GAIN * theirs < ours) || other.sums.lost.some((count) => count > 0)) break;
    best = other;
  }
  best.multiple = bestMultiple(fresh, best, component).multiple;
  await fresh.grow(best, best.paths);
  return best;
}
