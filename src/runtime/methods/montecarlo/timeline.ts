// The clock and the Brownian path of montecarlo, and what its bridge, shifts and lattice cost.

import { dependsOn } from "../../../compiler/graph/node.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { datesOf } from "../../../compiler/process/dates.ts";
import { LARGEST_COSET } from "../../paths/brownian/lattice.ts";
import { createClock } from "../../paths/clock.ts";
import { createTimeline, MOST_ROTATED_NOISES, segmentsFor, type Timeline } from "../../paths/timeline.ts";
import { type Cost, drawCost, totalCost } from "../../paths/work.ts";
import { CHANNELS } from "../sampling/walk.ts";
import type { Layout } from "./layout.ts";

/** A coset is one call. It has about this much work, to dwarf the price of a call and yet keep a trial small. */
const COSET_WORK = 3e7;
/** With mirror images, a call then has one block of paths for each of two threads. */
const SMALLEST_COSET = 128;
/** The work of one normal draw from a point of the lattice, and the operations that place and weigh a segment's. */
const PLACING = { work: 50, operations: 120 };

const segmentsOf = ({ grids, times }: Layout): number => segmentsFor(grids === 1, times).segments;

/** `path` is the cost of one Brownian path, and `capacity` the most of them in a call. */
export function timelineOf(equation: Equation, layout: Layout, path: Cost, capacity: number): Timeline {
  const { d, m, step, symbols } = equation;
  const { grids, times, signs, shifts } = layout;
  const wanted = Math.max(SMALLEST_COSET, (signs.length * COSET_WORK) / path.work);
  const size = 2 ** Math.floor(Math.log2(Math.min(wanted, LARGEST_COSET, capacity)));
  // Without a rotation, the lattice's coordinates would cover few of so many noises.
  const mayPay = m <= MOST_ROTATED_NOISES && dependsOn(step.next, symbols.dW);
  return createTimeline(createClock(d, times.length - 1, datesOf(equation)), {
    m,
    channel: CHANNELS.increments,
    shifts,
    ...segmentsFor(grids === 1, times),
    lattice: mayPay ? { size, rotates: m > 1 } : undefined,
  });
}

/** What a path costs before its first step, with its segments from the generator, a lattice or a rotated one. */
export function openingCost(equation: Equation, layout: Layout, from: "generator" | "lattice" | "rotated"): Cost {
  const { m } = equation;
  const segments = segmentsOf(layout);
  const spreading = { work: m * (4 * segments + 2 * layout.shifts.length), operations: 8 * segments };
  return totalCost(
    [segments, spreading],
    // A single segment is the step, whose draw is counted with it.
    [segments === 1 ? 0 : segments, drawCost(equation)],
    [from === "generator" ? 0 : segments, { work: PLACING.work * m, operations: PLACING.operations }],
    [from === "rotated" ? segments : 0, { work: m ** 2 / 2, operations: 4 }],
  );
}
