// The clock and the Brownian path that a procedure runs on.

import { datesOf } from "../../../../../compiler/process/dates.ts";
import { CHANNEL, createClock } from "../../../../paths/clock.ts";
import { createTimeline, SEGMENTS, type Timeline } from "../../../../paths/timeline.ts";
import { timesFrom } from "../analysis/analysis.ts";
import type { Model } from "./model.ts";
import type { Plan } from "./plan.ts";

/** Each step of training is a cell of its own. */
export function trainingTimeline({ equation, analysis }: Model, plan: Plan): Timeline {
  const { shifts } = analysis.importance;
  const clock = createClock(equation.d, plan.batches.steps, datesOf(equation));
  return createTimeline(clock, { m: equation.m, channel: CHANNEL.training, shifts, segments: SEGMENTS });
}

export function estimateTimeline({ equation, analysis }: Model, plan: Plan): Timeline {
  const { stepping, grid, importance } = analysis;
  const { d, m } = equation;
  const noise = stepping.noise(m, plan.chunk, timesFrom(equation, analysis, 0));
  const clock = createClock(d, grid.times.length, datesOf(equation));
  return createTimeline(clock, { m, channel: CHANNEL.estimate, shifts: importance.shifts, ...noise });
}
