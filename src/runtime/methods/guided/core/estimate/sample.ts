// Fresh paths of one trained model on one set of grids, added up in float64 and in constant memory.

import { type Buffer, sizeOf } from "../../../../../compiler/graph/node.ts";
import { addInto } from "../../../../../numerics/vectors.ts";
import type { Machine } from "../../../../engines/engine.ts";
import type { LatticeDraw } from "../../../../paths/brownian/brownian.ts";
import { inTerminal } from "../../../divergence.ts";
import type { Model } from "../model/model.ts";
import type { Grids, Plan } from "../model/plan.ts";
import { runaway } from "../model/runaway.ts";
import { type Circumstances, certainPart } from "./assess.ts";
import { type Estimator, SUMS } from "./estimator.ts";
import { type Batch, Tally } from "./tally.ts";

export interface LoadedEstimator {
  readonly model: Model;
  readonly plan: Plan;
  readonly estimator: Estimator;
  readonly machine: Machine;
}

/** Which group of a sample a call belongs to, and which part of that group it is. */
export type Place = Pick<LatticeDraw, "randomisation" | "coset">;

/** What a sample needs to make its calls of the estimator. */
export interface Caller {
  /** The most paths in a call, at this price each. */
  callSize(price: number): number;
  /** Counts work, and returns a stream of noise that nothing has used. */
  charge(work: number): number;
  /** The iterations done, for messages. */
  iter(): number;
}

/** Its paths are independent. The classes in `sampling/` extend it to place them more evenly. */
export class PathSample {
  readonly tallies: readonly Tally[];
  /** Y0 as each level's paths start from it, [level][component]. */
  readonly starts: readonly (readonly number[])[];
  /** Over the paths that ran on every level. */
  readonly sums: Readonly<Record<(typeof SUMS)[number], Float64Array>>;
  /** The sums of the features. */
  private readonly featureSums = new Map<Buffer, Float64Array>();
  /** If the paths come in independent groups, the `zCorrections` of each. */
  readonly zByRandomisation: Float64Array[] = [];
  paths = 0;
  /** For each path on every level, this many run on the coarsest. */
  multiple = 1;
  /** Whether it can grow only by doubling, and with every path on every level. */
  readonly doubles: boolean = false;

  constructor(
    protected readonly loaded: LoadedEstimator,
    readonly grids: Grids,
    starts: readonly (readonly number[])[],
    readonly exponential: boolean,
  ) {
    const { model, plan, estimator } = loaded;
    const curvature = model.analysis.quadratic || model.analysis.importance.curvature;
    this.tallies = Array.from(
      { length: model.equation.k },
      () => new Tally(plan.levels, grids.ratio, curvature, exponential),
    );
    this.starts = starts.map((level) => level.map(Math.fround));
    const sums = SUMS.map((name) => [
      name,
      new Float64Array(estimator.sums[name].slots * sizeOf(estimator.sums[name].shape)),
    ]);
    this.sums = Object.fromEntries(sums);
    for (const each of model.features.flatMap((feature) => feature.sums ?? []))
      this.featureSums.set(each, new Float64Array(sizeOf(each.shape)));
  }

  /** The starts after a Newton step. */
  get corrected(): number[][] {
    return this.starts.map((row, level) => row.map((start, a) => start + this.tallies[a].corrections[level].mean));
  }

  /** The work of one path on every level. */
  get pathPrice(): number {
    return this.loaded.plan.pathPrice(this.grids);
  }

  /** The same, with its share of the paths that run on the coarsest alone. */
  get price(): number {
    return this.pathPrice + (this.multiple - 1) * this.loaded.plan.pathPrice(this.grids, 1);
  }

  /** The mean over the paths of one of a feature's sums. */
  meanOf(sum: Buffer): number[] {
    return Array.from(this.featureSums.get(sum) ?? [], (total) => total / this.paths);
  }

  /** The least size that it can have with at least this many paths. */
  sizeFor(paths: number): number {
    return this.loaded.model.block * Math.ceil(paths / this.loaded.model.block);
  }

  /** Adds as many paths toward `total` as is done between two pauses. */
  extend(total: number, caller: Caller): void {
    const count = Math.min(caller.callSize(this.pathPrice), total - this.paths);
    this.add(caller.charge(count * this.pathPrice), count, caller.iter());
  }

  /** For each component, the bias in g from rounding X, given what a few plain paths show of it. */
  roundingOfPayoff(plain: readonly number[]): readonly number[] {
    return plain;
  }

  /** How the noise of a call is placed, if it is not drawn independently. */
  protected drawOf(_paths: number, _place: Place | undefined): LatticeDraw | undefined {
    return undefined;
  }

  /** Whether its paths have likelihood weights. */
  protected get isWeighted(): boolean {
    return this.loaded.model.analysis.importance.shifts.length > 0;
  }

  /** A bound on the bias from noise that its paths cannot have. */
  cutOff(_component: number): number {
    return 0;
  }

  private run(stream: number, paths: number, levels: number, draw?: LatticeDraw): void {
    const { model, plan, estimator, machine } = this.loaded;
    machine.write(model.starts, this.starts.slice(-levels).flat());
    machine.write(estimator.levels, [levels]);
    machine.write(estimator.ratio, [this.grids.ratio]);
    estimator.timeline.clock.set(
      machine,
      stream,
      levels === plan.levels ? plan.finestSplit(this.grids) : this.grids.split,
    );
    estimator.timeline.brownian.setDraw(machine, draw);
    machine.run("estimate", paths);
    for (const feature of model.features) feature.check?.(machine);
  }

  /** A batch for each component, from the last run. `iter` is for the message if a value is not finite. */
  protected batches(count: number, levels: number, iter: number, randomisation?: number): Batch[] {
    const { model, estimator, machine } = this.loaded;
    const { k } = model.equation;
    const data = [
      machine.read(estimator.terminal, 0, count),
      ...this.starts.slice(-levels).map((_, level) => machine.read(estimator.corrections, level, count)),
    ];

    const logWeights = this.isWeighted ? machine.read(estimator.logWeights, 0, count) : undefined;
    return this.tallies.map((_, a) => {
      const [terminal, ...corrections] = data.map((from, at) => {
        const column = new Float64Array(count);
        let total = 0;
        for (let path = 0; path < count; path++) {
          column[path] = from[path * k + a];
          total += column[path];
        }
        if (!Number.isFinite(total)) throw at === 0 ? inTerminal(iter, model.driver.steers) : runaway(iter);
        return column;
      });
      return { count, starts: this.starts.map((row) => row[a]), corrections, terminal, logWeights, randomisation };
    });
  }

  /** One call of the estimator. `place` is for a sample whose paths come in groups. */
  add(stream: number, paths: number, iter: number, place?: Place): void {
    const { plan, estimator, machine } = this.loaded;
    this.run(stream, paths, plan.levels, this.drawOf(paths, place));
    for (const [a, batch] of this.batches(paths, plan.levels, iter, place?.randomisation).entries())
      this.tallies[a].add(batch);
    for (const name of SUMS) addInto(this.sums[name], machine.read(estimator.sums[name]));
    for (const [buffer, totals] of this.featureSums) addInto(totals, machine.read(buffer));
    if (place) {
      this.zByRandomisation[place.randomisation] ??= new Float64Array(this.sums.zCorrections.length);
      addInto(this.zByRandomisation[place.randomisation], machine.read(estimator.sums.zCorrections));
    }
    this.paths += paths;
  }

  addCoarseOnly(stream: number, paths: number, iter: number): void {
    this.run(stream, paths, 1);
    for (const [a, batch] of this.batches(paths, 1, iter).entries()) this.tallies[a].addCoarseOnly(batch);
  }

  /**
   * For each component, the bias and the relative error of Z, if the network is to blame for a loss of `excess`.
   * See probe.ts.
   */
  probe(stream: number, paths: number, excess: readonly number[]): Pick<Circumstances, "probed" | "relativeError">[] {
    const { model, estimator, machine } = this.loaded;
    if (model.driver.linear) return excess.map(() => ({ probed: undefined, relativeError: 0 }));
    const { probe } = estimator;
    // The first run measures the size of Z, and each path's own correction.
    machine.write(probe.active, [1]);
    this.run(stream, paths, 1);
    const shares = Array.from(machine.read(probe.energy), (energy, a) =>
      Math.min(excess[a] === 0 ? 0 : Math.sqrt((excess[a] * paths) / energy), 1),
    );
    machine.write(
      probe.size,
      excess.map((each, a) => Math.sqrt(each / Math.max(1, this.sums.reach[a] / this.paths))),
    );
    machine.write(
      probe.offset,
      this.tallies.map(({ corrections }) => Math.max(...corrections.map((each) => certainPart(each)))),
    );
    machine.write(probe.relativeSize, shares);
    this.run(stream, paths, 1);
    machine.write(probe.active, [0]);
    const [atRandom, alongZ] = [0, 1].map((slot) => machine.read(probe.biases, slot));
    const [finite, all] = [0, 1].map((slot) => machine.read(probe.coverage, slot));
    return shares.map((relativeError, a) => {
      // The points at which f had a value stand for the others, as long as they are the majority.
      const covered = finite[a] / all[a];
      const bias = covered > 1 / 2 ? Math.max(atRandom[a], alongZ[a]) / (covered * paths) : Number.NaN;
      return { probed: { bias, paths }, relativeError };
    });
  }
}
