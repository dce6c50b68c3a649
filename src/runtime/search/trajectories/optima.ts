// The local optima of the noiseless problem, as many as a second or two of work finds.

import { type Trajectory, TrajectoryOptimiser } from "./ilqr.ts";
import { isConvex } from "./plant.ts";
import type { Rollout, Simulator } from "./simulator.ts";
import { neighboursOf, scalesOf } from "./starts.ts";

/** In the units of `Tape.cost`, about a second. The neighbours of the best optimum may take twice that. */
const WORK = 6e8;

/** The share of that which one start may take. */
const ONE_START = 1 / 3;

/** The neighbours that are optimised in each round. */
const NEIGHBOURS = 5;

/** `scale` is a typical cost. The first is the one that `starts[0]` leads to, if it leads to any. */
export function optimaFrom(
  simulator: Simulator,
  starts: readonly Rollout[],
  scale: number,
): (Trajectory | undefined)[] {
  const { plant } = simulator;
  const optimiser = new TrajectoryOptimiser(simulator, scalesOf(plant).units);
  let limit = WORK;
  const optimise = (start: Rollout): Trajectory | undefined =>
    Number.isFinite(start.cost) && simulator.work + 4 * optimiser.price < limit
      ? optimiser.optimise(start, scale, Math.min(simulator.work + ONE_START * WORK, limit))
      : undefined;
  const leastOf = (all: readonly (Trajectory | undefined)[]): Trajectory | undefined =>
    all.filter((each) => each !== undefined).sort((a, b) => a.cost - b.cost)[0];

  if (isConvex(plant)) return starts.slice(0, 2).map(optimise);
  // The starts hold every direction of one or two entries already.
  const hasMany = plant.low.length > 2;
  if (hasMany) limit = WORK / 2;
  const optima = starts.map(optimise);
  limit = simulator.work + 2 * WORK;
  let best = hasMany ? leastOf(optima) : undefined;
  while (best && simulator.work < limit) {
    optima.push(...neighboursOf(simulator, best).slice(0, NEIGHBOURS).map(optimise));
    const least = leastOf(optima);
    if (least === best) break;
    best = least;
  }
  return optima;
}
