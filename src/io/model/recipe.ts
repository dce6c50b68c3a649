// What a model file must record of a solve, and what a resumed solve may change.
import { basename } from "node:path";
import type { Problem } from "../../compiler/problem.ts";
import { UsageError } from "../../runtime/errors.ts";
import { type Overrides, overridesOf, settingsOf } from "../../runtime/solve/settings.ts";
import type { Recipe, SavedModel } from "./file.ts";

export function recipeOf(problem: Problem, { source, name, set, overrides }: Recipe): Recipe {
  const { method, seed } = settingsOf(problem, overrides);
  return {
    source,
    name: basename(name),
    set,
    data: problem.data,
    overrides: { ...overridesOf(overrides), method, seed },
  };
}

/** The length of training, the tolerance, the rate and the batch may change. What defines the model may only be repeated. */
export function resumedOverrides(
  model: SavedModel,
  given: Overrides,
  set: ReadonlyMap<string, string> = new Map(),
): Overrides {
  const refuse = (saved: string, wanted: string): never => {
    const help = "Leave that setting out, or start a new solve.";
    throw new UsageError(
      "model-mismatch",
      `the model was trained with ${saved}, so it cannot go on with ${wanted}`,
      help,
    );
  };
  for (const key of ["method", "seed"] as const) {
    const [saved, wanted] = [model.overrides[key], given[key]];
    if (wanted !== undefined && wanted !== saved) refuse(`${key} ${saved}`, `${key} ${wanted}`);
  }
  for (const [name, value] of set) {
    const saved = model.set.get(name);
    if (saved === value || (saved !== undefined && Number(saved) === Number(value))) continue;
    refuse(saved === undefined ? `the file's own ${name}` : `${name}=${saved}`, `${name}=${value}`);
  }
  const done = model.checkpoint.iter;
  if (given.iters !== undefined && given.iters < done) {
    const help = "Iterations count from the start of training, not from the resume.";
    throw new UsageError("model-mismatch", `the model has done ${done} iterations, more than ${given.iters}`, help);
  }
  return { ...model.overrides, ...overridesOf(given) };
}
