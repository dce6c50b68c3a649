// Looks at the present weights on fresh paths, and says how good an answer they give.

import { noisePerPath } from "../error/assess.ts";
import { bracket } from "../error/bracket.ts";
import { cheapestLevels } from "../error/cheapest.ts";
import { DualityGap } from "../error/duality.ts";
import type { FreshPaths } from "../error/fresh.ts";
import type { Look } from "../error/outcome.ts";
import { type Gap, measureGap, withGap } from "../error/policy-gap.ts";
import type { PathSample } from "../error/survey.ts";
import { boundWarnings, doubts } from "../error/trust.ts";
import { timesFrom } from "../model/findings.ts";
import { valueErrorOf } from "../model/guess.ts";
import type { Grids } from "../procedures/plan.ts";
import type { Loaded } from "../procedures/program.ts";
import type { BatchStatistics } from "../procedures/training.ts";
import type { Best } from "./state.ts";
import { batchMoments, type Trainer } from "./trainer.ts";

/** The first look at a model takes this many paths, or that share of the budget if it is less. */
const FIRST_LOOK = { paths: 4096, share: 0.01 };
/** An answer near zero has its error judged against this share of the spread of Y. */
const SMALLEST_SIZE = 0.1;
/** The network is examined on a grid this many times as fine as that of its training. */
const EXAMINATION = 16;
/** If the residual of V is this many times smaller there, its targets in training were mostly noise. */
const NOISY_TARGETS = 8;
/** The paths of the duality gap may take this share of the work so far. */
const GAP_SHARE = 0.1;
/** And the audit of a policy this share, so that its noise falls as the policy gets better. */
const AUDIT_SHARE = 0.2;
const NO_LIMIT = 1e15;

export class Inspector {
  /** The residuals of the present weights on a fine grid. */
  private fine: Pick<BatchStatistics, "valueResidual" | "costateResidual"> = { valueResidual: [], costateResidual: 0 };
  /** Of the first component. */
  private valueError = 0;
  private gap: DualityGap | undefined;
  private policyGap: Gap | undefined;

  constructor(
    private readonly solver: Loaded,
    private readonly trainer: Trainer,
    private readonly fresh: FreshPaths,
  ) {}

  /** Call when the weights have changed. On the grid of training, the targets are too noisy to show how far V and ∇u are off. */
  examine(): void {
    const { model, plan, machine } = this.solver;
    const { fit, cycle } = this.trainer.state;
    this.policyGap = undefined;
    this.gap = model.exercise && new DualityGap(this.fresh, model.exercise);
    if (!model.driver.needsGuess && !model.analysis.byCostate) return;
    const split = Math.min(EXAMINATION * cycle.split, plan.mostTrainingSplit);
    const statistics = this.trainer.examine(0, split, { y0: fit.y0, limit: NO_LIMIT });
    this.fine = statistics;
    this.fresh.spend(plan.iterationPrice(split, plan.batches.largest));
    const loss = fit.y0
      .map((_, a) => batchMoments(statistics, a, NO_LIMIT))
      .map(([mean, square]) => square - mean ** 2);
    const residuals = {
      loss,
      valueResidual: statistics.valueResidual.map((residual, a) => Math.min(residual, fit.valueResidual[a])),
    };
    model.guess.setValueError(machine, residuals);
    [this.valueError] = valueErrorOf(residuals);
  }

  hasNoisyTargets(component: number): boolean {
    return this.trainer.state.fit.valueResidual[component] > NOISY_TARGETS * this.fine.valueResidual[component];
  }

  assess(sample: PathSample): Look {
    const { model, plan } = this.solver;
    const { faintNoise } = this.trainer;
    const parts = this.fresh.assess(sample, this.fine.costateResidual, this.valueError);
    const steps = (timesFrom(model.equation, model.analysis, 0).length - 1) * plan.finestSplit(sample.grids);
    const found = parts.flatMap((part, component) => doubts({ model, sample, component, part, steps, faintNoise }));
    // An exact estimate must not depend on whether a network was trained.
    const scales = model.analysis.oneStep
      ? parts.map(({ loss }) => Math.sqrt(loss))
      : [...this.solver.machine.read(model.scales.y)];
    const both = this.gap && bracket(model, { t: 0, x: [...model.equation.x0] }, sample, parts[0], this.gap);
    const whole = both ? [both.part] : parts;
    const look = {
      sample,
      parts: whole,
      doubts: [...boundWarnings(model, whole), ...found],
      steps,
      scales,
      atOnce: both?.atOnce,
    };
    return model.policy && this.policyGap ? withGap(look, model.policy, this.policyGap) : look;
  }

  /** Brings the sample up to this many paths, and assesses it. */
  async grow(sample: PathSample, paths: number, aim?: number): Promise<Look> {
    await this.fresh.grow(sample, paths, aim);
    await this.gap?.measure(sample, GAP_SHARE * this.fresh.ledger.spent);
    return this.assess(sample);
  }

  isDone({ parts, doubts }: Look): boolean {
    return (
      doubts.length === 0 && parts.every(({ error, value }) => error <= this.solver.plan.tolerance * Math.abs(value))
    );
  }

  /** The component that is furthest from its goal, and what its error is relative to. */
  worstOf({ parts, scales }: Look): { component: number; size: number } {
    const sizes = parts.map(({ value }, a) => Math.max(Math.abs(value), SMALLEST_SIZE * scales[a]));
    const shortfalls = parts.map(({ error }, a) => error / sizes[a] || 0);
    const component = Math.max(0, shortfalls.indexOf(Math.max(...shortfalls)));
    return { component, size: sizes[component] };
  }

  private async audit(): Promise<void> {
    const { audit, machine } = this.solver;
    const { fit, cycle } = this.trainer.state;
    const trial = { y0: fit.y0[0], split: cycle.split, work: AUDIT_SHARE * this.fresh.ledger.spent };
    this.policyGap ??= audit && (await measureGap(this.fresh, machine, audit, trial));
  }

  /** On these levels, or on cheaper ones if more paths will be needed. */
  async look(grids: Grids): Promise<Look> {
    const { plan, model } = this.solver;
    const { y0 } = this.trainer.state.fit;
    const sample = await this.fresh.settle(grids, model.analysis.oneStep ? y0.map(() => 0) : y0);
    await this.audit();
    const look = await this.grow(
      sample,
      Math.min(FIRST_LOOK.paths, (FIRST_LOOK.share * plan.budgets.easy) / sample.price),
    );
    if (this.isDone(look) || plan.levels === 1) return look;
    return this.assess(await cheapestLevels(this.fresh, sample, this.worstOf(look).component));
  }

  recordOf({ sample, parts, scales }: Look): Best {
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
