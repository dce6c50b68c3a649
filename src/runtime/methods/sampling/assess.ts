// From the tallies to an estimate of one component, its error, and the reasons to doubt that error.
import { Z95 } from "../../paths/confidence.ts";
import type { Plan } from "./plan.ts";
import type { Moments, Tally } from "./tally.ts";

/** Past this tail index, no practical number of samples gives a usable interval. */
const HEAVIEST_TAIL = 0.7;

/** A stratum's tail counts once it has this share of the variance. */
const DOMINANT_SHARE = 0.3;

/** Fewer samples than this off the typical value say nothing of what was missed. */
const FEWEST_EVENTS = 30;

/** Halving the step should halve the change in the answer. Past this ratio, it does not converge. */
const SLOWEST_RATIO = 0.8;

export interface Assessment {
  readonly value: number;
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

function pooled(parts: readonly Moments[]): { mean: number; noise: number } {
  return {
    mean: total(parts, ({ mean }) => mean),
    noise: Z95 * Math.sqrt(total(parts, ({ varianceOfMean }) => varianceOfMean)),
  };
}

/** `tallies` has this component of each stratum. */
export function assess(plan: Plan, tallies: readonly Tally[], component: number, steps: number): Assessment {
  const [estimate, change, gap] = (["value", "change", "gap"] as const).map((key) =>
    pooled(tallies.map((tally) => tally[key])),
  );
  const transform = plan.transform ?? ((mean: number) => ({ value: mean, slope: 1 }));
  // Extrapolation can take a mean of degenerate weights below zero; the finest grid's own mean never is.
  const extrapolated = transform(estimate.mean);
  const { value, slope } = Number.isFinite(extrapolated.value) ? extrapolated : transform(estimate.mean - change.mean);

  // The normal interval is too short for skewed samples, so it is widened by the pull of the most extreme one.
  const pull = Math.max(...tallies.map(({ tail, value: { count } }) => (tail.largest[0] ?? 0) / count));
  const sampling = slope * (estimate.noise + pull);
  const size = plan.transform ? Math.abs(value) : total(tallies, (tally) => tally.value.rootMeanSquare);
  const rounding = plan.pilot.rounding(component, size, steps);

  // If each halving shrinks the change by ρ, the extrapolated value is off by gap · ρ / (1 − ρ).
  const certainChange = Math.max(0, Math.abs(change.mean) - change.noise);
  const earlierChange = Math.abs(2 * change.mean - gap.mean);
  const ratio = certainChange === 0 ? 0 : certainChange / (earlierChange + gap.noise);
  const bounded = Math.min(Math.max(ratio, 0.5), SLOWEST_RATIO);
  const factor = (slope * bounded) / (1 - bounded);

  const variance = total(tallies, (tally) => tally.value.varianceOfMean);
  const isHeavy = (tally: Tally): boolean =>
    tally.value.varianceOfMean > DOMINANT_SHARE * variance && tally.tail.index > HEAVIEST_TAIL;
  return {
    value,
    sampling,
    timeStep: factor * (Math.abs(gap.mean) + gap.noise / 2),
    certainTimeStep: factor * Math.max(0, Math.abs(gap.mean) - gap.noise),
    rounding,
    gridsDisagree: ratio > SLOWEST_RATIO && slope * certainChange > Math.max(sampling / 4, rounding),
    heavyTail: tallies.some(isHeavy) && sampling > rounding / 4,
    rare: total(tallies, ({ tail }) => tail.largest.length) < FEWEST_EVENTS,
  };
}
