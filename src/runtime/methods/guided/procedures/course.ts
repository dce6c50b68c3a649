// The clock and the Brownian path that a procedure runs on.

import { datesOf } from "../../../../compiler/process/dates.ts";
import { CHANNEL, createClock } from "../../../paths/clock.ts";
import { createTimeline, MOST_ROTATED_NOISES, SEGMENTS, segmentsFor, type Timeline } from "../../../paths/timeline.ts";
import { timesFrom } from "../model/findings.ts";
import type { Model } from "../model/model.ts";
import type { Plan } from "./plan.ts";

/** What the network leaves of the variance is spread over all the noises, so with more than these no lattice helps. */
const MOST_NOISES_FOR_A_LATTICE = 8;
/** Points in a coset of the lattice. Exact paths are cheap, so their calls must be larger. */
const COSET = { oneStep: 512, stepped: 128 };

export type { Timeline };

/** Each step of training is a cell of its own. */
export function trainingTimeline({ equation, analysis }: Model, plan: Plan): Timeline {
  const { d, m } = equation;
  const clock = createClock(d, plan.batches.steps, datesOf(equation));
  const { shifts } = analysis.importance;
  return createTimeline(clock, { m, channel: CHANNEL.training, shifts, segments: SEGMENTS });
}

export function estimateTimeline({ equation, analysis }: Model, plan: Plan): Timeline {
  const { d, m } = equation;
  const { oneStep, grid, importance } = analysis;
  const clock = createClock(d, grid.times.length, datesOf(equation));
  const size = Math.min(plan.chunk, oneStep ? COSET.oneStep : COSET.stepped);
  const lattice =
    oneStep || m <= MOST_NOISES_FOR_A_LATTICE ? { size, rotates: m > 1 && m <= MOST_ROTATED_NOISES } : undefined;
  const options = {
    m,
    channel: CHANNEL.estimate,
    shifts: importance.shifts,
    ...segmentsFor(oneStep, timesFrom(equation, analysis, 0)),
    lattice,
  };
  return createTimeline(clock, options);
}
