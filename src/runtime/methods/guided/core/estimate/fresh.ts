// Runs the estimator: settles Y0 by Newton steps, adds paths, and assesses them.

import { payoffMayJump } from "../../../../../compiler/analysis/continuity.ts";
import { roundingOfPayoff } from "../../../../paths/rounding.ts";
import type { Edge } from "../../../../search/edge.ts";
import { amplifiedError } from "../analysis/instability.ts";
import type { Grids } from "../model/plan.ts";
import { type Assessment, assess, excessLoss } from "./assess.ts";
import { type Caller, type LoadedEstimator, PathSample } from "./sample.ts";
import { isUnsettled } from "./warnings.ts";

const MOST_NEWTON_STEPS = 24;
/** Paths for a Newton step, and for the probe. */
const FEW_PATHS = 512;

/** Exponential weights are used while the variance of their logarithm is below this. Beyond it their own variance reads low. */
const TAME_WEIGHTS = 1;

/** The work so far, and the next stream of noise for fresh paths. */
export interface Ledger {
  readonly spent: number;
  readonly stream: number;
}

export interface Watcher {
  /** The iterations done, for messages. */
  iter(): number;
  pause(done: number, total: number, y0: readonly number[]): Promise<void>;
}

export class FreshPaths implements Caller {
  /** Paths for a rough answer. */
  readonly few: number;
  private readonly rounding: readonly number[];

  private readonly edge: Edge;
  private readonly mayJump: boolean;
  /** Of the grid that the paths now run on. */
  cells = 1;

  constructor(
    readonly loaded: LoadedEstimator,
    private account: Ledger,
    private readonly watcher: Watcher,
  ) {
    const { equation, process, analysis, features } = loaded.model;
    this.few = Math.min(FEW_PATHS, loaded.plan.chunk);
    this.edge = features.find((feature) => feature.edge)?.edge?.() ?? "none";
    this.mayJump = payoffMayJump(equation);
    this.rounding = roundingOfPayoff(equation, process, analysis.motion);
  }

  get ledger(): Ledger {
    return this.account;
  }

  /** Counts work, and returns a stream of noise that nothing has used. */
  charge(work: number): number {
    const { spent, stream } = this.account;
    this.account = { spent: spent + work, stream: stream + 1 };
    return stream;
  }

  /** The first of so many streams of noise that nothing has used. */
  reserve(streams: number): number {
    const { stream } = this.account;
    this.account = { ...this.account, stream: stream + streams };
    return stream;
  }

  iter(): number {
    return this.watcher.iter();
  }

  pause(done: number, total: number, y0: readonly number[]): Promise<void> {
    return this.watcher.pause(done, total, y0);
  }

  /** Counts the work of training. */
  spend(work: number): void {
    this.account = { ...this.account, spent: this.account.spent + work };
  }

  /** Paths start from x at the first of the times. */
  startAt(times: readonly number[], x: ArrayLike<number>, ledger: Ledger = this.account): void {
    const { estimator, machine } = this.loaded;
    estimator.timeline.setTimes(machine, times);
    estimator.timeline.clock.setStart(machine, x);
    this.cells = times.length - 1;
    this.account = ledger;
  }

  /** The most paths in a call. On a finer grid it takes fewer, so that it stays short. */
  callSize(price: number): number {
    const { plan, model } = this.loaded;
    const fitting = (plan.chunk * plan.pathPrice({ split: plan.split, ratio: 2 })) / price;
    return Math.min(plan.chunk, Math.max(4, Math.floor(fitting / model.block)) * model.block);
  }

  /** `aim` is how many paths the sample is likely to end with, for the progress bar. */
  async grow(sample: PathSample, paths: number, aim = 0): Promise<void> {
    const total = sample.sizeFor(paths);
    const pause = (): Promise<void> =>
      this.watcher.pause(
        sample.paths,
        Math.max(total, Math.ceil(aim)),
        sample.tallies.map(({ estimate }) => estimate.mean),
      );
    const coarse = this.loaded.plan.pathPrice(sample.grids, 1);
    const lacking = (): number => (sample.multiple - 1) * sample.paths - sample.tallies[0].coarseOnly.count;
    while (sample.paths < total || lacking() > 0) {
      if (lacking() > 0) {
        const count = Math.min(this.callSize(coarse), lacking());
        sample.addCoarseOnly(this.charge(count * coarse), count, this.watcher.iter());
      } else sample.extend(total, this);
      await pause();
    }
  }

  /** A sample of a few paths that needs no further Newton step, with exponential weights if f allows and they are not wild. */
  async settle(grids: Grids, y0: readonly number[]): Promise<PathSample> {
    const { model, plan } = this.loaded;
    const plain = await this.newton(new PathSample(this.loaded, grids, new Array(plan.levels).fill(y0), false));
    const rate = 2 * model.analysis.quadratic;
    const tame = rate !== 0 && plain.tallies[0].losses.every((loss) => rate ** 2 * loss < TAME_WEIGHTS);
    return tame ? this.newton(new PathSample(this.loaded, grids, plain.corrected, true)) : plain;
  }

  /** A sample of a few paths, whose levels start so near their answers that one more Newton step is enough. */
  private async newton(first: PathSample): Promise<PathSample> {
    const { model } = this.loaded;
    let sample = first;
    // For each level and component: the longest move allowed, with the sign of the last one.
    const reach = sample.starts.map((row) => row.map(() => 0));
    for (let step = 1; ; step++) {
      await this.grow(sample, this.few);
      const { tallies, starts } = sample;
      if (step === MOST_NEWTON_STEPS || tallies.every((tally, a) => !isUnsettled(tally, starts[0][a], 0)))
        return sample;
      // A full step can overshoot wildly, so moves start at the size of the values, double, and halve when they turn.
      const next = starts.map((row, level) =>
        row.map((start, a) => {
          const [move, last] = [tallies[a].corrections[level].mean, reach[level][a]];
          const size = Math.max(Math.abs(start), tallies[a].terminal.rootMeanSquare) || Math.abs(move);
          const longest = last === 0 ? size : Math.abs(last) * (last * move > 0 ? 2 : 0.5);
          reach[level][a] = Math.sign(move) * longest;
          return start + (model.driver.needsGuess ? Math.max(-longest, Math.min(longest, move)) : move);
        }),
      );
      sample = new PathSample(this.loaded, sample.grids, next, sample.exponential);
    }
  }

  /** `costateResidual` is the squared error of ∇u, where the loss cannot show it, and `valueError` is that of V. */
  assess(sample: PathSample, costateResidual: number, valueError = 0): Assessment[] {
    const { model, plan } = this.loaded;
    const { byCostate, importance } = model.analysis;
    const excesses = sample.tallies.map((tally) => Math.max(excessLoss(tally), byCostate ? costateResidual : 0));
    const probed = sample.probe(
      this.charge(model.driver.linear ? 0 : 4 * this.few * plan.pathPrice(sample.grids, 1)),
      this.few,
      excesses,
    );
    return sample.tallies.map((tally, a) =>
      assess(tally, {
        ...probed[a],
        amplified: model.analysis.instability ? amplifiedError(model.analysis.instability, valueError) : 0,
        excess: excesses[a],
        curvature: model.analysis.quadratic || importance.curvature,
        steps: this.cells * plan.finestSplit(sample.grids),
        discount: sample.sums.discount[a] / sample.paths,
        roundingOfPayoff: sample.roundingOfPayoff(this.rounding)[a],
        cutOff: sample.cutOff(a),
        edge: this.edge,
        mayJump: this.mayJump,
      }),
    );
  }
}
