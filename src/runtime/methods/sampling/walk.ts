// Takes paths across an interval of time: in one exact step, or on three grids that share their Brownian path.
import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { assign, buffer, increase, load, loop, normal, type Statement, write } from "../../../compiler/program.ts";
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
  advance(grid: number, t: Node, dt: Node, dW: Node): Statement[];
}

export function hasExactStep(equation: Equation): boolean {
  return equation.step.scheme === "constant" || equation.step.scheme === "geometric";
}

export function walk(equation: Equation, { grids, from, to, steps, stream, number, advance }: Walk): Statement[] {
  const draw = (dt: Node, step: Node): Node => B.mul(B.sqrt(dt), normal(equation.m, CHANNELS.increments, stream, step));
  const length = B.sub(to, from);
  if (grids === 1) return advance(0, from, length, draw(length, number));

  const increments = buffer("increments", "local", [equation.m], grids);
  // Step `index` of a grid is two steps of the next, whose increments it adds up.
  const step = (grid: number, index: Node): Statement[] => {
    const count = B.mul(2 ** grid, steps);
    const dt = B.div(length, count);
    const taken = advance(grid, B.add(from, B.mul(index, dt)), dt, load(increments, grid));
    if (grid === grids - 1) {
      return [assign(write(increments, draw(dt, B.add(B.mul(number, count), index)), grid)), ...taken];
    }
    const halves = loop(2, (half) => [
      ...step(grid + 1, B.add(B.mul(2, index), half)),
      assign(increase(increments, load(increments, grid + 1), grid)),
    ]);
    return [assign(write(increments, 0, grid)), halves, ...taken];
  };
  return [loop(steps, (index) => step(0, index))];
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
