// The training loop, on the host.
import type { Equation } from "../../../compiler/problem.ts";
import type { Machine } from "../../engines/engine.ts";
import type { Checkpoint, Context, Outcome, Samples, Settings } from "../method.ts";
import { restore, solverBuffers, takeCheckpoint } from "./checkpoint.ts";
import { convergenceWarnings, hedgeWarnings, type Trail } from "./convergence.ts";
import { allFinite, inDriver, trainingDiverged, validationDiverged } from "./divergence.ts";
import { initialise } from "./initialise.ts";
import { createSolver, type ProcedureName, type Solver } from "./program.ts";
import { type End, lossOf, validate, wholePaths } from "./validation.ts";

const MOST_HISTORY_ROWS = 150;

/** The iterations between rows of the history: 1, 2 or 5 times a power of ten, so that round counts get a row. */
export function historyStride(iters: number): number {
  for (let power = 1; ; power *= 10) {
    const factor = [1, 2, 5].find((each) => iters <= MOST_HISTORY_ROWS * each * power);
    if (factor !== undefined) return factor * power;
  }
}

function samplesOf(machine: Machine<ProcedureName>, { model, sampling }: Solver, ends: readonly End[]): Samples {
  machine.run("sample");
  return { times: model.equation.times, x: wholePaths(machine, sampling.x), y: wholePaths(machine, sampling.y), ends };
}

async function train(
  machine: Machine<ProcedureName>,
  solver: Solver,
  settings: Settings,
  context: Context,
): Promise<Outcome> {
  const { plan, model, training } = solver;
  const { resume } = context;
  solver.scheme.writeGrid(machine);
  let trail: Trail = resume ? restore(machine, model, solverBuffers(solver), resume) : [];
  if (!resume) initialise(machine, solver, settings);
  let iter = resume?.iter ?? 0;

  const measure = (record: boolean): { y0: number[]; loss: number; ends: End[] } => {
    const ends = validate(machine, solver.validation);
    const [y0, loss] = [[...machine.read(model.y0)], lossOf(ends)];
    if (!allFinite([loss, ...y0])) throw validationDiverged(machine, solver, iter, ends);
    if (record) {
      trail = [...trail, { iter, y0 }];
      context.record({ iter, y0, loss });
    }
    return { y0, loss, ends };
  };
  // The loss shows a spoilt weight only an iteration later, and by then a good checkpoint would have been replaced.
  const checkpoint = (): Checkpoint => {
    const taken = takeCheckpoint(machine, solver, iter, trail);
    if (!Object.values(taken.tensors).every(({ data }) => allFinite(data))) throw inDriver("a gradient", iter);
    return taken;
  };

  const stride = historyStride(plan.iters);
  let latest = measure(trail.length === 0 || (iter >= plan.iters && trail[trail.length - 1].iter < iter));
  await context.pause({ phase: "train", done: iter, total: plan.iters, y0: latest.y0, loss: latest.loss }, checkpoint);
  while (iter < plan.iters) {
    training.run(machine, ++iter);
    if (!allFinite(machine.read(training.loss))) throw trainingDiverged(machine, solver, iter);
    if (iter % stride === 0 || iter === plan.iters) latest = measure(true);
    await context.pause(
      { phase: "train", done: iter, total: plan.iters, y0: latest.y0, loss: latest.loss },
      checkpoint,
    );
  }

  const unsettled = convergenceWarnings(trail, latest.ends);
  const warnings = unsettled.length > 0 ? unsettled : hedgeWarnings(model.equation, latest.y0[0], latest.ends);
  return {
    y0: latest.y0,
    z0: [...machine.read(model.z0)],
    loss: latest.loss,
    iters: iter,
    reliable: warnings.length === 0,
    warnings,
    checkpoint: checkpoint(),
    samples: context.wantSamples ? samplesOf(machine, solver, latest.ends) : undefined,
  };
}

export async function solve(equation: Equation, settings: Settings, context: Context): Promise<Outcome> {
  const solver = createSolver(equation, settings, context.wantSamples);
  const machine = await context.engine.load(solver.program, settings.seed);
  try {
    return await train(machine, solver, settings, context);
  } finally {
    machine.dispose();
  }
}
