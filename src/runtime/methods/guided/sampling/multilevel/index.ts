// The usual way across the horizon: each path runs on three grids, and Richardson extrapolation removes their bias.

import { datesOf } from "../../../../../compiler/process/dates.ts";
import { segmentsFor } from "../../../../paths/timeline.ts";
import { LEVELS, type Stepping } from "../../core/analysis/stepping.ts";

/** What the network leaves of the variance is spread over all the noises, so with more than these no lattice helps. */
const MOST_NOISES_FOR_A_LATTICE = 8;

/** Points in a coset of the lattice. */
const COSET = 128;

export const MULTILEVEL: Stepping = {
  levels: LEVELS,
  usesNetwork: true,
  cellsFrom(equation, { times }, from) {
    const stops = new Set([...datesOf(equation), times[times.length - 1]]);
    // A sliver of a cell joins the next one, since Z is read from the first step.
    const isKept = (end: number, n: number): boolean =>
      end > from && (stops.has(end) || end - from > (end - times[n - 1]) / 2);
    return [from, ...times.filter(isKept)];
  },
  noise: (m, chunk, cells) => ({
    ...segmentsFor(false, cells),
    lattice: m <= MOST_NOISES_FOR_A_LATTICE ? { size: Math.min(chunk, COSET), rotates: m > 1 } : undefined,
  }),
  overhead: () => 0,
};
