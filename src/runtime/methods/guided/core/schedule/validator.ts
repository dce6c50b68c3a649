// Validates the present weights on fresh paths, and says how good an answer they give.

import { noisePerPath } from "../estimate/assess.ts";
import type { FreshPaths } from "../estimate/fresh.ts";
import { cheapestLevels } from "../estimate/levels.ts";
import { type Estimate, PointEstimator } from "../estimate/point.ts";
import type { PathSample } from "../estimate/sample.ts";
import { valueErrorOf } from "../model/guess.ts";
import type { Grids } from "../model/plan.ts";
import type { Loaded } from "../solver.ts";
import type { BatchStatistics } from "../training/batch.ts";
import { batchMoments, type Trainer } from "../training/trainer.ts";
import type { Best } from "./checkpoint.ts";

/** The first validation at a model takes this many paths, or that share of the budget if it is less. */
const FIRST_VALIDATION = { paths: 4096, share: 0.01 };
/** An answer near zero has its error judged against this share of the spread of Y. */
const SMALLEST_SIZE = 0.1;
/** The network is examined on a grid this many times as fine as that of its training. */
const EXAMINATION = 16;
/** If the residual of V is this many times smaller there, its targets in training were mostly noise. */
const NOISY_TARGETS = 8;
/** The features' own paths at x0, such as those of a duality gap, may take this share of the work so far. */
const MEASURE_SHARE = 0.1;
/** And an audit of the weights this share, so that its noise falls as they get better. */
const AUDIT_SHARE = 0.2;
const NO_LIMIT = 1e15;

export class Validator {
  /** The residuals of the present weights on a fine grid. */
  private fine: Pick<BatchStatistics, "valueResidual" | "costateResidual"> = { valueResidual: [], costateResidual: 0 };
  /** For the present weights. */
  private estimator: PointEstimator;
  private isAudited = false;

  constructor(
    private readonly solver: Loaded,
    private readonly trainer: Trainer,
    private readonly fresh: FreshPaths,
  ) {
    this.estimator = this.estimatorWith(0);
  }

  private estimatorWith(valueError: number): PointEstimator {
    const { equation, features } = this.solver.model;
    const quality = { costateResidual: this.fine.costateResidual, valueError, faintNoise: this.trainer.faintNoise };
    return new PointEstimator(this.fresh, features, { t: 0, x: [...equation.x0] }, quality);
  }

  /** Call when the weights have changed. */
  examine(): void {
    const { driver, analysis } = this.solver.model;
    this.isAudited = false;
    this.estimator = this.estimatorWith(driver.needsGuess || analysis.byCostate ? this.measureResiduals() : 0);
  }

  /** On the grid of training, the targets are too noisy to show how far V and ∇u are off. Gives the error of the first V. */
  private measureResiduals(): number {
    const { model, plan, machine } = this.solver;
    const { fit, cycle } = this.trainer.state;
    const split = Math.min(EXAMINATION * cycle.split, plan.mostTrainingSplit);
    const statistics = this.trainer.examine(0, split, { y0: fit.y0, limit: NO_LIMIT });
    this.fine = statistics;
    this.fresh.spend(plan.iterationPrice(split, plan.batches.largest));
    const loss = fit.y0
      .map((_, a) => batchMoments(statistics, a, NO_LIMIT))
      .map(([mean, square]) => square - mean ** 2);
    // Where the fine batch has no value for the residual, that of training stands.
    const valueResidual = statistics.valueResidual.map((fine, a) =>
      Math.min(Number.isNaN(fine) ? Number.POSITIVE_INFINITY : fine, fit.valueResidual[a]),
    );
    const residuals = { loss, valueResidual };
    model.guess.setValueError(machine, residuals);
    return valueErrorOf(residuals)[0];
  }

  hasNoisyTargets(component: number): boolean {
    return this.trainer.state.fit.valueResidual[component] > NOISY_TARGETS * this.fine.valueResidual[component];
  }

  assess(sample: PathSample): Estimate {
    return this.estimator.assess(sample);
  }

  /** Brings the sample up to this many paths, and assesses it. */
  async grow(sample: PathSample, paths: number, aim?: number): Promise<Estimate> {
    await this.fresh.grow(sample, paths, aim);
    await this.estimator.measure(sample, { work: MEASURE_SHARE * this.fresh.ledger.spent });
    return this.assess(sample);
  }

  isDone({ parts, warnings }: Estimate): boolean {
    return (
      warnings.length === 0 && parts.every(({ error, value }) => error <= this.solver.plan.tolerance * Math.abs(value))
    );
  }

  /** The component that is furthest from its goal, and what its error is relative to. */
  worstOf({ parts, scales }: Estimate): { component: number; size: number } {
    const sizes = parts.map(({ value }, a) => Math.max(Math.abs(value), SMALLEST_SIZE * scales[a]));
    const shortfalls = parts.map(({ error }, a) => error / sizes[a] || 0);
    const component = Math.max(0, shortfalls.indexOf(Math.max(...shortfalls)));
    return { component, size: sizes[component] };
  }

  private async audit(): Promise<void> {
    if (this.isAudited) return;
    this.isAudited = true;
    const { fit, cycle } = this.trainer.state;
    const trial = { y0: fit.y0[0], split: cycle.split, work: AUDIT_SHARE * this.fresh.ledger.spent, isAnswer: true };
    for (const { audit } of this.solver.equipment) if (audit) this.estimator.add(await audit(this.fresh, trial));
  }

  /** On these levels, or on cheaper ones if more paths will be needed. */
  async validate(grids: Grids): Promise<Estimate> {
    const { plan, model } = this.solver;
    const { y0 } = this.trainer.state.fit;
    const sample = await this.fresh.settle(grids, model.analysis.stepping.usesNetwork ? y0 : y0.map(() => 0));
    await this.audit();
    const estimate = await this.grow(
      sample,
      Math.min(FIRST_VALIDATION.paths, (FIRST_VALIDATION.share * plan.budgets.easy) / sample.price),
    );
    if (this.isDone(estimate) || plan.levels === 1) return estimate;
    return this.assess(await cheapestLevels(this.fresh, sample, this.worstOf(estimate).component));
  }

  recordOf({ sample, parts, scales }: Estimate): Best {
    const largest = (of: (a: number) => number): number =>
      Math.min(Math.max(...parts.map((_, a) => of(a) / scales[a] || 0)), Number.MAX_VALUE);
    return {
      fit: this.trainer.state.fit,
      loss: largest((a) => parts[a].loss / scales[a]),
      bias: largest((a) => parts[a].model),
      noise: largest((a) => noisePerPath(sample.tallies[a], sample.multiple) * Math.sqrt(sample.price)),
    };
  }
}
