// Sizes and prices of a run. Work is counted, never timed, so that a seed reproduces its result.

import { stiffnessOf } from "../../../../../compiler/analysis/grid.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { sizeOf } from "../../../../../compiler/graph/node.ts";
import type { EngineName } from "../../../../engines/engine.ts";
import { type Cost, costOf, drawCost, RATES, totalCost } from "../../../../paths/work.ts";
import { busyShare } from "../../../../search/lifetime.ts";
import type { Settings } from "../../../method.ts";
import { scanSchedules } from "../../../schedules.ts";
import { timesFrom } from "../analysis/analysis.ts";
import { LEVELS } from "../analysis/stepping.ts";
import type { Purpose } from "./hooks.ts";
import type { Model } from "./model.ts";
import type { Scheme, State } from "./scheme.ts";

/** What an easy problem may spend, in the units of `costOf`: a few seconds on two cores, or half a minute on tfjs. */
const BUDGET: Readonly<Record<EngineName, number>> = { native: 6e11, wasm: 3e11, tfjs: 8e10 };
/** A problem whose error stays large may spend up to this many times as much; with `--tol`, that many. */
const HARDSHIP: Readonly<Record<EngineName, number>> = { native: 6, wasm: 6, tfjs: 2 };
const PATIENCE: Readonly<Record<EngineName, number>> = { native: 80, wasm: 60, tfjs: 10 };
/** Without `--tol`, work also ends at this relative error. */
const DEFAULT_TOLERANCE = 2e-5;
/** After a short fixed training, the estimate gets this many times its work, and at least that share of the budget. */
const BRIEF_ESTIMATE = { factor: 30, least: 1 / 12 };

/** Training, and a coarsest level that is only halved, start with at least this many steps. */
const FEWEST_STEPS = 16;

/** A step's number must be exact in float32, with room for the levels. */
const MOST_STEPS = 2 ** 20;
/** In a step of the coarsest level, the drift pulls X back by at most this share of the way. */
export const LARGEST_PULL = 0.5;
/** And a nonlinear f moves Y by at most this share of its way, since the tangent is taken where the step starts. */
const LARGEST_REACTION = 0.25;
/** A training path has at most this many steps, and records at most that many floats, unless stability needs more. */
const [MOST_TRAINING_STEPS, TAPE] = [1024, 2 ** 18];
/** A step of training, forward and back, costs about this many plain steps. */
const TRAINING_FACTOR = 3;
/** The host's work on each weight in an iteration. */
const OPTIMISER_WORK = 1.5e4;

/** The finest level draws all the noise, and has about this share of the steps. */
const DRAWING_SHARE = 0.6;
/** Shares of the budget: for one iteration, one pass of the pilot, and one call of the estimator (on tfjs, whose calls are dear). */
const SHARES = { iteration: 3e-4, pilot: 1e-3, call: 0.012, tfjsCall: 0.04 };
/** A larger batch gains less than the iterations that it costs. */
const LARGEST_BATCH = 128;

/** The levels of an estimate: how each cell is split for the coarsest, and by how much each further one is finer. */
export interface Grids {
  readonly split: number;
  readonly ratio: 2 | 4;
}

export interface Batches {
  readonly largest: number;
  readonly variable: boolean;
  /** The most steps that a training path may have. */
  readonly steps: number;
}

export interface Plan {
  /** What a run may spend: on an easy problem, on a hard one, and toward `--tol`. */
  readonly budgets: { readonly easy: number; readonly hard: number; readonly most: number };
  readonly tolerance: number;
  /** The grids that each path of the estimate runs on. */
  readonly levels: number;
  /** Splits of each cell: the least that is stable, the first and the most in training, and the most on the finest level. */
  readonly stableSplit: number;
  readonly split: number;
  readonly mostTrainingSplit: number;
  readonly mostFinestSplit: number;
  /** The first levels of the estimate. The finest has at least the steps that the file asks for. */
  readonly grids: Grids;
  readonly batches: Batches;
  readonly pilotPaths: number;
  /** The most paths in one call of the estimator. */
  readonly chunk: number;
  batch(iter: number): number;
  finestSplit(grids: Grids): number;
  iterationPrice(split: number, batch: number): number;
  /** Of one path on the coarsest `levels` levels, or on all. */
  pathPrice(grids: Grids, levels?: number): number;
}

function powerOfTwo(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, 2 ** Math.floor(Math.log2(value))));
}

function stepCost({ equation }: Model, scheme: Scheme): Cost {
  const { t, dt, y, dW } = equation.symbols;
  const state = Object.fromEntries(
    Object.entries(scheme.fields).map(([name, shape]) => [name, B.symbol(name, shape, true)]),
  );
  const next = scheme.step(state as State, { t, dt, dW, date: t, start: y, coarseness: dt }).state;
  return totalCost([1, costOf(...Object.values(next))], [DRAWING_SHARE, drawCost(equation)]);
}

export function planOf(model: Model, settings: Settings, engine: EngineName): Plan {
  const { equation, analysis, features, block } = model;
  const { levels } = analysis.stepping;
  const { times } = analysis.grid;
  const [cells, easy, rates] = [times.length - 1, BUDGET[engine], RATES[engine]];
  const training = stepCost(model, model.scheme);
  const estimating = model.estimateScheme === model.scheme ? training : stepCost(model, model.estimateScheme);
  const busy = busyShare(equation, times);
  const price = (cost: Cost, steps: number, paths: number): number =>
    busy * steps * (paths * cost.work + cost.operations * rates.operation);
  // What opens a step costs as much on every level as on the finest, which has this many steps.
  const ofFeatures = (purpose: Purpose, steps: number): Cost =>
    totalCost(...features.flatMap(({ cost }) => (cost ? [[1, cost(purpose, steps)] as const] : [])));

  const widest = times.reduce((most, time, n) => Math.max(most, time - (times[n - 1] ?? 0)), 0);
  const atLeast = (parts: number): number => powerOfTwo(1.999 * parts, 1, MOST_STEPS / 16 / cells);
  const stableSplit = atLeast(
    Math.min(
      widest * Math.max(stiffnessOf(equation) / LARGEST_PULL, analysis.reaction.fastest / LARGEST_REACTION),
      MOST_TRAINING_STEPS / cells,
    ),
  );
  // Training needs only to be stable, not to converge at first order.
  const fewestSteps = Math.max(FEWEST_STEPS, ...features.map((feature) => feature.fewestSteps ?? 0));
  const split = Math.max(stableSplit / 2, atLeast(fewestSteps / cells));
  const wholeCells = timesFrom(equation, analysis, 0).length - 1;

  const levelSteps = ({ split: parts, ratio }: Grids, count: number): number =>
    levels === 1 ? wholeCells : (cells * parts * (ratio ** count - 1)) / (ratio - 1);
  // A share of the budget, as a number of paths on this many steps.
  const pathsFor = (share: number, steps: number, cost = training): number =>
    (share * easy) / (steps * cost.work + levels * ofFeatures("estimate", steps).work);
  const firstSteps = levelSteps({ split, ratio: 2 }, levels);
  const chunk =
    engine !== "tfjs"
      ? powerOfTwo(pathsFor(SHARES.call, firstSteps, estimating), 4 * block, 2 ** 14)
      : powerOfTwo(Math.min(TAPE / equation.d, pathsFor(SHARES.tfjsCall, firstSteps, estimating)), block, 2 ** 12);

  const usualBatch = powerOfTwo(pathsFor(SHARES.iteration, TRAINING_FACTOR * cells * split), 2 * block, LARGEST_BATCH);
  const batch = settings.batch ?? ((): number => usualBatch);
  const weights = [...model.network.parameters.keys()].reduce(
    (total, { shape }) => total + Math.min(sizeOf(shape), 2048),
    0,
  );
  const iterationPrice = (parts: number, paths: number): number =>
    TRAINING_FACTOR * price(training, cells * parts, paths) +
    price(ofFeatures("training", cells * parts), 1, paths) +
    (engine === "tfjs" ? 0 : OPTIMISER_WORK * weights);
  const most = easy * (settings.tol === undefined ? HARDSHIP : PATIENCE)[engine];
  // Without `iters`, no run can train for longer than its budget allows.
  const longest = settings.iters ?? Math.min(MOST_STEPS, Math.ceil(most / iterationPrice(split, 1)));
  const { smallest, largest } = scanSchedules(
    settings.batch || settings.rate ? longest : 1,
    batch,
    settings.rate ?? (() => 1),
  );
  const perStep = 2 * equation.d + equation.m + 2 * equation.k ** 2;
  const mostTrainingSplit = powerOfTwo(
    Math.min(TAPE / perStep, MOST_TRAINING_STEPS) / cells,
    split,
    MOST_TRAINING_STEPS,
  );

  const fixed = (settings.iters ?? 0) * iterationPrice(split, largest);
  const brief = Math.min(easy, Math.max(BRIEF_ESTIMATE.least * easy, BRIEF_ESTIMATE.factor * fixed));
  const budgets =
    settings.iters !== undefined && settings.tol === undefined
      ? { easy: fixed + brief, hard: fixed + brief, most: fixed + brief }
      : { easy: fixed + easy, hard: fixed + HARDSHIP[engine] * easy, most: fixed + most };

  // Each path's values go to the host, and it ends with g.
  const ending =
    equation.k * (LEVELS + 1) * 4 * rates.host +
    costOf(equation.g).work +
    analysis.stepping.overhead(equation.m, rates);
  return {
    budgets,
    tolerance: settings.tol ?? settings.enough ?? DEFAULT_TOLERANCE,
    levels,
    stableSplit,
    split,
    mostTrainingSplit,
    mostFinestSplit: powerOfTwo(MOST_STEPS / cells, 1, MOST_STEPS),
    grids: {
      split: Math.max(split, stableSplit, atLeast((equation.times.length - 1) / cells / 2 ** (LEVELS - 1))),
      ratio: 2,
    },
    batches: { largest, variable: smallest < largest, steps: cells * mostTrainingSplit },
    pilotPaths: powerOfTwo(pathsFor(SHARES.pilot, cells * split), 128, 1024),
    chunk,
    batch,
    finestSplit: ({ split: parts, ratio }) => (levels === 1 ? 1 : parts * ratio ** (LEVELS - 1)),
    iterationPrice,
    pathPrice: (grids, count = levels) => {
      const finest = levelSteps(grids, 1) * grids.ratio ** (count - 1);
      return (
        (price(estimating, levelSteps(grids, count), chunk) + price(ofFeatures("estimate", finest), count, chunk)) /
          chunk +
        ending
      );
    },
  };
}
