// Joins the core to an equation's features and to the ways of sampling.
import { type Steered, steered } from "../../../compiler/control/steering.ts";
import type { Equation } from "../../../compiler/problem.ts";
import type { Program } from "../../../compiler/program.ts";
import type { EngineName } from "../../engines/engine.ts";
import type { Settings } from "../method.ts";
import { type Analysis, analyse } from "./core/analysis/analysis.ts";
import type { GuidedModel } from "./core/feature.ts";
import { createModel, type ModelOptions } from "./core/model/model.ts";
import { createSolver, type Solver } from "./core/solver.ts";
import { featuresOf } from "./features/index.ts";
import { pointSetsOf, steppingOf } from "./sampling/index.ts";

/** `searches` is for paths that start from x0. */
export function analysisOf(equation: Steered, searches: boolean): Analysis {
  const features = featuresOf(equation);
  return analyse(equation, features, { stepping: steppingOf(equation, features), searches });
}

export function guidedModel(equation: Steered, analysis: Analysis, options: ModelOptions): GuidedModel {
  return createModel(equation, featuresOf(equation), analysis, options);
}

export function guidedSolver(model: GuidedModel, settings: Settings, engine: EngineName, answerOnly = false): Solver {
  return createSolver(model, settings, { engine, answerOnly, pointSetsOf });
}

export function guidedProgram(stated: Equation, settings: Settings): Program {
  const equation = steered(stated);
  return guidedSolver(guidedModel(equation, analysisOf(equation, true), settings), settings, "native").program;
}
