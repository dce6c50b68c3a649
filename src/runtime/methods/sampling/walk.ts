// Takes paths across an interval of time: in one exact step, or on three grids that share their Brownian path.
import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import type { Equation } from "../../../compiler/problem.ts";
import type { Moment, PathState, Process } from "../../../compiler/process/process.ts";
import type { Statement } from "../../../compiler/program.ts";
import { evenGrid, plainNoise, simulate } from "../../paths/simulate.ts";
import { type Cost, drawCost, totalCost } from "../../paths/work.ts";

/** Grid 0 is the coarsest, and each of the others halves its step. */
export type Grids = 1 | 3;

/** Labels of the random numbers, apart from those of the methods that train. */
export const CHANNELS = { increments: 40, times: 41, pilot: 42, shapes: 43 } as const;

export interface Walk {
  readonly grids: Grids;
  /** Either may differ from path to path, and neither may change during the walk. */
  readonly from: Node;
  readonly to: Node;
  /** Steps of the coarsest grid, when there are three. */
  readonly steps: Node;
  readonly stream: Node;
  /** Walks of one stream are independent if their numbers differ. */
  readonly number: Node;
  advance(grid: Node, moment: Moment): Statement[];
}

export function walk(equation: Equation, { grids, from, to, steps, stream, number, advance }: Walk): Statement[] {
  const count = grids === 1 ? B.scalar(1) : B.mul(finestSteps(grids, 1), steps);
  const grid = evenGrid(from, to, count);
  const noise = plainNoise(grid, equation.m, CHANNELS.increments, stream, B.mul(number, count));
  if (grids === 1) return advance(B.scalar(0), { t: from, dt: grid.length(count), dW: noise(B.scalar(0)).dW });
  const levels = { most: grids, count: grids, ratio: 2 };
  return simulate({ grid, noise, levels, step: (tick) => advance(B.sub(grids - 1, tick.level), tick) });
}

/**
 * The value at the end of a path, or NaN if it is lost and X is NaN. A comparison in g, as in a digital option, would
 * hide that. A path that has only run far keeps its value, which is right for a bounded g.
 */
export function unlessLost(process: Process, end: PathState, value: Node): Node {
  const size = B.sum(B.abs(end.x));
  const ofLost = B.select(B.eq(size, size), value, size);
  return B.spread(B.select(process.isLost(end), ofLost, value), value.shape);
}

/** Steps of the finest grid in one walk. */
export function finestSteps(grids: Grids, steps: number): number {
  return grids === 1 ? 1 : 4 * steps;
}

export function walkCost(equation: Equation, grids: Grids, steps: number, advance: Cost): Cost {
  const adding = { work: 2 * equation.m, operations: 6 };
  if (grids === 1) return totalCost([1, drawCost(equation)], [1, advance]);
  return totalCost([4 * steps, drawCost(equation)], [7 * steps, advance], [7 * steps, adding]);
}
