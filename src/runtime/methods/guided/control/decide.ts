// What to spend on next: more paths, a finer grid or more training, whichever shrinks the error most.
import type { Assessment } from "../error/assess.ts";
import { levelsDiverge, trainingStalled } from "../error/trust.ts";
import type { Plan } from "./plan.ts";
import type { RunState } from "./state.ts";

/** Each cycle of training is this many times as long as the last. */
const GROWTH = 4;
const SHORTEST_CYCLE = 50;
const FIRST_CYCLE = 400;
/** Training goes on only while a cycle cuts the loss to less than this share. */
const PROGRESS = 0.85;
/** A finer grid must leave room for this many paths. */
const FEWEST_PATHS = 2048;

export type Decision =
  | { readonly next: "paths"; readonly paths: number; readonly aim: number }
  | { readonly next: "refine" }
  | { readonly next: "train"; readonly iters: number; readonly split: number }
  | { readonly next: "stop" };

export interface Situation {
  readonly plan: Plan;
  readonly state: RunState;
  /** Of the component that is furthest from its goal. */
  readonly worst: Assessment;
  readonly paths: number;
  /** The loss on fresh paths, in the units of `state.before`. */
  readonly loss: number;
  readonly mayTrain: boolean;
  /** Whether every component is within the tolerance, with no doubt about it. */
  readonly reached: boolean;
}

/** The later part of each cycle runs on the grid halved, so that the network knows the times between. */
export function trainingSplit(plan: Plan, { iter, from, to, split }: RunState): number {
  return Math.min(iter - from < 0.7 * (to - from) ? split : 2 * split, plan.mostTrainingSplit);
}

function cyclePrice(plan: Plan, split: number): number {
  return plan.iterationPrice(Math.min(1.3 * split, plan.mostTrainingSplit), plan.batches.largest);
}

export function firstCycle(plan: Plan): number {
  const affordable = Math.floor((0.45 * plan.usualBudget) / cyclePrice(plan, plan.split));
  // If there is no room for a second cycle, the first takes all there is.
  return affordable < 3 * FIRST_CYCLE ? Math.max(SHORTEST_CYCLE, affordable) : FIRST_CYCLE;
}

export function decide({ plan, state, worst, paths, loss, mayTrain, reached }: Situation): Decision {
  const { value, sampling, timeStep, certainTimeStep, model, rounding, error } = worst;
  const stalled = trainingStalled(worst);
  if (reached) return { next: "stop" };
  // No amount of work gives an answer of zero a small relative error, and a doubt alone gets no more than the usual work.
  const left =
    (Math.abs(value) > error && error > plan.tolerance * Math.abs(value) ? plan.budget : plan.usualBudget) -
    state.spent;
  const pathPrice = plan.pathPrice(state.split);
  const goal = Math.max(plan.tolerance * Math.abs(value), 2 * rounding);

  const noise = sampling - rounding + timeStep - certainTimeStep;
  const bias = certainTimeStep + model + rounding;
  const affordable = paths + Math.max(0, left) / pathPrice;
  const leastNoise = Math.max(noise * Math.sqrt(paths / affordable), goal / 2);
  // A goal that is met, but in doubt, sets no end to the paths.
  const needed = bias < goal && error > goal ? paths * ((1.1 * noise) / (goal - bias)) ** 2 : Number.POSITIVE_INFINITY;

  const roomToRefine = state.split < plan.mostSplit && left > 4 * FEWEST_PATHS * pathPrice;
  if (roomToRefine && (levelsDiverge(worst) || certainTimeStep > Math.max(0.7 * leastNoise, model / 2)))
    return { next: "refine" };

  const last = state.to - state.from;
  const finer = worst.overfitted && model > leastNoise / 2 && state.split < plan.mostTrainingSplit;
  const split = finer ? 2 * state.split : state.split;
  const affordableIters = Math.floor(((model > leastNoise ? 0.65 : 0.45) * left) / cyclePrice(plan, split));
  // On a grid that may have to be halved again, the cycle grows no longer.
  const iters = Math.min(finer ? last : GROWTH * last, affordableIters, 2 ** 20 - state.to);
  const learning = loss < PROGRESS * state.before || stalled || model > 2 * leastNoise;
  const cheaperThanPaths = iters * cyclePrice(plan, split) < (needed - paths) * pathPrice;
  if (mayTrain && iters >= (finer ? FIRST_CYCLE : last) && learning && (stalled || cheaperThanPaths))
    return { next: "train", iters, split };

  const wanted = Math.min(Math.max(needed, 1.2 * paths), GROWTH * paths, affordable);
  const worthwhile = noise > (certainTimeStep + model) / 4 + rounding / 2 && wanted > 1.05 * paths;
  return worthwhile ? { next: "paths", paths: wanted, aim: Math.min(needed, affordable) } : { next: "stop" };
}
