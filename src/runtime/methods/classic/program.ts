// Puts the method together as one program.
import type { Equation, TrainSettings } from "../../../compiler/problem.ts";
import type { Program } from "../../../compiler/program.ts";
import { createOptimizer, type Optimizer } from "../optimizers.ts";
import { type ClassicModel, createModel } from "./model.ts";
import { type ClassicPlan, planOf } from "./plan.ts";
import { createScheme, type Scheme } from "./scheme.ts";
import { createTraining, type Training } from "./training.ts";
import { createSampling, createValidation, type Rollout } from "./validation.ts";

export type ProcedureName = "train" | "validate" | "sample";

/** The program, with the buffers through which the host drives it. */
export interface Solver {
  readonly plan: ClassicPlan;
  readonly model: ClassicModel;
  readonly scheme: Scheme;
  readonly optimizer: Optimizer;
  readonly training: Training;
  readonly validation: Rollout;
  readonly sampling: Rollout;
  readonly program: Program<ProcedureName>;
}

/** Unless `wantSamples`, the procedure `sample` is empty, which saves build time and memory. */
export function createSolver(equation: Equation, settings: TrainSettings, wantSamples = false): Solver {
  const plan = planOf(equation, settings);
  const model = createModel(equation, plan);
  const scheme = createScheme(equation);
  const optimizer = createOptimizer(plan.optimizer);
  const training = createTraining(model, scheme, optimizer, plan);
  const validation = createValidation(model, scheme);
  const sampling = createSampling(model, scheme);
  const sample = wantSamples ? sampling.procedure : { paths: 1, body: [] };
  const program = { train: training.procedure, validate: validation.procedure, sample };
  return { plan, model, scheme, optimizer, training, validation, sampling, program };
}

export function classicProgram(equation: Equation, settings: TrainSettings): Program<ProcedureName> {
  return createSolver(equation, settings).program;
}
