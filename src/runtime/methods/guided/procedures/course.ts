// The clock and the Brownian path that a procedure runs on.
import { datesOf } from "../../../../compiler/process/dates.ts";
import { CHANNEL, createClock } from "../../../paths/clock.ts";
import { type Course, createCourse, MOST_ROTATED_NOISES, SEGMENTS, segmentsFor } from "../../../paths/course.ts";
import { timesFrom } from "../model/findings.ts";
import type { Model } from "../model/model.ts";
import type { Plan } from "./plan.ts";

/** What the network leaves of the variance is spread over all the noises, so with more than these no lattice helps. */
const MOST_NOISES_FOR_A_LATTICE = 8;
/** Points in a coset of the lattice. Exact paths are cheap, so their calls must be larger. */
const COSET = { oneStep: 512, stepped: 128 };

export type { Course };

/** Each step of training is a cell of its own. */
export function trainingCourse({ equation, findings }: Model, plan: Plan): Course {
  const { d, m } = equation;
  const clock = createClock(d, plan.batches.steps, datesOf(equation));
  const { pushes } = findings.scouting;
  return createCourse(clock, { m, channel: CHANNEL.training, pushes, segments: SEGMENTS });
}

export function estimateCourse({ equation, findings }: Model, plan: Plan): Course {
  const { d, m } = equation;
  const { oneStep, grid, scouting } = findings;
  const clock = createClock(d, grid.times.length, datesOf(equation));
  const size = Math.min(plan.chunk, oneStep ? COSET.oneStep : COSET.stepped);
  const lattice =
    oneStep || m <= MOST_NOISES_FOR_A_LATTICE ? { size, rotates: m > 1 && m <= MOST_ROTATED_NOISES } : undefined;
  const options = {
    m,
    channel: CHANNEL.estimate,
    pushes: scouting.pushes,
    ...segmentsFor(oneStep, timesFrom(equation, findings, 0)),
    lattice,
  };
  return createCourse(clock, options);
}
