// The run as a whole: train, survey on fresh paths, and spend on whatever shrinks the error, until it is small or the
// budget is gone.
import type { Equation } from "../../../../compiler/problem.ts";
import { UsageError } from "../../../errors.ts";
import type { Checkpoint, Context, Outcome, Settings } from "../../method.ts";
import { readTensors, writeTensors } from "../../tensors.ts";
import type { Assessment } from "../error/assess.ts";
import { FreshPaths } from "../error/fresh.ts";
import { outcomeOf } from "../error/outcome.ts";
import { Runaway, type Survey } from "../error/survey.ts";
import { doubts } from "../error/trust.ts";
import { savedBuffers } from "../model/model.ts";
import { createSolver, type Loaded } from "../procedures/program.ts";
import { trainCycle } from "./cycle.ts";
import { decide, firstCycle } from "./decide.ts";
import { prepare } from "./prepare.ts";
import { fromJson, type RunState, toJson } from "./state.ts";

/** The first look at a model takes this many paths, or a hundredth of the budget if that is fewer. */
const FIRST_LOOK = 8192;
const MOST_RESTARTS = 2;

class Run {
  private readonly state: RunState;
  private readonly fresh: FreshPaths;
  /** The state at the end of training. Fresh paths are not saved: a resumed run draws the same ones again. */
  private trained: RunState | undefined;

  constructor(
    private readonly solver: Loaded,
    private readonly settings: Settings,
    private readonly context: Context,
  ) {
    const { plan, model } = solver;
    const y0 = new Array(model.equation.k).fill(0);
    const first = {
      iter: 0,
      from: 0,
      to: settings.iters ?? firstCycle(plan),
      split: plan.split,
      spent: 0,
      stream: 0,
      before: 1,
      restarts: 0,
      loss: 0,
      y0,
    };
    this.state = context.resume ? fromJson(context.resume.state, y0.length) : first;
    this.fresh = new FreshPaths(solver, plan, this.state, (done, total, estimate) =>
      this.trained
        ? context.pause({ phase: "estimate", done, total, y0: estimate }, this.checkpoint)
        : context.pause({ phase: "train", done: 0, total: this.state.to }),
    );
  }

  private readonly checkpoint = (): Checkpoint => {
    const { machine, model, training } = this.solver;
    const tensors = readTensors(machine, [...savedBuffers(model), ...training.state]);
    return { iter: this.state.iter, tensors, state: toJson(this.trained ?? this.state) };
  };

  private async begin(): Promise<void> {
    const { solver, settings, context, state } = this;
    const { machine, model, training, plan } = solver;
    model.clock.startAt(machine, 0, model.equation.x0);
    if (context.resume) {
      writeTensors(machine, [...savedBuffers(model), ...training.state], context.resume.tensors);
      state.split = Math.min(Math.max(state.split, plan.split), plan.mostSplit);
      const to = Math.max(settings.iters ?? state.to, state.iter);
      if (to !== state.to) Object.assign(state, { from: state.iter, to });
    } else {
      await prepare(solver, settings, state, this.fresh);
      context.record({ iter: 0, y0: state.y0, loss: state.loss });
    }
  }

  private async look(): Promise<Survey> {
    const { plan } = this.solver;
    const { split, y0 } = this.state;
    const paths = Math.min(FIRST_LOOK, (0.01 * plan.usualBudget) / plan.pathPrice(split));
    const survey = await this.fresh.settle(split, y0, paths);
    await this.fresh.grow(survey, paths);
    return survey;
  }

  async finish(): Promise<Outcome> {
    const { solver, settings, state } = this;
    await this.begin();
    for (;;) {
      try {
        return await this.work();
      } catch (error) {
        const length = settings.iters === undefined ? firstCycle(solver.plan) : settings.iters - state.iter;
        if (!(error instanceof Runaway) || state.restarts === MOST_RESTARTS || settings.rate || length < 1) throw error;
        const split = Math.max(state.split, Math.min(2 * state.split, solver.plan.mostTrainingSplit));
        Object.assign(state, {
          from: state.iter,
          to: state.iter + length,
          split,
          before: 1,
          restarts: state.restarts + 1,
        });
        this.trained = undefined;
        await prepare(solver, settings, state, this.fresh);
      }
    }
  }

  private async work(): Promise<Outcome> {
    const { solver, settings, context, state } = this;
    const { plan, machine, model } = solver;
    const scales = machine.read(model.network.yScale);
    let survey: Survey | undefined;
    for (;;) {
      if (survey === undefined) {
        this.trained = undefined;
        await trainCycle(solver, settings, context, state, this.checkpoint);
        this.trained = { ...state, y0: [...state.y0] };
        survey = await this.look();
      }
      const parts = this.fresh.assess(survey);
      const shortfalls = parts.map(({ error, value }, a) => error / Math.max(Math.abs(value), scales[a] / 10) || 0);
      const loss =
        parts.reduce((total, part, a) => total + (scales[a] > 0 ? part.loss / scales[a] ** 2 : 0), 0) / parts.length;
      const tallies = survey.tallies;
      const isDone = (part: Assessment, a: number): boolean =>
        part.error <= plan.tolerance * Math.abs(part.value) && doubts(model, tallies[a], part).length === 0;
      const decision = decide({
        plan,
        state,
        worst: parts[shortfalls.indexOf(Math.max(...shortfalls))],
        paths: survey.paths,
        loss,
        mayTrain: settings.iters === undefined && scales.some((scale) => scale > 0),
        reached: parts.every(isDone),
      });
      if (decision.next === "stop") {
        return { ...outcomeOf(solver, settings, survey, parts), iters: state.iter, checkpoint: this.checkpoint() };
      }
      if (decision.next === "paths") await this.fresh.grow(survey, decision.paths, decision.aim);
      else if (decision.next === "refine") {
        state.split *= 2;
        survey = await this.look();
      } else {
        Object.assign(state, {
          from: state.iter,
          to: state.iter + decision.iters,
          split: decision.split,
          before: loss,
        });
        survey = undefined;
      }
    }
  }
}

export async function solve(equation: Equation, settings: Settings, context: Context): Promise<Outcome> {
  if (settings.batchnorm) {
    const help = "Move `batchnorm = true` to a `train classic` block, or give --method classic.";
    throw new UsageError(
      "bad-setting",
      "guided has no batch normalisation: it takes its scales from a pilot run",
      help,
    );
  }
  const solver = createSolver(equation, settings, context.engine.name, context.wantSamples);
  const machine = await context.engine.load(solver.program, settings.seed);
  try {
    return await new Run({ ...solver, machine }, settings, context).finish();
  } finally {
    machine.dispose();
  }
}
