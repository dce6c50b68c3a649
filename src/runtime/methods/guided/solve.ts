// The run as a whole: train, survey on fresh paths, and spend on whatever shrinks the error, until it is small or the
// budget is gone.
import type { Equation } from "../../../compiler/problem.ts";
import { UsageError } from "../../errors.ts";
import type { Checkpoint, Context, Outcome, Settings, Warning } from "../method.ts";
import { readTensors, writeTensors } from "../tensors.ts";
import { trainCycle } from "./cycle.ts";
import { decide, firstCycle } from "./decide.ts";
import type { Assessment } from "./error.ts";
import { FreshPaths } from "./fresh.ts";
import { startZ } from "./hedge.ts";
import { LEVELS, savedBuffers } from "./model.ts";
import { prepare } from "./prepare.ts";
import { createSolver, type Loaded } from "./program.ts";
import { fromJson, type RunState, toJson } from "./state.ts";
import type { Survey } from "./survey.ts";
import { doubts } from "./trust.ts";

/** The first look at a model takes this many paths, or a hundredth of the budget if that is fewer. */
const FIRST_LOOK = 8192;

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
    const survey = await this.fresh.settle(this.state.split, this.state.y0);
    await this.fresh.grow(survey, Math.min(FIRST_LOOK, (0.01 * plan.usualBudget) / plan.pathPrice(survey.split)));
    return survey;
  }

  async finish(): Promise<Outcome> {
    const { solver, settings, context, state } = this;
    const { plan, machine, model } = solver;
    await this.begin();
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
      const decision = decide({
        plan,
        state,
        worst: parts[shortfalls.indexOf(Math.max(...shortfalls))],
        paths: survey.paths,
        loss,
        mayTrain: settings.iters === undefined && scales.some((scale) => scale > 0),
        reached: parts.every(({ error, value }) => error <= plan.tolerance * Math.abs(value)),
      });
      if (process.env.DBG)
        console.error(
          (performance.now() / 1000).toFixed(2),
          `it ${state.iter} split ${state.split} n ${survey.paths} spent ${(state.spent / plan.usualBudget).toFixed(2)} loss ${loss.toExponential(1)}`,
          parts
            .map(
              (p) =>
                `${p.value.toPrecision(7)} ` +
                Object.entries(p)
                  .filter(([k]) =>
                    ["sampling", "timeStep", "certainTimeStep", "model", "ratio", "loss", "excess"].includes(k),
                  )
                  .map(([k, v]) => `${k.slice(0, 4)}=${v.toPrecision(2)}`)
                  .join(" "),
            )
            .join(" | "),
          survey.tallies[0].corrections.map((c) => c.variance.toPrecision(2)).join(), decision.next,
        );
      if (decision.next === "stop") return this.outcome(survey, parts);
      if (decision.next === "paths") await this.fresh.grow(survey, decision.paths);
      else if (decision.next === "refine") {
        state.split *= 2;
        survey = await this.look();
      } else {
        Object.assign(state, { from: state.iter, to: state.iter + decision.iters, before: loss });
        survey = undefined;
      }
    }
  }

  private shortfall(parts: readonly Assessment[]): Warning[] {
    const { tol, iters } = this.settings;
    const part = parts.find(({ error, value }) => tol !== undefined && error > tol * Math.abs(value));
    if (part === undefined) return [];
    const { value, error, rounding, sampling, timeStep, model } = part;
    const largest = Math.max(sampling, timeStep, model);
    const reasons: [boolean, string][] = [
      [
        Math.abs(value) <= error,
        "the answer cannot be told from zero, so no relative error applies. Read the ± as it stands",
      ],
      [rounding > error / 3, "float32 rounding allows no less. Ask for a larger --tol"],
      [
        largest === model && iters !== undefined,
        "the imperfect Z is the largest part, and iters fixes the training. Raise it or leave it out",
      ],
      [
        largest === model,
        "the imperfect Z is the largest part, and more training no longer fits the work limit. Widen hidden, or give a large --iters",
      ],
      [
        part.certainTimeStep > sampling,
        "the time step is the largest part, and a finer grid no longer fits the work limit. Put more steps where u changes fastest, with grid { times = … }",
      ],
      [true, "sampling is the largest part, and the work limit was reached. Average several solves with --runs"],
    ];
    const reason = reasons.find(([holds]) => holds)?.[1];
    return [
      {
        code: "tolerance-not-reached",
        message: `The error is ${Number(error.toPrecision(2))}, above --tol ${tol} of the answer: ${reason}.`,
      },
    ];
  }

  private outcome(survey: Survey, parts: readonly Assessment[]): Outcome {
    const { model, machine, sampler } = this.solver;
    const { times } = model.equation;
    const column = (name: keyof Assessment): number[] => parts.map((part) => part[name]);
    const pathsSpread = machine.read(model.network.directionInverse).some((inverse) => inverse > 0);
    const all = parts.flatMap((part, a) => doubts(model, survey.tallies[a], part, pathsSpread));
    const flags = all.filter(({ code }, at) => all.findIndex((other) => other.code === code) === at);
    return {
      y0: column("value"),
      error: column("error"),
      errorParts: { sampling: column("sampling"), timeStep: column("timeStep"), model: column("model") },
      z0: startZ(survey, times[1]),
      loss: column("loss").reduce((total, each) => total + each, 0),
      iters: this.state.iter,
      paths: survey.paths,
      steps: (times.length - 1) * survey.split * 2 ** (LEVELS - 1),
      reliable: flags.length === 0,
      warnings: [...flags, ...this.shortfall(parts)],
      checkpoint: this.checkpoint(),
      samples: sampler?.run(machine, survey.corrected[0], survey.split * 2 ** (LEVELS - 1)),
    };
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
