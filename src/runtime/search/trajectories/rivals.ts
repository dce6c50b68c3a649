// Whether the noise can make another strategy the better one.
//
// The best policy then chooses between them as it goes. A network that starts from one trajectory seldom finds that out.

import { indices } from "../../../numerics/matrices.ts";
import { normalDraws } from "../../../numerics/sequences.ts";
import { sumOf } from "../../../numerics/summaries.ts";
import { largest, plus } from "../../../numerics/vectors.ts";
import type { Trajectory } from "./ilqr.ts";
import type { Simulator } from "./simulator.ts";

/** With so many paths, a rival that wins on one path in twenty is seen nineteen times in twenty. */
const PATHS = 64;

/** Two trajectories are one if they never part by more than this share of how far the best one travels. */
const SAME_PATH = 0.1;

/** The most rivals that are tried, from the cheapest. */
const MOST_RIVALS = 4;

function distance(a: Trajectory, b: Trajectory): number {
  return largest(a.states.map((x, n) => largest(plus(x, -1, b.states[n]))));
}

export interface Rival {
  readonly trajectory: Trajectory;
  /** The mean of what it would gain to know the noise beforehand, and take the better of this and the best. No policy gains as much. */
  readonly gain: number;
}

/** The local optima that beat the best one on some noisy path. */
export function rivalsOf(simulator: Simulator, best: Trajectory, optima: readonly Trajectory[]): Rival[] {
  const reach = largest(best.states.map((x) => largest(plus(x, -1, best.states[0]))));
  const distinct = [best];
  for (const each of optima.filter(({ isMinimum }) => isMinimum).sort((a, b) => a.cost - b.cost))
    if (distinct.length <= MOST_RIVALS && distinct.every((other) => distance(each, other) > SAME_PATH * reach))
      distinct.push(each);
  if (distinct.length === 1) return [];
  const [own, ...others] = distinct.map((policy) =>
    indices(0, PATHS).map((path) => simulator.run(policy, normalDraws(27_182_818 + 7919 * path)).cost),
  );
  return others.flatMap((costs, j) => {
    const gain = sumOf(costs.map((cost, path) => Math.max(own[path] - cost, 0)).filter(Number.isFinite)) / PATHS;
    return gain > 0 ? { trajectory: distinct[j + 1], gain } : [];
  });
}
