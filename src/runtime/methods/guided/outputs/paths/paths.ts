// A trained model on a machine that runs its paths, with the correction of V fitted.

import type { Equation } from "../../../../../compiler/problem.ts";
import * as P from "../../../../../compiler/program.ts";
import { openingAt } from "../../../../paths/opening.ts";
import type { ModelContext, Settings } from "../../../method.ts";
import type { PathsRequest } from "../../../paths.ts";
import { planOf } from "../../core/model/plan.ts";
import { obstacleAt, withLastChoice } from "../../features/exercise/obstacle.ts";
import { openSaved } from "../../saved.ts";
import { type Batch, batchOf, endedBatch } from "./batch.ts";
import { gridOf } from "./grid.ts";
import { createReading } from "./reading.ts";
import { Regression } from "./regression.ts";
import { createReturns } from "./returns.ts";
import { createWalk } from "./walk.ts";

/** A batch has at most this many paths, which fill many cores, and records at most that many numbers, which are 16 MB. */
const BATCH = { paths: 2048, numbers: 2 ** 22 };
/** The fit at each time takes from this few returns to that many. See `MOST` in reading.ts. */
const RETURNS = { fewest: 1024, most: 2 ** 14 };
/** The streams of the fit begin beyond those of the most paths, and stay exact in float32. */
const FIT_STREAM = 2 ** 23;
/** A step of training, forward and back, costs about this many plain steps, as the plan reckons. */
const TRAINING_FACTOR = 3;

export interface Paths {
  readonly times: readonly number[];
  /** How many paths that share of the budget pays for. */
  affordable(share: number): number;
  /** The first `count` paths, a batch at a time. They are the same whatever the count. */
  batches(count: number): Iterable<Batch>;
}

/** `fitShare` is what the fit may spend, of the budget of an easy problem. The supervisor frees the machine. */
export async function openPaths(
  stated: Equation,
  settings: Settings,
  context: ModelContext,
  { seed, steps }: PathsRequest,
  fitShare: number,
): Promise<Paths> {
  const { model, state, writeTo } = openSaved(withLastChoice(stated), settings, context.resume);
  const { equation, analysis, block } = model;
  const { d, k, m } = equation;
  const plan = planOf(model, { seed }, context.engine.name);
  // That of `eval`. The paths take its middle level, and the returns its two finer ones.
  const split = Math.min(Math.max(state.grids.split, plan.stableSplit), plan.mostTrainingSplit);
  const grid = gridOf(model, steps, 2 * split);
  const { times } = grid;
  const walk = createWalk(model, grid);
  const reading = createReading(model, grid, walk);
  const returns = createReturns(model, grid, walk, reading);

  const fitting = Math.floor(BATCH.numbers / (times.length * (d + k * (m + 2) + reading.size)) / block) * block;
  const capacity = Math.min(Math.max(fitting, block), BATCH.paths);
  const procedureOf = (body: P.Statement[]): P.Procedure => ({ paths: capacity, body: [P.forPaths(block, [], body)] });
  const program = {
    walk: procedureOf(walk.body),
    read: procedureOf(reading.body),
    returns: procedureOf(returns.body),
  };
  const ownSteps = (analysis.grid.times.length - 1) * split;
  const stepPrice = (plan.iterationPrice(split, 2) - plan.iterationPrice(split, 1)) / TRAINING_FACTOR / ownSteps;
  const affordable = (share: number, pathSteps: number): number =>
    (share * plan.budgets.easy) / (stepPrice * pathSteps);
  const paths = {
    times,
    affordable: (share: number) => affordable(share, (grid.cells.length - 1) * grid.split + times.length),
  };
  const endingAt = (x: readonly number[], u: readonly number[]): Paths => ({
    ...paths,
    *batches(count) {
      for (let done = 0; done < count; done += capacity) yield endedBatch(x, u, Math.min(capacity, count - done), done);
    },
  });

  const { point, ended, before } = openingAt(equation, { t: 0, x: [...equation.x0] });
  if (ended) return endingAt(point.x, before().u);
  const machine = await context.engine.load(program, seed);
  writeTo(machine);
  walk.prepare(machine, point.x, state.training.fit.y0);
  reading.prepare(machine);

  // A return has six times the steps of the coarsest level, and crosses half of the horizon on average.
  const wanted = Math.min(Math.max(affordable(fitShare, 3 * ownSteps * times.length), RETURNS.fewest), RETURNS.most);
  const rounds = Math.ceil(wanted / capacity);
  // No path goes on from T. Without a horizon u is the same at all times, so the late rows, which few paths reach, share a fit.
  const shared = equation.stationary ? new Regression(reading.size, k) : undefined;
  const regressions = (shared ? times : times.slice(0, -1)).map(
    (_, row) => (row > 0 && shared) || new Regression(reading.size, k),
  );
  let stream = FIT_STREAM;
  for (let round = 0; round < rounds; round++) {
    walk.setStream(machine, stream++);
    machine.run("walk");
    for (const [row, regression] of regressions.entries()) {
      returns.set(machine, row, stream++, 4 * split);
      machine.run("returns");
      regression.add(machine.read(returns.regressors), machine.read(returns.residuals));
      const done = round * regressions.length + row;
      await context.pause({ phase: "estimate", done, total: rounds * regressions.length });
    }
  }
  const fits = regressions.map((regression) => regression.fit());
  for (const [row, fit] of fits.entries()) reading.setFit(machine, row, fit);

  function* batches(count: number): Iterable<Batch> {
    for (let done = 0; done < count; done += capacity) {
      walk.setStream(machine, done / capacity);
      machine.run("walk");
      machine.run("read");
      yield batchOf({ machine, grid, walk, reading, fits, capacity }, Math.min(capacity, count - done), done);
    }
  }
  // The rule never stops a path where it starts. There u is the obstacle only if going on is worth no more.
  const obstacle = obstacleAt(equation, point);
  if (obstacle && obstacle.u > analysis.bounds.low[0]) {
    const [first] = batches(1);
    const rounding = 2 ** -22 * Math.max(Math.abs(obstacle.u), ...point.x.map(Math.abs));
    if (first.valueAt(0, 0, 0) <= obstacle.u + rounding) return endingAt(point.x, [obstacle.u]);
  }
  return { ...paths, batches };
}
