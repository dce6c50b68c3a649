// Evaluates a saved model at points.

import { applicabilityOf } from "../../compiler/applicability.ts";
import { check } from "../../compiler/check/check.ts";
import { underControls } from "../../compiler/control/steering.ts";
import { readerOfCopy } from "../../compiler/data/reader.ts";
import { horizonOf, type Problem, statedTime } from "../../compiler/problem.ts";
import { setRegionParams } from "../../compiler/region-params.ts";
import { DivergenceError, UsageError } from "../../runtime/errors.ts";
import { loadMethod } from "../../runtime/methods/load.ts";
import type { Point, PointValue } from "../../runtime/methods/method.ts";
import { refusal } from "../../runtime/methods/sampling/plan.ts";
import type { EngineOptions } from "../../runtime/solve/engines.ts";
import { gradientAt } from "../../runtime/solve/estimate.ts";
import { familyOf } from "../../runtime/solve/family.ts";
import { type RunHooks, supervise } from "../../runtime/solve/run.ts";
import { checkOptions, settingsOf } from "../../runtime/solve/settings.ts";
import { withEngine } from "../engines.ts";
import type { SavedModel } from "./file.ts";

export interface EvaluateOptions extends EngineOptions, Pick<RunHooks, "onProgress"> {
  /** For the model of a region: read u and ∇u from the model alone, and run no paths. */
  readonly fast?: boolean;
}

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

function checkPoints({ equation, region }: Problem, points: readonly Point[]): void {
  const horizon = equation.stationary ? Number.POSITIVE_INFINITY : horizonOf(equation);
  const names = [...(region?.params.keys() ?? [])];
  for (const [index, { t, x, params }] of points.entries()) {
    const refuse = (fault: string): never => {
      throw new UsageError("bad-point", `point ${index + 1} ${fault}`);
    };
    // The last time of a grid may be off by rounding.
    if (typeof t !== "number" || !(t >= 0 && t <= horizon * (1 + 1e-12)))
      refuse(`has t = ${t}, outside [0, ${horizon}]`);
    if (x?.length !== equation.d) refuse(`has ${x?.length ?? "no"} coordinates, but d = ${equation.d}`);
    if (!x.every(Number.isFinite)) refuse("has a coordinate that is not a finite number");
    for (const name of names)
      if (!Number.isFinite(params?.[name])) refuse(`has no value for the region's param ${name}`);
    for (const name in params)
      if (!names.includes(name)) refuse(`has a param ${name}, which the model does not range over`);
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
  checkPoints(problem, given);
  const family = familyOf(problem);
  if (options.fast && family === undefined) {
    const help = "Add a block such as `region { x0 = 80..120 }` to the file and solve it again, or leave out --fast.";
    throw new UsageError("bad-option", "--fast needs the model of a region, whose own error is measured", help);
  }
  const points = equation.initialValue ? given.map((point) => ({ ...point, t: statedTime(equation, point.t) })) : given;
  if (points.length === 0) return [];
  const settings = settingsOf(problem, model.overrides);
  if (!applicabilityOf(equation, settings.method).applies) throw refusal(settings.method, equation);
  const method = await loadMethod(settings.method);
  const evaluate = method.evaluate?.bind(method);
  if (evaluate === undefined) throw new UsageError("bad-model", `a ${method.name} model cannot be evaluated`);
  const hooks = { signal: options.signal, onProgress: options.onProgress, resume: model, family };
  const { value: values } = await withEngine(options, (engine) =>
    supervise(engine, hooks, (context) =>
      evaluate(equation, settings, { ...context, resume: model.checkpoint, fast: options.fast }, points),
    ),
  );
  // The model of a region has learnt ∇u only along the noise.
  const isInvertible =
    gradientAt(
      equation,
      { t: 0, x: [...equation.x0] },
      values[0].z.map(() => 1),
    ) !== undefined;
  const allFinite = (numbers: readonly number[] = []): boolean => numbers.every(Number.isFinite);
  return values.map((value, index) => {
    if (!(allFinite(value.z) && allFinite(value.u) && allFinite(value.standardError))) {
      const help = "Check that the point lies where the coefficients, f and g are defined.";
      throw new DivergenceError(`the model is not finite at point ${index + 1}`, undefined, help);
    }
    if (value.gradient) return isInvertible ? value : { ...value, gradient: undefined };
    const { params } = points[index];
    if (family && params)
      setRegionParams(
        family.regionParams,
        family.regionParams.map(({ name }) => params[name]),
      );
    const held = underControls(family?.equation ?? equation, value.controls);
    return { ...value, gradient: gradientAt(held, points[index], value.z) };
  });
}
