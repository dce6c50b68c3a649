// The times of the rows, and the finer grid on which the paths run between them.

import { horizonOf } from "../../../../../compiler/problem.ts";
import { evenTimes } from "../../../../../numerics/sequences.ts";
import { lifetimeOf } from "../../../../search/lifetime.ts";
import type { GuidedModel } from "../../core/feature.ts";

/** A row this near a time of the model's grid, as a share of T, moves there. A date typed to four digits is then met. */
const SAME_TIME = 1e-4;

export interface PathGrid {
  /** Of the rows. */
  readonly times: readonly number[];
  /** The ends of the cells, which are those and the times of the model's own grid. */
  readonly cells: readonly number[];
  /** The steps in each cell, and about what share of a cell of the model's grid each spans. */
  readonly split: number;
  readonly coarseness: number;
  /** For each row, the steps before it. */
  readonly positions: readonly number[];
  /** The time after so many steps. */
  timeAt(position: number): number;
}

/** Without a horizon, the rows go on until about 99 of 100 paths have ended. */
function lastTimeOf({ equation, analysis }: GuidedModel): number {
  if (!equation.stationary) return horizonOf(equation);
  const last = Math.min(lifetimeOf(equation)?.ended ?? Number.POSITIVE_INFINITY, analysis.grid.times.at(-1) ?? 0);
  return Number(last.toPrecision(2));
}

/** No step is longer than the longest of the model's own grid with each cell split `ownSplit` ways, and there are no fewer. */
export function gridOf(model: GuidedModel, steps: number, ownSplit: number): PathGrid {
  const last = lastTimeOf(model);
  const own = model.analysis.grid.times.filter((time) => time <= last);
  const times = evenTimes(last, steps).map((even, n) => {
    const near = own.find((time) => Math.abs(time - even) <= SAME_TIME * last);
    return n === 0 ? 0 : n === steps ? last : (near ?? even);
  });
  const cells = [...new Set([...own, ...times])].sort((a, b) => a - b);
  const widest = (ends: readonly number[]): number =>
    ends.reduce((most, end, n) => Math.max(most, end - (ends[n - 1] ?? 0)), 0);
  const share = Math.max(own.length - 1, 1) / (cells.length - 1);
  const needed = ownSplit * Math.max(share, widest(cells) / widest([...own, last]));
  const split = 2 ** Math.max(0, Math.ceil(Math.log2(needed) - 1e-9));
  function timeAt(position: number): number {
    const [cell, place] = [Math.floor(position / split), position % split];
    return place === 0 ? cells[cell] : cells[cell] + (place * (cells[cell + 1] - cells[cell])) / split;
  }
  const positions = times.map((time) => cells.indexOf(time) * split);
  return { times, cells, split, coarseness: share / split, positions, timeAt };
}
