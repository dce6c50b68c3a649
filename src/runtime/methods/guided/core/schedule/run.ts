// The run as a whole: train, validate on fresh paths, and spend on whatever shrinks the error, until it is small or the
// budget is gone.

import type { Checkpoint, Context, Outcome, Settings } from "../../../method.ts";
import { readTensors } from "../../../tensors.ts";
import { timesFrom } from "../analysis/analysis.ts";
import { FreshPaths } from "../estimate/fresh.ts";
import type { Estimate } from "../estimate/point.ts";
import { trainingStalled } from "../estimate/warnings.ts";
import { fixedTensorsOf, writeSaved } from "../model/model.ts";
import type { Grids } from "../model/plan.ts";
import { Runaway } from "../model/runaway.ts";
import type { Loaded } from "../solver.ts";
import { prepare } from "../training/prepare.ts";
import { untrained } from "../training/state.ts";
import { Trainer } from "../training/trainer.ts";
import { type Best, type RunState, toJson } from "./checkpoint.ts";
import { type Decision, decide, firstCycle } from "./decide.ts";
import { Validator } from "./validator.ts";

/** After this many setbacks training ends; after each the rate is cut by that factor. */
const [MOST_SETBACKS, CAUTION] = [2, 0.4];
/** A model is worse than the best only if its error would be this many times as large, since a validation is noisy; the more so if the loss of training fell. */
const WORSE = { usual: 1.3, againstTraining: 2.5 };
/** The costate guides this share of the first cycle, and of any after one that left Z with that relative error. */
const [GUIDED_SHARE, LOST_GRADIENT] = [0.4, 0.5];
/** Shifted paths have their full part in this share of the first cycle, and of any after a validation found a well that is not learnt. */
const EXPLORING_SHARE = 0.6;
/** A fixed training this many times as long as the first cycle gets a validation after that cycle, to fall back on. */
const LONG_TRAINING = 4;
/** Other point sets are tried once the paths to come are this many times those of the trial. */
const TRIAL_PAYBACK = 4;
const BEST = "best.";

/** About 160 rows for each tenfold of the iteration, at round numbers. */
function isRecorded(iter: number): boolean {
  const decade = 10 ** Math.floor(Math.log10(iter));
  return iter % Math.max(10, (decade / 100) * (iter < 2 * decade ? 2 : iter < 5 * decade ? 5 : 10)) === 0;
}

/** The last estimate, and the training behind it. */
export interface Finished extends Pick<Outcome, "iters" | "checkpoint"> {
  readonly estimate: Estimate;
}

export class Run {
  private readonly trainer: Trainer;
  private readonly fresh: FreshPaths;
  private readonly validator: Validator;
  private grids: Grids;
  private best: { readonly record: Best; readonly tensors: Checkpoint["tensors"] } | undefined;
  private setbacks: number;
  /** As it stood when the last cycle ended. Fresh paths are not saved: a resumed run draws the same ones again. */
  private trained: Checkpoint | undefined;

  constructor(
    private readonly solver: Loaded,
    private readonly settings: Settings,
    private readonly context: Context,
    resumed: RunState | undefined,
  ) {
    const { plan, model } = solver;
    this.trainer = new Trainer(solver, settings, resumed?.training ?? untrained(model.equation.k, plan.split));
    this.fresh = new FreshPaths(solver, resumed?.ledger ?? { spent: 0, stream: 0 }, {
      iter: () => this.trainer.state.iter,
      pause: (done, total, y0) => context.pause({ phase: "estimate", done, total, y0 }, this.checkpoint),
    });
    this.validator = new Validator(solver, this.trainer, this.fresh);
    const grids = resumed?.grids ?? plan.grids;
    const isAllowed = grids.split >= plan.stableSplit && plan.finestSplit(grids) <= plan.mostFinestSplit;
    this.grids = isAllowed && plan.finestSplit(grids) >= plan.finestSplit(plan.grids) ? grids : plan.grids;
    this.setbacks = resumed?.setbacks ?? 0;
    this.fresh.startAt(timesFrom(model.equation, model.analysis, 0), model.equation.x0);
    solver.timeline.clock.setStart(solver.machine, model.equation.x0);
    if (context.resume && resumed) this.resume(context.resume, resumed);
  }

  private resume({ tensors }: Checkpoint, { best, training }: RunState): void {
    const { solver, trainer } = this;
    const { model, machine, plan } = solver;
    writeSaved(machine, fixedTensorsOf(model), tensors);
    if (best) {
      trainer.weights.load(tensors, BEST);
      this.best = { record: best, tensors: trainer.weights.save(BEST) };
    }
    trainer.weights.load(tensors);
    if (training.steps > 0) trainer.weights.loadOptimiser(tensors);
    trainer.shareFit();
    const { iter, cycle } = training;
    const split = Math.min(Math.max(cycle.split, plan.split), plan.mostTrainingSplit);
    if (split !== cycle.split || (this.settings.iters ?? cycle.to) < cycle.to) {
      trainer.beginCycle({ ...cycle, split, to: Math.max(Math.min(this.settings.iters ?? cycle.to, cycle.to), iter) });
    }
  }

  private readonly checkpoint = (): Checkpoint => {
    if (this.trained) return this.trained;
    const { trainer, fresh, grids, best, setbacks } = this;
    const { machine, model } = this.solver;
    const state = { training: trainer.state, ledger: fresh.ledger, grids, best: best?.record ?? null, setbacks };
    const weights = { ...trainer.weights.save(), ...trainer.weights.saveOptimiser(), ...best?.tensors };
    const tensors = { ...readTensors(machine, fixedTensorsOf(model)), ...weights, ...model.stored.tensors };
    return { iter: trainer.state.iter, tensors, state: toJson(state, model.stored.description) };
  };

  private beginCycle(iters: number, split: number, guided: boolean, exploring = guided): void {
    const { iter } = this.trainer.state;
    // A short cycle at the full rate would undo what a longer one has learnt.
    const caution = CAUTION ** this.setbacks * (this.best || this.context.resume ? Math.min(1, iters / iter) : 1);
    this.trainer.beginCycle({
      to: iter + iters,
      split,
      caution,
      exploringTo: exploring ? iter + Math.ceil(EXPLORING_SHARE * iters) : 0,
      guidedTo: guided ? iter + Math.ceil(GUIDED_SHARE * iters) : 0,
    });
  }

  private startAfresh(target?: Float32Array): void {
    const { solver, settings, trainer } = this;
    prepare(solver, settings, trainer, target);
    const [first, left] = [firstCycle(solver.plan), (settings.iters ?? Number.POSITIVE_INFINITY) - trainer.state.iter];
    const split = Math.min(solver.plan.split * 2 ** this.setbacks, solver.plan.mostTrainingSplit);
    this.beginCycle(
      left < LONG_TRAINING * first || (solver.plan.levels === 1 && settings.iters) ? left : first,
      split,
      true,
    );
  }

  /** Once, when the costate has shown roughly where the paths belong. */
  private mayRescale(): boolean {
    const { iter, cycle } = this.trainer.state;
    return cycle.from === 0 && iter === cycle.guidedTo && this.solver.model.isDesigned;
  }

  private record(): void {
    const { iter, fit } = this.trainer.state;
    this.context.record({ iter, y0: fit.y0, loss: fit.loss.reduce((total, each) => total + each, 0) });
  }

  private async train(): Promise<void> {
    const { trainer, context, settings } = this;
    this.trained = undefined;
    while (trainer.state.iter < trainer.state.cycle.to) {
      const work = trainer.iterate();
      if (this.solver.model.analysis.stepping.usesNetwork) this.fresh.spend(work);
      if (this.mayRescale() && trainer.strayCentre) this.startAfresh(trainer.strayCentre);
      const { iter, cycle, fit } = trainer.state;
      if (isRecorded(iter) || iter === cycle.to) this.record();
      const loss = fit.loss.reduce((total, each) => total + each, 0);
      await context.pause(
        { phase: "train", done: iter, total: settings.iters ?? cycle.to, y0: fit.y0, loss },
        this.checkpoint,
      );
    }
    this.trained = this.checkpoint();
  }

  private async validate(): Promise<Estimate> {
    const estimate = await this.validator.validate(this.grids);
    this.grids = estimate.sample.grids;
    return estimate;
  }

  /** Goes back to the best weights. */
  private retreat({ record, tensors }: NonNullable<Run["best"]>): void {
    this.trainer.weights.load(tensors, BEST);
    this.trainer.reset(record.fit);
    this.setbacks++;
    this.trained = undefined;
    this.trained = this.checkpoint();
  }

  /** Trains to the end of the cycle and validates the result. If that is worse than an earlier one, the earlier weights are taken. */
  private async trainAndValidate(): Promise<{ estimate: Estimate; lossRatio: number }> {
    const { trainer, solver, settings } = this;
    try {
      await this.train();
      this.validator.examine();
      const estimate = await this.validate();
      const [record, before] = [this.validator.recordOf(estimate), this.best?.record];
      const errorOf = ({ bias, noise }: Best): number => bias + noise / Math.sqrt(solver.plan.budgets.easy);
      const total = ({ fit }: Best): number => fit.loss.reduce((sum, each) => sum + each, 0);
      const margin = before && total(record) < total(before) ? WORSE.againstTraining : WORSE.usual;
      if (before === undefined || this.validator.isDone(estimate) || errorOf(record) <= margin * errorOf(before)) {
        if (before === undefined || errorOf(record) <= errorOf(before))
          this.best = { record, tensors: trainer.weights.save(BEST) };
        return { estimate, lossRatio: before ? record.loss / before.loss : 0 };
      }
    } catch (error) {
      if (!(error instanceof Runaway)) throw error;
      if (this.best === undefined) {
        if (
          this.setbacks >= MOST_SETBACKS ||
          settings.rate ||
          trainer.state.iter >= (settings.iters ?? Infinity) ||
          !solver.model.isDesigned
        )
          throw error;
        this.setbacks++;
        this.startAfresh(trainer.strayCentre);
        return this.trainAndValidate();
      }
      trainer.beginCycle({ ...trainer.state.cycle, to: trainer.state.iter });
    }
    this.retreat(this.best as NonNullable<Run["best"]>);
    this.validator.examine();
    return { estimate: await this.validate(), lossRatio: 0 };
  }

  /** The iterations that `iters` still asks for. */
  private get owed(): number {
    return this.setbacks > MOST_SETBACKS ? 0 : (this.settings.iters ?? 0) - this.trainer.state.iter;
  }

  private decideOn(estimate: Estimate, lossRatio: number): Decision {
    const { solver, settings, trainer, validator } = this;
    const [{ plan }, { cycle }, { sample }] = [solver, trainer.state, estimate];
    if (this.owed > 0) return { next: "train", iters: this.owed, split: cycle.split };
    if (validator.isDone(estimate)) return { next: "stop" };
    const { component, size } = validator.worstOf(estimate);
    const [worst, { lost }] = [estimate.parts[component], sample.sums];
    const isTrainable = plan.levels > 1 && estimate.scales[component] > 0;
    return decide({
      plan,
      cycle,
      spent: this.fresh.ledger.spent,
      sample,
      unstableLevels: lost[0] === 0 && lost.some((count) => count > 0),
      worst,
      size,
      lossRatio,
      mayTrain: settings.iters === undefined && isTrainable && this.setbacks <= MOST_SETBACKS,
      stalled: trainingStalled(worst, trainer.faintNoise),
      noisyTargets: validator.hasNoisyTargets(component),
      flagged: estimate.warnings.length > 0,
    });
  }

  async finish(): Promise<Finished> {
    const { solver, settings, context, trainer, validator } = this;
    const { plan, pointSets } = solver;
    if (context.resume === undefined && solver.trains) {
      this.startAfresh();
      this.record();
    }
    const isResting = trainer.state.iter === trainer.state.cycle.to && trainer.state.steps === 0;
    if (this.owed > 0 && isResting) this.beginCycle(this.owed, trainer.state.cycle.split, false);

    let { estimate, lossRatio } = await this.trainAndValidate();
    let triedPointSets = false;
    for (;;) {
      const decision = this.decideOn(estimate, lossRatio);
      if (decision.next === "stop") break;
      const { component } = validator.worstOf(estimate);
      if (decision.next === "train") {
        const worst = estimate.parts[component];
        const isLost = trainingStalled(worst, trainer.faintNoise) && worst.relativeError > LOST_GRADIENT;
        this.beginCycle(decision.iters, decision.split, isLost, worst.unexplored > worst.error / 2);
        ({ estimate, lossRatio } = await this.trainAndValidate());
        triedPointSets = false;
      } else if (decision.next === "refine") {
        this.grids = { ...this.grids, split: 2 ** decision.halvings * this.grids.split };
        estimate = await this.validate();
        triedPointSets = false;
      } else if (!triedPointSets && decision.aim > (plan.levels === 1 ? 1 : TRIAL_PAYBACK) * pointSets.trialPaths) {
        estimate = validator.assess(await pointSets.cheapest(this.fresh, estimate.sample, component, settings.seed));
        triedPointSets = true;
      } else {
        estimate = await validator.grow(estimate.sample, decision.paths, decision.aim);
      }
    }
    return { estimate, iters: trainer.state.iter, checkpoint: solver.trains ? this.checkpoint() : undefined };
  }
}
