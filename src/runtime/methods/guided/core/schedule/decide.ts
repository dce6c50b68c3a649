// What to spend on next: more paths, a finer grid or more training, whichever shrinks the error most.

import type { Assessment } from "../estimate/assess.ts";
import type { PathSample } from "../estimate/sample.ts";
import { levelsDiverge } from "../estimate/warnings.ts";
import type { Plan } from "../model/plan.ts";
import type { Cycle } from "../training/state.ts";
import { FINENESS_PRICE } from "../training/trainer.ts";

/** Iterations in the first cycle, the fewest if that is too dear. */
const FIRST_CYCLE = { usual: 250, fewest: 50 };
/** Each cycle is this many times as long as the last, and each round of paths this many times as large. */
const GROWTH = 3;
/** The share of what is left that a cycle may take: usually, and while the network's bias is what limits the error. */
const TRAINING_SHARE = { usual: 0.45, biased: 0.65 };
/** A cycle is worth its work only if the paths that it might save cost this many times as much. */
const PAYBACK = 1.5;
/** Training goes on only while a cycle cuts the loss to less than this share. */
const PROGRESS = 0.85;
/** And while the network, not the time step, is to blame for at least this share of it. */
const LEARNABLE = 0.3;
/** A relative error up to this counts as easy. Beyond it, the budget grows as the root of the error. */
const EASY_ERROR = 2e-4;
/** Training may end a stall, but other warnings seldom yield to work, and get only this many easy budgets. */
const FLAGGED_BUDGET = 1.5;
/** A finer grid must leave room for this many paths of the present one. */
const FEWEST_PATHS = 4096;
/** An event too common for a shift shows among this many paths, though a first validation may miss it. */
const SILENT_PATHS = 1e5;
/** The grid is refined once its bias is this share of the least noise that is within reach, or of the network's bias. */
const REFINE_AT = { noise: 0.7, model: 0.5 };
/** At once. Far from convergence the bias says little of how it will fall. */
const MOST_HALVINGS = 3;
/** More paths are not worth their work once the noise is below these shares of the biases and of the rounding. */
const NOISE_FLOOR = { bias: 1 / 4, rounding: 1 / 2 };
/** A round aims this much past the goal, since its noise is itself estimated; it adds at least a tenth, or is not run for under 5%. */
const ROUND = { margin: 1.04, least: 1.1, worthwhile: 1.05 };
/** After a cycle this long, one iteration on a finer grid teaches more than two on the first, or on any that leaves the network's bias too large. */
const COARSE_CYCLE = 500;
/** A duality gap that a cycle of this many iterations leaves is mostly due to the grid of training. */
const LONG_CYCLE = 2000;
/** The iteration's number must be exact in float32, as a stream of noise. */
const MOST_ITERATIONS = 2 ** 20;

export type Decision =
  | { readonly next: "paths"; readonly paths: number; readonly aim: number }
  | { readonly next: "refine"; readonly halvings: number }
  | { readonly next: "train"; readonly iters: number; readonly split: number }
  | { readonly next: "stop" };

export interface Situation {
  readonly plan: Plan;
  readonly cycle: Cycle;
  readonly spent: number;
  readonly sample: Pick<PathSample, "paths" | "price" | "grids" | "doubles">;
  /** Whether paths ran away on a coarser level but not on the finest, so that a finer grid would keep them. */
  readonly unstableLevels: boolean;
  /** Of the component that is furthest from its goal, and what its error is relative to. */
  readonly worst: Assessment;
  readonly size: number;
  /** The loss on fresh paths, over what it was before the last cycle. */
  readonly lossRatio: number;
  readonly mayTrain: boolean;
  readonly stalled: boolean;
  /** Whether the residual of V is mostly the noise of a coarse grid. */
  readonly noisyTargets: boolean;
  readonly flagged: boolean;
}

function cyclePrice(plan: Plan, split: number): number {
  return plan.iterationPrice(Math.min(FINENESS_PRICE * split, plan.mostTrainingSplit), plan.batches.largest);
}

export function firstCycle(plan: Plan): number {
  const affordable = Math.floor((TRAINING_SHARE.usual * plan.budgets.easy) / cyclePrice(plan, plan.split));
  return Math.max(FIRST_CYCLE.fewest, Math.min(affordable, FIRST_CYCLE.usual));
}

/** What the whole run may spend. No work gives an answer of zero a small relative error, and a warning alone gets no `--tol` budget. */
function allowance({ plan, spent, sample, worst, size, flagged, stalled }: Situation): number {
  const { easy, hard, most } = plan.budgets;
  const { value, error, noise } = worst;
  if (most > hard && Math.abs(value) > error && error > plan.tolerance * Math.abs(value)) return most;
  if (flagged) return stalled ? hard : Math.min(hard, FLAGGED_BUDGET * easy);
  if (Math.abs(value) <= error) return easy;
  const reachable = error - noise + noise / Math.sqrt(1 + Math.max(0, easy - spent) / (sample.paths * sample.price));
  return Math.min(hard, easy * Math.sqrt(Math.max(1, reachable / size / EASY_ERROR || 1)));
}

/** What the rest of the budget could do. */
interface Prospects {
  /** The work that is left, and the error to aim for. */
  readonly left: number;
  readonly goal: number;
  /** How many paths the sample could have if all that work went to them, and its noise then. */
  readonly affordable: number;
  readonly reachableNoise: number;
  /** The least noise that is both within reach and worth having. */
  readonly leastNoise: number;
  /** The paths that would reach the goal; infinite if no number is known to. */
  readonly needed: number;
}

function prospectsOf(situation: Situation): Prospects {
  const { value, noise, certainTimeStep, model, rounding, cutOff, error } = situation.worst;
  const { paths, price } = situation.sample;
  const left = allowance(situation) - situation.spent;
  const goal = Math.max(situation.plan.tolerance * Math.abs(value), 2 * rounding);
  const bias = certainTimeStep + model + rounding + cutOff;
  const affordable = paths + Math.max(0, left) / price;
  const reachableNoise = noise * Math.sqrt(paths / affordable);
  // If the error is within the goal, then a warning is what is left, and no number of paths is known to settle it.
  const needed =
    bias < goal && error > goal ? paths * ((ROUND.margin * noise) / (goal - bias)) ** 2 : Number.POSITIVE_INFINITY;
  return { left, goal, affordable, reachableNoise, leastNoise: Math.max(reachableNoise, goal / 2), needed };
}

/** If every path so far had the same value, more of them may show an event. */
function pathsForSilence({ flagged, worst, sample }: Situation, { affordable }: Prospects): Decision | undefined {
  const paths = GROWTH * sample.paths;
  const isSilent = flagged && worst.noise === 0;
  return isSilent && paths <= Math.min(affordable, GROWTH * SILENT_PATHS)
    ? { next: "paths", paths, aim: 0 }
    : undefined;
}

function finerGrid({ plan, sample, worst, unstableLevels }: Situation, prospects: Prospects): Decision | undefined {
  const { left, goal, reachableNoise } = prospects;
  const hasRoom = (halvings: number): boolean =>
    plan.levels > 1 &&
    2 ** halvings * plan.finestSplit(sample.grids) <= plan.mostFinestSplit &&
    left > 2 ** (halvings - 1) * FEWEST_PATHS * plan.pathPrice(sample.grids);
  // Each halving of the step quarters what extrapolation leaves, and halves the paths that are within reach.
  const isCoarse = (halvings: number): boolean =>
    worst.certainTimeStep / 4 ** halvings >
    Math.max(
      REFINE_AT.noise * Math.max(reachableNoise * Math.SQRT2 ** halvings, goal / 2),
      REFINE_AT.model * worst.model,
    );
  const diverges = levelsDiverge(worst);
  if (!(hasRoom(1) && (unstableLevels || diverges || isCoarse(0)))) return undefined;
  let halvings = 1;
  while (!diverges && halvings < MOST_HALVINGS && hasRoom(halvings + 1) && isCoarse(halvings)) halvings++;
  return { next: "refine", halvings };
}

/** Whether the grid of training, and not its length, is what holds the network back. `last` is the length of the last cycle. */
function needsFinerTraining(situation: Situation, leastNoise: number, last: number): boolean {
  const { plan, cycle, sample, worst, noisyTargets } = situation;
  const fitsItsGrid = (worst.overfitted || noisyTargets) && worst.newtonBias > leastNoise / 2;
  const gapStays = last >= LONG_CYCLE && worst.gap > leastNoise;
  const biasStays = last >= COARSE_CYCLE && (cycle.split === plan.split || worst.model - worst.gap > leastNoise);
  return fitsItsGrid || gapStays || biasStays || cycle.split < sample.grids.split / 8;
}

function moreTraining(situation: Situation, { left, leastNoise, needed }: Prospects): Decision | undefined {
  const { plan, cycle, sample, worst, stalled } = situation;
  const last = Math.max(cycle.to - cycle.from, FIRST_CYCLE.fewest);
  const split = Math.min(
    (needsFinerTraining(situation, leastNoise, last) ? 2 : 1) * cycle.split,
    plan.mostTrainingSplit,
  );
  const [price, isBiased] = [cyclePrice(plan, split), worst.model > leastNoise];
  const affordable = Math.floor((TRAINING_SHARE[isBiased ? "biased" : "usual"] * left) / price);
  // On a grid that may have to be halved again, the cycle grows less.
  const iters = Math.min(Math.ceil((GROWTH * last * cycle.split) / split), affordable, MOST_ITERATIONS - cycle.to);
  if (!situation.mayTrain || iters < (last * cycle.split) / split) return undefined;

  const isLearning = isBiased || (situation.lossRatio < PROGRESS && worst.learnable > LEARNABLE);
  // New weights make the paths so far worthless.
  const beatsPaths = PAYBACK * (iters * price + sample.paths * sample.price) < (needed - sample.paths) * sample.price;
  return stalled || (isLearning && beatsPaths) ? { next: "train", iters, split } : undefined;
}

function morePaths({ sample, worst }: Situation, { affordable, needed }: Prospects): Decision | undefined {
  const { paths, doubles } = sample;
  const floor =
    NOISE_FLOOR.bias * (worst.certainTimeStep + worst.model + worst.cutOff) + NOISE_FLOOR.rounding * worst.rounding;
  // Below its floor the noise is still worth paths if they would reach the goal.
  if (!(worst.noise > floor || needed <= Math.min(affordable, GROWTH ** 2 * paths))) return undefined;
  const wanted = doubles ? 2 * paths : Math.min(Math.max(needed, ROUND.least * paths), GROWTH * paths, affordable);
  if (!(wanted <= affordable && wanted > ROUND.worthwhile * paths)) return undefined;
  return { next: "paths", paths: wanted, aim: Math.min(needed, affordable) };
}

/** The first of these that is worth its work is taken. */
const OPTIONS = [pathsForSilence, finerGrid, moreTraining, morePaths];

export function decide(situation: Situation): Decision {
  const prospects = prospectsOf(situation);
  for (const option of OPTIONS) {
    const decision = option(situation, prospects);
    if (decision) return decision;
  }
  return { next: "stop" };
}
