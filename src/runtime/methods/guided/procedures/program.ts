// Puts the method together as one program.

import { steered } from "../../../../compiler/control/steering.ts";
import type { Equation } from "../../../../compiler/problem.ts";
import type { Program } from "../../../../compiler/program.ts";
import { once } from "../../../../once.ts";
import type { EngineName, Machine } from "../../../engines/engine.ts";
import type { Context, Settings } from "../../method.ts";
import { analyse } from "../model/findings.ts";
import { createModel, type Model } from "../model/model.ts";
import { type Audit, createAudit } from "./audit.ts";
import { type Comb, createComb } from "./comb.ts";
import { type Timeline, trainingTimeline } from "./course.ts";
import { createEstimator, type Estimator } from "./estimator.ts";
import { createPilot, type Pilot } from "./pilot.ts";
import { type Plan, planOf } from "./plan.ts";
import { createSampler, type Sampler } from "./samples.ts";
import { createTraining, type Training } from "./training.ts";

export type ProcedureName = "pilot" | "train" | "estimate" | "comb" | "sample" | "audit";

/** The program, with the parts through which the host drives it. */
export interface Solver {
  readonly model: Model;
  readonly plan: Plan;
  /** Of the pilot and of training. */
  readonly timeline: Timeline;
  /** These two are built when first used. */
  readonly pilot: () => Pilot;
  readonly training: () => Training;
  readonly estimator: Estimator;
  readonly comb: Comb | undefined;
  readonly sampler: Sampler | undefined;
  readonly audit: Audit | undefined;
  /** If not, the program has the estimate alone. */
  readonly trains: boolean;
  readonly program: Program<ProcedureName>;
}

export interface Loaded extends Solver {
  readonly machine: Machine<ProcedureName>;
}

export function createSolver(
  model: Model,
  settings: Settings,
  engine: EngineName,
  wanted: Pick<Context, "wantSamples" | "answerOnly"> = {},
): Solver {
  const { wantSamples, answerOnly } = wanted;
  const trains = !(model.analysis.oneStep && answerOnly && settings.iters === undefined);
  const plan = planOf(model, settings, engine);
  const timeline = trainingTimeline(model, plan);
  const pilot = once(() => createPilot(model, timeline, plan.pilotPaths));
  const training = once(() => createTraining(model, timeline, plan.batches));
  const estimator = createEstimator(model, plan);
  const comb = createComb(model, estimator);
  const sampler = wantSamples ? createSampler(model) : undefined;
  const audit = createAudit(model, plan);
  const idle = { paths: 1, body: [] };
  const program = {
    pilot: trains ? pilot().procedure : idle,
    train: trains ? training().procedure : idle,
    estimate: estimator.procedure,
    comb: comb?.procedure ?? idle,
    sample: sampler?.procedure ?? idle,
    audit: audit?.procedure ?? idle,
  };
  return { model, plan, timeline, pilot, training, estimator, comb, sampler, audit, trains, program };
}

export function guidedProgram(stated: Equation, settings: Settings): Program<ProcedureName> {
  const equation = steered(stated);
  return createSolver(createModel(equation, analyse(equation, true), settings), settings, "native").program;
}
