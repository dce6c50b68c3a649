// How the estimate crosses the horizon. The ways of doing so are in `sampling/`.
import type { Equation } from "../../../../../compiler/problem.ts";
import type { BrownianOptions } from "../../../../paths/brownian/brownian.ts";
import type { Rates } from "../../../../paths/work.ts";
import type { TimeGrid } from "../../../../search/time.ts";

/** Richardson extrapolation runs on this many grids, each with a half or a quarter of the steps of the one before. Level 0 is the finest. */
export const LEVELS = 3;

export interface Stepping {
  /** The grids that each path runs on. With one, the cells are never split, since its steps have no bias. */
  readonly levels: number;
  /** Whether the estimate uses the network. If not, its digits must not depend on whether one was trained. */
  readonly usesNetwork: boolean;
  /** The ends of the cells, for paths that start at `from`. */
  cellsFrom(equation: Equation, grid: TimeGrid, from: number): number[];
  /** How the Brownian path is built on those cells, for calls of at most `chunk` paths. */
  noise(m: number, chunk: number, cells: readonly number[]): Pick<BrownianOptions, "segments" | "whole" | "lattice">;
  /** The work of a path beyond that of its steps. */
  overhead(m: number, rates: Rates): number;
}
