// Puts the method together as one program.
import type { Equation } from "../../../../compiler/problem.ts";
import type { Program } from "../../../../compiler/program.ts";
import type { EngineName, Machine } from "../../../engines/engine.ts";
import type { Settings } from "../../method.ts";
import { createOptimizer, type Optimizer } from "../../optimizers.ts";
import { type Plan, planOf } from "../control/plan.ts";
import { createModel, type Model } from "../model/model.ts";
import { createEstimator, type Estimator } from "./estimator.ts";
import { createPilot, type Pilot } from "./pilot.ts";
import { createSampler, type Sampler } from "./samples.ts";
import { createTraining, type Training } from "./training.ts";

export type ProcedureName = "pilot" | "train" | "estimate" | "sample";

/** The program, with the parts through which the host drives it. */
export interface Solver {
  readonly model: Model;
  readonly plan: Plan;
  readonly optimizer: Optimizer;
  readonly pilot: Pilot;
  readonly training: Training;
  readonly estimator: Estimator;
  readonly sampler: Sampler | undefined;
  readonly program: Program<ProcedureName>;
}

export interface Loaded extends Solver {
  readonly machine: Machine<ProcedureName>;
}

export function createSolver(equation: Equation, settings: Settings, engine: EngineName, wantSamples = false): Solver {
  const model = createModel(equation, settings.hidden);
  const plan = planOf(model, settings, engine);
  const optimizer = createOptimizer(settings.optimizer ?? "adam");
  const pilot = createPilot(model, plan.pilotPaths);
  const training = createTraining(model, optimizer, plan.batches);
  const estimator = createEstimator(model, plan.chunk);
  const sampler = wantSamples ? createSampler(model) : undefined;
  const sample = sampler?.procedure ?? { paths: 1, body: [] };
  const program = { pilot: pilot.procedure, train: training.procedure, estimate: estimator.procedure, sample };
  return { model, plan, optimizer, pilot, training, estimator, sampler, program };
}

export function guidedProgram(equation: Equation, settings: Settings): Program<ProcedureName> {
  return createSolver(equation, settings, "native").program;
}
