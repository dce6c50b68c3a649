// Puts the method together as one program.
import type { Program } from "../../../../compiler/program.ts";
import { once } from "../../../../once.ts";
import type { EngineName, Machine } from "../../../engines/engine.ts";
import type { Settings } from "../../method.ts";
import { createEstimator, type Estimator } from "./estimate/estimator.ts";
import type { FreshPaths } from "./estimate/fresh.ts";
import type { LoadedEstimator, PathSample } from "./estimate/sample.ts";
import { type Equipment, equipmentOf, type GuidedModel, proceduresOf } from "./feature.ts";
import type { Model } from "./model/model.ts";
import { planOf } from "./model/plan.ts";
import { trainingTimeline } from "./model/timelines.ts";
import { createTraining } from "./training/batch.ts";
import { createPilot } from "./training/pilot.ts";
import type { LoadedTraining } from "./training/trainer.ts";

/** Ways of placing the paths that may need less work than independent ones. They are in `sampling/`. */
export interface PointSets {
  readonly procedures?: Program;
  /** The paths that `cheapest` runs. */
  readonly trialPaths: number;
  /** The sample, or a new one that needs less work for this component. */
  cheapest(fresh: FreshPaths, sample: PathSample, component: number, seed: number): Promise<PathSample>;
}

/** The program, with the parts through which the host drives it. */
export interface Solver extends Omit<LoadedTraining & LoadedEstimator, "machine"> {
  readonly model: GuidedModel;
  readonly pointSets: PointSets;
  readonly equipment: readonly Equipment[];
  /** If not, the program has the estimate alone. */
  readonly trains: boolean;
  readonly program: Program;
}

export interface Loaded extends Solver {
  readonly machine: Machine;
}

export interface SolverOptions {
  readonly engine: EngineName;
  /** Whether nothing but the answer will be used, so that training which it does not need is left out. */
  readonly answerOnly?: boolean;
  pointSetsOf(model: Model, estimator: Estimator): PointSets;
}

export function createSolver(model: GuidedModel, settings: Settings, options: SolverOptions): Solver {
  const trains = model.analysis.stepping.usesNetwork || !options.answerOnly || settings.iters !== undefined;
  const plan = planOf(model, settings, options.engine);
  const timeline = trainingTimeline(model, plan);
  const pilot = once(() => createPilot(model, timeline, plan.pilotPaths));
  const training = once(() => createTraining(model, timeline, plan.batches));
  const estimator = createEstimator(model, plan);
  const pointSets = options.pointSetsOf(model, estimator);
  const equipment = equipmentOf(model, plan);
  const program = {
    ...(trains && { pilot: pilot().procedure, train: training().procedure }),
    estimate: estimator.procedure,
    ...proceduresOf([pointSets, ...equipment]),
  };
  return { model, plan, timeline, pilot, training, estimator, pointSets, equipment, trains, program };
}
