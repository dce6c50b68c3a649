// Sizes and prices of a run. Work is counted, never timed, so that a seed reproduces its result.
import { stiffnessOf } from "../../../../compiler/analysis/grid.ts";
import * as B from "../../../../compiler/graph/build.ts";
import { sizeOf } from "../../../../compiler/graph/node.ts";
import type { EngineName } from "../../../engines/engine.ts";
import { costOf, drawCost, RATES, totalCost } from "../../../paths/work.ts";
import type { Settings } from "../../method.ts";
import { scanSchedules } from "../../schedules.ts";
import { LEVELS, type Model } from "../model/model.ts";
import type { Batches } from "../procedures/training.ts";

/** In the units of `costOf`: some seconds on two cores, or about a minute on tfjs. */
const BUDGET: Readonly<Record<EngineName, number>> = { native: 1.6e12, wasm: 5.3e11, tfjs: 1.6e11 };
/** `--tol` may spend this many times as much. */
const PATIENCE: Readonly<Record<EngineName, number>> = { native: 30, wasm: 30, tfjs: 5 };
/** Without `--tol`, work also ends at this relative error. */
const DEFAULT_TOLERANCE = 2e-5;

/** The coarsest grid has at least this many steps, and the finest at most that many. */
const FEWEST_STEPS = 16;
const MOST_STEPS = 2 ** 20;
/** And in one of its steps, the drift pulls X back by at most this share of the way. */
const LARGEST_PULL = 0.5;
/** The floats that a path may record in training, if that allows a finer grid than the coarsest. */
const TAPE = 2 ** 18;
/** A training step costs about this many plain steps. */
const TRAINING_FACTOR = 3;

export interface Plan {
  readonly budget: number;
  /** The part of the budget that a run gets without `--tol`. */
  readonly usualBudget: number;
  readonly tolerance: number;
  /** Splits of each cell of the problem's grid: the first, the most in training, and the most for the coarsest level. */
  readonly split: number;
  readonly mostTrainingSplit: number;
  readonly mostSplit: number;
  readonly batches: Batches;
  readonly pilotPaths: number;
  /** The most paths in one call of the estimator. */
  readonly chunk: number;
  batch(iter: number): number;
  iterationPrice(split: number, batch: number): number;
  /** Of one path on all levels, when the coarsest has this split. */
  pathPrice(split: number): number;
}

function powerOfTwo(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, 2 ** Math.floor(Math.log2(value))));
}

export function planOf(model: Model, settings: Settings, engine: EngineName): Plan {
  const { equation, scheme, block } = model;
  const { t, dt, x, y, dW } = equation.symbols;
  const cells = equation.times.length - 1;
  const { state: step } = scheme.step(
    { ...scheme.initial(x), gain: B.symbol("gain", y.shape, true) },
    { t, dt, dW, start: y },
  );
  const cost = totalCost([1, costOf(step.x, step.gain, step.weight)], [0.6, drawCost(equation)]);
  const price = (steps: number, paths: number): number =>
    steps * (paths * cost.work + cost.operations * RATES[engine].operation);

  const widest = equation.times.reduce((most, time, n) => Math.max(most, time - (equation.times[n - 1] ?? 0)), 0);
  const least = Math.max(FEWEST_STEPS / cells, (stiffnessOf(equation) * widest) / LARGEST_PULL);
  const split = powerOfTwo(1.999 * least, 1, 64);
  const finest = 2 ** (LEVELS - 1);
  const levelSteps = (parts: number): number => cells * parts * (2 * finest - 1);
  const usual = BUDGET[engine];
  // A share of the budget, as a number of paths on this many steps.
  const pathsFor = (share: number, steps: number): number => (share * usual) / (steps * cost.work);
  const chunk =
    engine !== "tfjs"
      ? powerOfTwo(pathsFor(0.005, levelSteps(split)), 4 * block, 2 ** 14)
      : powerOfTwo(Math.min(2 ** 18 / equation.d, pathsFor(0.02, levelSteps(split))), block, 2 ** 12);

  const usualBatch = powerOfTwo(pathsFor(1e-4, TRAINING_FACTOR * cells * split), 2 * block, 128);
  const batch = settings.batch ?? ((): number => usualBatch);
  const iterationPrice = (parts: number, paths: number): number => TRAINING_FACTOR * price(cells * parts, paths);
  // Without `iters`, no run can train for longer than its budget allows.
  const patience = settings.tol === undefined ? 1 : PATIENCE[engine];
  const longest = settings.iters ?? Math.min(2 ** 20, Math.ceil((patience * usual) / iterationPrice(split, 1)));
  const scanned = settings.batch || settings.rate ? longest : 1;
  const { smallest, largest } = scanSchedules(scanned, batch, settings.rate ?? (() => 1));
  const perStep = equation.d + equation.m + sizeOf(step.weight.shape) + 4 * equation.k;
  const mostTrainingSplit = powerOfTwo(Math.min(TAPE / perStep, 1024) / cells, split, 64);

  // A short fixed training is not worth a long estimate.
  const training = (settings.iters ?? 0) * iterationPrice(split, largest);
  const brief = settings.iters !== undefined && settings.tol === undefined;
  const usualBudget = training + (brief ? Math.min(usual, Math.max(usual / 30, 30 * training)) : usual);
  return {
    budget: usualBudget + (patience - 1) * usual,
    usualBudget,
    tolerance: settings.tol ?? DEFAULT_TOLERANCE,
    split,
    mostTrainingSplit,
    mostSplit: powerOfTwo(MOST_STEPS / finest / cells, split, 2 ** 12),
    batches: { largest, variable: smallest < largest, steps: cells * mostTrainingSplit },
    pilotPaths: powerOfTwo(pathsFor(5e-4, cells * split), 128, 1024),
    chunk,
    batch,
    iterationPrice,
    pathPrice: (parts) => price(levelSteps(parts), chunk) / chunk,
  };
}
