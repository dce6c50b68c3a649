// Fresh paths of a saved model, in the time of its own file.

import { type Equation, statedTime } from "../../compiler/problem.ts";
import { UsageError } from "../../runtime/errors.ts";
import { loadMethod } from "../../runtime/methods/load.ts";
import { DEFAULT_STEPS, type PathsRequest, type ProfileRow } from "../../runtime/methods/paths.ts";
import type { EngineOptions } from "../../runtime/solve/engines.ts";
import { type RunHooks, supervise } from "../../runtime/solve/run.ts";
import { checkOptions, settingsOf } from "../../runtime/solve/settings.ts";
import { withEngine } from "../engines.ts";
import { problemOf } from "./evaluate.ts";
import type { SavedModel } from "./file.ts";

export interface ModelPathsOptions extends EngineOptions, Pick<RunHooks, "onProgress"> {
  /** By default 100, or for a summary as many as a few seconds allow. */
  readonly count?: number;
  /** Default 1. */
  readonly seed?: number;
  /** The horizon is cut into this many equal parts, with a row at each end. Default 20. */
  readonly steps?: number;
}

/** Enough for a plot, and a file that a spreadsheet opens. */
const DEFAULT_COUNT = 100;
/** The most paths that have a stream of noise to themselves, and four years of trading days. */
const MOST = { count: 100_000_000, steps: 1000 } as const;

function checkSizes(options: ModelPathsOptions): void {
  for (const name of ["count", "steps"] as const) {
    const value = options[name];
    if (value === undefined || (Number.isInteger(value) && value >= 1 && value <= MOST[name])) continue;
    throw new UsageError("bad-option", `${name} must be a whole number from 1 to ${MOST[name]}, not ${String(value)}`);
  }
}

/** Gives the rows to `onRows`. Without that, it gives the profile. */
export async function modelPaths(
  model: SavedModel,
  options: ModelPathsOptions,
  onRows?: PathsRequest["onRows"],
): Promise<ProfileRow[]> {
  checkOptions(options);
  checkSizes(options);
  const problem = problemOf(model);
  const equation: Equation = problem.equation;
  const settings = settingsOf(problem, model.overrides);
  const { name, paths } = await loadMethod(settings.method);
  if (paths === undefined) {
    const message = `a ${name} model has no paths to give, since it knows u only at x0`;
    throw new UsageError("bad-model", message, "Solve the problem with --method guided.");
  }
  const stated = <Row extends { readonly t: number }>(rows: readonly Row[]): Row[] =>
    rows.map((row) => (equation.initialValue ? { ...row, t: statedTime(equation, row.t) } : row));
  const { count = onRows && DEFAULT_COUNT, seed = 1, steps = DEFAULT_STEPS, signal, onProgress } = options;
  const request: PathsRequest = { count, seed, steps, onRows: onRows && ((rows) => onRows(stated(rows))) };
  const { value } = await withEngine(options, (engine) =>
    supervise(engine, { signal, onProgress }, (context) =>
      paths(equation, settings, { ...context, resume: model.checkpoint }, request),
    ),
  );
  return stated(value?.rows ?? []);
}
