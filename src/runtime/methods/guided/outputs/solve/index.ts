// Builds the program for an equation, and runs it to an answer.
import type { Equation } from "../../../../../compiler/problem.ts";
import type { Program } from "../../../../../compiler/program.ts";
import { UsageError } from "../../../../errors.ts";
import type { Context, Outcome, Settings } from "../../../method.ts";
import { analysisOf, guidedModel, guidedSolver } from "../../assemble.ts";
import { fromCheckpoint } from "../../core/schedule/checkpoint.ts";
import { Run } from "../../core/schedule/run.ts";
import { outcomeOf } from "./outcome.ts";
import { createSampler } from "./samples.ts";

export async function solve(equation: Equation, settings: Settings, context: Context): Promise<Outcome> {
  if (settings.batchnorm) {
    const help = "Move `batchnorm = true` to a `train classic` block, or give --method classic.";
    throw new UsageError(
      "bad-setting",
      "guided has no batch normalisation: it takes its scales from a pilot run",
      help,
    );
  }
  const resumed = context.resume && fromCheckpoint(context.resume, equation.k);
  const model = guidedModel(equation, analysisOf(equation, true), { hidden: settings.hidden, saved: resumed?.network });
  const solver = guidedSolver(model, settings, context.engine.name, context.answerOnly);
  const sampler = context.wantSamples ? createSampler(model) : undefined;
  const program: Program = sampler ? { ...solver.program, sample: sampler.procedure } : solver.program;
  const machine = await context.engine.load(program, settings.seed);
  try {
    const loaded = { ...solver, machine };
    const { estimate, ...training } = await new Run(loaded, settings, context, resumed?.state).finish();
    const outcome = outcomeOf(loaded, settings, estimate);
    return { ...outcome, ...training, samples: sampler?.run(machine, estimate.sample.corrected[0], estimate.steps) };
  } finally {
    machine.dispose();
  }
}
