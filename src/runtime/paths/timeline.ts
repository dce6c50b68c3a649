// A clock with the Brownian path that runs on it.

import { type Brownian, type BrownianOptions, createBrownian } from "./brownian/brownian.ts";
import type { Clock, Writer } from "./clock.ts";

/** Shifts and lattices act on this many segments of the horizon. What happens inside one is left to the generator. */
export const SEGMENTS = 8;
/** A rotation costs m² a path, and m³ on the host. */
export const MOST_ROTATED_NOISES = 256;

/** Exact steps from date to date are a segment each, up to this many: the bridge costs their square. */
const MOST_EXACT_SEGMENTS = 24;

/** `exact` says that each cell of the times is one step. */
export function segmentsFor(exact: boolean, times: readonly number[]): { segments: number; whole: boolean } {
  const whole = exact && times.length - 1 <= MOST_EXACT_SEGMENTS;
  return { segments: whole ? times.length - 1 : SEGMENTS, whole };
}

export interface Timeline {
  readonly clock: Clock;
  readonly brownian: Brownian;
  /** The points in a coset and whether they may be rotated, if a lattice may be used. */
  readonly lattice: BrownianOptions["lattice"];
  setTimes(machine: Writer, times: readonly number[], effort?: number): void;
}

export function createTimeline(clock: Clock, options: BrownianOptions): Timeline {
  const brownian = createBrownian(clock, options);
  function setTimes(machine: Writer, times: readonly number[], effort?: number): void {
    clock.setTimes(machine, times);
    brownian.setTimes(machine, times, effort);
  }
  return { clock, brownian, lattice: options.lattice, setTimes };
}
