// The clock and the Brownian path that a procedure runs on.
import { type Brownian, createBrownian } from "../../../paths/brownian/brownian.ts";
import { CHANNEL, type Clock, createClock, type Writer } from "../../../paths/clock.ts";
import type { Model } from "../model/model.ts";
import { MOST_ROTATED_NOISES, type Plan } from "./plan.ts";

/** Pushes and lattices act on this many segments of the horizon. What happens inside one is left to the generator. */
const SEGMENTS = 8;
/** What the network leaves of the variance is spread over all the noises, so with more than these no lattice helps. */
const MOST_NOISES_FOR_A_LATTICE = 8;
/** Points in a coset of the lattice. Exact paths are cheap, so their calls must be larger. */
const COSET = { exact: 512, stepped: 128 };

export interface Course {
  readonly clock: Clock;
  readonly brownian: Brownian;
  /** The points in a coset and whether they may be rotated, if a lattice may be used. */
  readonly lattice: { readonly size: number; readonly rotates: boolean } | undefined;
  setTimes(machine: Writer, times: readonly number[], effort?: number): void;
}

function courseOf(clock: Clock, brownian: Brownian, lattice?: Course["lattice"]): Course {
  function setTimes(machine: Writer, times: readonly number[], effort?: number): void {
    clock.setTimes(machine, times);
    brownian.setTimes(machine, times, effort);
  }
  return { clock, brownian, lattice, setTimes };
}

/** Each step of training is a cell of its own. */
export function trainingCourse({ equation: { d, m }, findings }: Model, plan: Plan): Course {
  const clock = createClock(d, plan.batches.steps);
  const { pushes } = findings.scouting;
  return courseOf(clock, createBrownian(clock, { m, channel: CHANNEL.training, pushes, segments: SEGMENTS }));
}

export function estimateCourse({ equation: { d, m }, findings }: Model, plan: Plan): Course {
  const { exact, grid, scouting } = findings;
  const clock = createClock(d, grid.times.length);
  const size = Math.min(plan.chunk, exact ? COSET.exact : COSET.stepped);
  const lattice =
    exact || m <= MOST_NOISES_FOR_A_LATTICE ? { size, rotates: m > 1 && m <= MOST_ROTATED_NOISES } : undefined;
  const options = {
    m,
    channel: CHANNEL.estimate,
    pushes: scouting.pushes,
    segments: exact ? 1 : SEGMENTS,
    whole: exact,
    lattice,
  };
  return courseOf(clock, createBrownian(clock, options), lattice);
}
