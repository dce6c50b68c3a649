// Builds the program for an equation, and runs it to an answer.
import type { Equation } from "../../../compiler/problem.ts";
import { UsageError } from "../../errors.ts";
import type { Context, Outcome, Settings } from "../method.ts";
import { Run } from "./control/run.ts";
import { fromCheckpoint } from "./control/state.ts";
import { analyse } from "./model/findings.ts";
import { createModel } from "./model/model.ts";
import { createSolver } from "./procedures/program.ts";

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
  const model = createModel(equation, analyse(equation, true), { hidden: settings.hidden, saved: resumed?.network });
  const solver = createSolver(model, settings, context.engine.name, context);
  const machine = await context.engine.load(solver.program, settings.seed);
  try {
    return await new Run({ ...solver, machine }, settings, context, resumed?.state).finish();
  } finally {
    machine.dispose();
  }
}
