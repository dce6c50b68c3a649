// Evaluates a saved model at points.

import { applicabilityOf } from "../../compiler/analysis/applicability.ts";
import { check } from "../../compiler/check/check.ts";
import { readerOfCopy } from "../../compiler/data/reader.ts";
import { type Equation, horizonOf, type Problem, statedTime } from "../../compiler/problem.ts";
import { DivergenceError, UsageError } from "../../runtime/errors.ts";
import { loadMethod } from "../../runtime/methods/load.ts";
import type { Point, PointValue } from "../../runtime/methods/method.ts";
import { refusal } from "../../runtime/methods/sampling/plan.ts";
import type { EngineOptions } from "../../runtime/solve/engines.ts";
import { gradientAt } from "../../runtime/solve/estimate.ts";
import { type RunHooks, supervise } from "../../runtime/solve/run.ts";
import { checkOptions, settingsOf } from "../../runtime/solve/settings.ts";
import { withEngine } from "../engines.ts";
import type { SavedModel } from "./file.ts";

export interface EvaluateOptions extends EngineOptions, Pick<RunHooks, "onProgress"> {}

export interface ModelValue extends PointValue {
  /** ∇u as k·d values, where the diffusion can be inverted. */
  readonly gradient?: readonly number[];
}

/** Checks the stored source afresh, on the stored data. It reads no file. */
export function problemOf(model: SavedModel): Problem {
  const { problem, diagnostics } = check(model.source, {
    name: model.name,
    set: model.set,
    reader: readerOfCopy(model.data),
  });
  if (problem === undefined) {
    const first = diagnostics.find(({ severity }) => severity === "error");
    throw new UsageError("bad-model", `the problem in the model has an error: ${first?.message}`);
  }
  if (model.history.some(({ y0 }) => y0.length !== problem.equation.k)) {
    throw new UsageError("bad-model", "the history in the model does not fit its problem");
  }
  return problem;
}

function checkPoints(equation: Equation, points: readonly Point[]): void {
  const horizon = horizonOf(equation);
  for (const [index, { t, x }] of points.entries()) {
    const refuse = (fault: string): never => {
      throw new UsageError("bad-point", `point ${index + 1} ${fault}`);
    };
    // The last time of a grid may be off by rounding.
    if (typeof t !== "number" || !(t >= 0 && t <= horizon * (1 + 1e-12)))
      refuse(`has t = ${t}, outside [0, ${horizon}]`);
    if (x?.length !== equation.d) refuse(`has ${x?.length ?? "no"} coordinates, but d = ${equation.d}`);
    if (!x.every(Number.isFinite)) refuse("has a coordinate that is not a finite number");
  }
}

/** The points are in the time of the model's own file. */
export async function evaluateModel(
  model: SavedModel,
  given: readonly Point[],
  options: EvaluateOptions = {},
): Promise<ModelValue[]> {
  checkOptions(options);
  const problem = problemOf(model);
  const { equation } = problem;
  checkPoints(equation, given);
  const points = given.map(({ t, x }) => ({ t: statedTime(equation, t), x }));
  if (points.length === 0) return [];
  const settings = settingsOf(problem, model.overrides);
  if (!applicabilityOf(equation, settings.method).applies) throw refusal(settings.method, equation);
  const method = await loadMethod(settings.method);
  const evaluate = method.evaluate?.bind(method);
  if (evaluate === undefined) throw new UsageError("bad-model", `a ${method.name} model cannot be evaluated`);
  const hooks = { signal: options.signal, onProgress: options.onProgress, resume: model };
  const { value: values } = await withEngine(options, (engine) =>
    supervise(engine, hooks, (context) =>
      evaluate(equation, settings, { ...context, resume: model.checkpoint }, points),
    ),
  );
  return values.map((value, index) => {
    if (![...value.z, ...(value.u ?? []), ...(value.standardError ?? [])].every(Number.isFinite)) {
      const help = "Check that the point lies where the coefficients, f and g are defined.";
      throw new DivergenceError(`the model is not finite at point ${index + 1}`, undefined, help);
    }
    return { ...value, gradient: gradientAt(equation, points[index], value.z) };
  });
}
