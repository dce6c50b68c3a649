// Where one step from each date to the next, or from 0 to T, has no bias, the estimate needs neither a grid nor the network.

import { datesOf } from "../../../../../compiler/process/dates.ts";
import { MOST_ROTATED_NOISES, segmentsFor } from "../../../../paths/timeline.ts";
import type { Analysis } from "../../core/analysis/analysis.ts";
import type { Stepping } from "../../core/analysis/stepping.ts";

/** Points in a coset of the lattice. These paths are cheap, so their calls must be large. */
const COSET = 512;

/** Of placing one normal on a lattice. */
const LATTICE_WORK = 60;
/** In values added up on the host, which uses one core. */
const LATTICE_HOST_WORK = 40;

export const EXACT_STEP: Stepping = {
  levels: 1,
  usesNetwork: false,
  cellsFrom: (equation, { times }, from) => [
    from,
    ...new Set([...datesOf(equation), times[times.length - 1]].filter((time) => time > from)),
  ],
  noise: (m, chunk, cells) => ({
    ...segmentsFor(true, cells),
    lattice: { size: Math.min(chunk, COSET), rotates: m > 1 && m <= MOST_ROTATED_NOISES },
  }),
  // The lattice, its rotation and the host's work on its small calls are most of the price.
  overhead: (m, rates) => LATTICE_WORK * m + Math.min(m, MOST_ROTATED_NOISES) ** 2 + LATTICE_HOST_WORK * rates.host,
};

export const takesExactStep = ({ stepping }: Analysis): boolean => stepping === EXACT_STEP;
