// The run as a whole: train, look at fresh paths, and spend on whatever shrinks the error, until it is small or the
// budget is gone.

import type { Checkpoint, Context, Outcome, Settings } from "../../method.ts";
import { readTensors } from "../../tensors.ts";
import { cheapestPoints, latticeTrialPaths } from "../error/cheapest.ts";
import { FreshPaths } from "../error/fresh.ts";
import { type Look, outcomeOf } from "../error/outcome.ts";
import { Runaway } from "../error/survey.ts";
import { trainingStalled } from "../error/trust.ts";
import { timesFrom } from "../model/findings.ts";
import { fixedTensorsOf, writeSaved } from "../model/model.ts";
import type { Grids } from "../procedures/plan.ts";
import type { Loaded } from "../procedures/program.ts";
import { decide, firstCycle } from "./decide.ts";
import { Inspector } from "./inspector.ts";
import { prepare } from "./prepare.ts";
import { type Best, type RunState, toJson } from "./state.ts";
import { Trainer } from "./trainer.ts";

/** After this many setbacks training ends; after each the rate is cut by that factor. */
const [MOST_SETBACKS, CAUTION] = [2, 0.4];
/** A model is worse than the best only if its error would be this many times as large, since a look is noisy; the more so if the loss of training fell. */
const WORSE = { usual: 1.3, againstTraining: 2.5 };
/** The costate guides this share of the first cycle, and of any after one that left Z with that relative error. */
const [GUIDED_SHARE, LOST_GRADIENT] = [0.4, 0.5];
/** Shifted paths have their full part in this share of the first cycle, and of any after a look found a well that is not learnt. */
const EXPLORING_SHARE = 0.6;
/** A fixed training this many times as long as the first cycle gets a look after that cycle, to fall back on. */
const LONG_TRAINING = 4;
/** A lattice is tried once the paths to come are this many times those of the trial. */
const LATTICE_PAYBACK = 4;
const BEST = "best.";

/** About 160 rows for each tenfold of the iteration, at round numbers. */
function isRecorded(iter: number): boolean {
  const decade = 10 ** Math.floor(Math.log10(iter));
  return iter % Math.max(10, (decade / 100) * (iter < 2 * decade ? 2 : iter < 5 * decade ? 5 : 10)) === 0;
}

export class Run {
  private readonly trainer: Trainer;
  private readonly fresh: FreshPaths;
  private readonly inspector: Inspector;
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
    const zeros = new Array<number>(model.equation.k).fill(0);
    const fit = { y0: zeros, loss: zeros, valueResidual: zeros, trustsY: false, costateResidual: 0, tilt: 0 };
    const cycle = { from: 0, to: 0, split: plan.split, caution: 1, guidedTo: 0, exploringTo: 0 };
    this.trainer = new Trainer(solver, settings, resumed?.training ?? { iter: 0, cycle, fit, steps: 0, norm: 0 });
    this.fresh = new FreshPaths(solver, resumed?.ledger ?? { spent: 0, stream: 0 }, {
      iter: () => this.trainer.state.iter,
      pause: (done, total, y0) => context.pause({ phase: "estimate", done, total, y0 }, this.checkpoint),
    });
    this.inspector = new Inspector(solver, this.trainer, this.fresh);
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
      if (!this.solver.model.analysis.oneStep) this.fresh.spend(work);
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

  private async look(): Promise<Look> {
    const look = await this.inspector.look(this.grids);
    this.grids = look.sample.grids;
    return look;
  }

  /** Goes back to the best weights. */
  private retreat({ record, tensors }: NonNullable<Run["best"]>): void {
    this.trainer.weights.load(tensors, BEST);
    this.trainer.reset(record.fit);
    this.setbacks++;
    this.trained = undefined;
    this.trained = this.checkpoint();
  }

  /** Trains to the end of the cycle and looks at the result. If that is worse than an earlier one, the look is at the earlier. */
  private async trainAndLook(): Promise<{ look: Look; lossRatio: number }> {
    const { trainer, solver, settings } = this;
    try {
      await this.train();
      this.inspector.examine();
      const look = await this.look();
      const [record, before] = [this.inspector.recordOf(look), this.best?.record];
      const errorOf = ({ bias, noise }: Best): number => bias + noise / Math.sqrt(solver.plan.budgets.easy);
      const total = ({ fit }: Best): number => fit.loss.reduce((sum, each) => sum + each, 0);
      const margin = before && total(record) < total(before) ? WORSE.againstTraining : WORSE.usual;
      if (before === undefined || this.inspector.isDone(look) || errorOf(record) <= margin * errorOf(before)) {
        if (before === undefined || errorOf(record) <= errorOf(before))
          this.best = { record, tensors: trainer.weights.save(BEST) };
        return { look, lossRatio: before ? record.loss / before.loss : 0 };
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
        return this.trainAndLook();
      }
      trainer.beginCycle({ ...trainer.state.cycle, to: trainer.state.iter });
    }
    this.retreat(this.best as NonNullable<Run["best"]>);
    this.inspector.examine();
    return { look: await this.look(), lossRatio: 0 };
  }

  async finish(): Promise<Outcome> {
    const { solver, settings, context, trainer, fresh } = this;
    const { plan } = solver;
    if (context.resume === undefined && solver.trains) {
      this.startAfresh();
      this.record();
    }
    const owed = (): number => (this.setbacks > MOST_SETBACKS ? 0 : (settings.iters ?? 0) - trainer.state.iter);
    const isResting = trainer.state.iter === trainer.state.cycle.to && trainer.state.steps === 0;
    if (owed() > 0 && isResting) this.beginCycle(owed(), trainer.state.cycle.split, false);
    let { look, lossRatio } = await this.trainAndLook();
    let triedLattice = false;
    for (;;) {
      const { component, size } = this.inspector.worstOf(look);
      const [{ sample }, worst, { cycle }] = [look, look.parts[component], trainer.state];
      const stalled = trainingStalled(worst, trainer.faintNoise);
      const mayTrain =
        settings.iters === undefined && plan.levels > 1 && look.scales[component] > 0 && this.setbacks <= MOST_SETBACKS;
      const situation = {
        plan,
        cycle,
        spent: fresh.ledger.spent,
        sample,
        worst,
        size,
        lossRatio,
        mayTrain,
        stalled,
        noisyTargets: this.inspector.hasNoisyTargets(component),
        flagged: look.doubts.length > 0,
      };
      const decision =
        owed() > 0
          ? ({ next: "train", iters: owed(), split: cycle.split } as const)
          : this.inspector.isDone(look)
            ? undefined
            : decide(situation);
      if (decision === undefined || decision.next === "stop") {
        return {
          ...outcomeOf(solver, settings, look),
          iters: trainer.state.iter,
          checkpoint: solver.trains ? this.checkpoint() : undefined,
        };
      }
      if (decision.next === "train") {
        this.beginCycle(
          decision.iters,
          decision.split,
          stalled && worst.relativeError > LOST_GRADIENT,
          worst.unexplored > worst.error / 2,
        );
        ({ look, lossRatio } = await this.trainAndLook());
        triedLattice = false;
      } else if (decision.next === "refine") {
        this.grids = { ...this.grids, split: 2 ** decision.halvings * this.grids.split };
        look = await this.look();
        triedLattice = false;
      } else if (!triedLattice && decision.aim > (plan.levels === 1 ? 1 : LATTICE_PAYBACK) * latticeTrialPaths(fresh)) {
        look = this.inspector.assess(await cheapestPoints(fresh, solver, sample, component, settings.seed));
        triedLattice = true;
      } else {
        look = await this.inspector.grow(sample, decision.paths, decision.aim);
      }
    }
  }
}
