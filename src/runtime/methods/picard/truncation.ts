// Bounds the sum of the levels that were left out, as a geometric series that goes on from the last two.

import type { Moments } from "../../../numerics/statistics.ts";
import type { Warning } from "../method.ts";
import type { Truncation } from "../sampling/plan.ts";
import type { StratumTally } from "../sampling/tally.ts";
import { COPIES } from "./schedule.ts";

/** Levels that shrink more slowly than this have not settled: the rest would be over three times the last. */
const SLOWEST_RATIO = 0.75;

/** A level this small against the whole is float32 noise, which does not shrink. */
const NOISE = 2e-6;

/** The bound takes each level's mean this many standard errors larger. The sampling part covers the rest. */
const BOUND_ERRORS = 1;
/** What is left of a mean after this many standard errors is taken as real, and so as a reason for a further level. */
const CERTAIN_ERRORS = 2;

export const UNSETTLED: Warning = {
  code: "picard-unsettled",
  message:
    "the Picard levels do not settle, as happens when f changes fast with y over a long horizon; " +
    "shorten T or use --method guided",
};

/**
 * The ratio of one level to the one before, from their root mean squares, which unlike their means are well measured
 * and never pass through zero. Levels are taken in pairs, since every other one can vanish in a system.
 */
function ratioOf(levels: readonly Moments[]): number {
  const sizes = levels.map((level) => level.rootMeanSquare);
  const [last, earlier] = [sizes.slice(-2), sizes.slice(-4, -2)].map((pair) => Math.max(0, ...pair));
  return last <= NOISE * Math.max(...sizes) ? 0 : Math.sqrt(last / earlier);
}

export function truncationOf(tallies: readonly (readonly StratumTally[])[]): Truncation {
  const components = tallies[0].map((_, i) => {
    const levels = tallies.map((level) => level[i].value);
    const ratio = ratioOf(levels);
    // Noise inside f leaves a bias that shrinks by 1 / M a level, however fast the iteration itself converges.
    const shrink = Math.min(Math.max(ratio, 1 / COPIES), SLOWEST_RATIO);
    const tail = (deviations: number): number => {
      const [before, last] = levels
        .slice(-2)
        .map(({ mean, varianceOfMean }) => Math.max(0, Math.abs(mean) + deviations * Math.sqrt(varianceOfMean)));
      return Math.max(last, shrink * before) * Math.max(1, shrink / (1 - shrink));
    };
    return { bound: tail(BOUND_ERRORS), certain: tail(-CERTAIN_ERRORS), settled: ratio <= SLOWEST_RATIO };
  });
  return {
    bound: components.map(({ bound }) => bound),
    certain: components.map(({ certain }) => certain),
    warning: components.every(({ settled }) => settled) ? undefined : UNSETTLED,
  };
}
