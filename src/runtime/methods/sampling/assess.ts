// From the tallies to an estimate of one component, its error, and the reasons to doubt that error.

import { grainOf, HEAVIEST_TAIL, type Moments, Z95 } from "../../../numerics/statistics.ts";
import type { SamplingPlan } from "./plan.ts";
import type { StratumTally } from "./tally.ts";

/** A stratum's heavy tail counts once it has this share of the variance. Deep strata are often heavy but tiny. */
const DOMINANT_SHARE = 0.3;

/** Fewer samples than this off the typical value say nothing of what was missed. */
const FEWEST_EVENTS = 30;

/** Euler's scheme has weak order 1: halving the step halves the change in the answer. No faster rate is believed. */
const FASTEST_RATIO = 0.5;
/** Past this ratio the grids do not converge: the changes still to come would add up to over four times the last. */
const SLOWEST_RATIO = 0.8;

/**
 * The time step's part takes this share of the 95% noise in its own measurement, about one standard error. The whole
 * would be too much, since the parts are added as if all erred the same way.
 */
export const GAP_NOISE_SHARE = 1 / 2;

/** A warning about something below this share of another part of the error does not flag the result. */
const NEGLIGIBLE_SHARE = 1 / 4;

export interface Assessment {
  readonly value: number;
  /** This, `timeStep` and `rounding` are parts of the 95% half-width. */
  readonly sampling: number;
  readonly timeStep: number;
  /** The part of `timeStep` that more samples would not remove. */
  readonly certainTimeStep: number;
  readonly rounding: number;
  readonly gridsDisagree: boolean;
  readonly heavyTail: boolean;
  readonly rare: boolean;
}

function total<T>(items: readonly T[], of: (item: T) => number): number {
  return items.reduce((sum, item) => sum + of(item), 0);
}

/** The sum of independent means, and its 95% half-width. */
function pooled(parts: readonly Moments[]): { mean: number; noise: number } {
  return {
    mean: total(parts, ({ mean }) => mean),
    noise: Z95 * Math.sqrt(total(parts, ({ varianceOfMean }) => varianceOfMean)),
  };
}

/** `tallies` has this component of each stratum. */
export function assess(
  plan: SamplingPlan,
  tallies: readonly StratumTally[],
  component: number,
  steps: number,
): Assessment {
  const [estimate, change, gap] = (["value", "change", "gap"] as const).map((key) =>
    pooled(tallies.map((tally) => tally[key])),
  );
  const transform = plan.transform ?? ((mean: number) => ({ value: mean, slope: 1 }));
  // Richardson extrapolation can make a mean of Cole-Hopf weights negative. The finest grid's own mean then stands in.
  const extrapolated = transform(estimate.mean);
  const { value, slope } = Number.isFinite(extrapolated.value) ? extrapolated : transform(estimate.mean - change.mean);

  // The normal interval is too short for skewed samples, so it gains how far the most extreme one moves the mean.
  const pull = Math.max(...tallies.map(({ tail, value: { count } }) => (tail.largest[0] ?? 0) / count));
  const [first] = tallies;
  const grain = plan.mayJump && first.value.isOnLattice ? grainOf(first.tail, first.value.count) : 0;
  const sampling = slope * Math.max(estimate.noise + pull, grain);
  const size = plan.transform ? Math.abs(value) : total(tallies, (tally) => tally.value.rootMeanSquare);
  const rounding = plan.pilot.rounding(component, size, steps);

  // If each halving shrinks the change by ρ, the extrapolated value is off by gap · ρ / (1 − ρ).
  const certainChange = Math.max(0, Math.abs(change.mean) - change.noise);
  const earlierChange = Math.abs(2 * change.mean - gap.mean);
  const ratio = certainChange === 0 ? 0 : certainChange / (earlierChange + gap.noise);
  const bounded = Math.min(Math.max(ratio, plan.roughEdge ? SLOWEST_RATIO : FASTEST_RATIO), SLOWEST_RATIO);
  const factor = (slope * bounded) / (1 - bounded);

  const variance = total(tallies, (tally) => tally.value.varianceOfMean);
  const isHeavy = (tally: StratumTally): boolean =>
    tally.value.varianceOfMean > DOMINANT_SHARE * variance && tally.tail.index > HEAVIEST_TAIL;
  return {
    value,
    sampling,
    timeStep: factor * (Math.abs(gap.mean) + GAP_NOISE_SHARE * gap.noise),
    certainTimeStep: factor * Math.max(0, Math.abs(gap.mean) - gap.noise),
    rounding,
    gridsDisagree: ratio > SLOWEST_RATIO && slope * certainChange > Math.max(NEGLIGIBLE_SHARE * sampling, rounding),
    heavyTail: tallies.some(isHeavy) && sampling > NEGLIGIBLE_SHARE * rounding,
    rare: total(tallies, ({ tail }) => tail.largest.length) < FEWEST_EVENTS,
  };
}
