// Solving, and the trained models that it gives.

import type { Problem } from "../compiler/problem.ts";
import { type EvaluateOptions, evaluateModel, problemOf } from "../io/model/evaluate.ts";
import { decodeModel, encodeModel, modelOf, readModel, type SavedModel, writeModel } from "../io/model/file.ts";
import { recipeOf, resumedOverrides } from "../io/model/recipe.ts";
import { solveProblem } from "../io/solve.ts";
import type { Point } from "../runtime/methods/method.ts";
import type { Warning } from "../runtime/search/warning.ts";
import { type ControlValues, controlsByName } from "../runtime/solve/controls.ts";
import { type Result, type Rows, type TimedRow, toRows, toValue, type Value } from "../runtime/solve/result.ts";
import { now } from "../runtime/solve/run.ts";
import type { RunOptions } from "../runtime/solve/settings.ts";
import type { SolverOptions } from "../runtime/solve/solve.ts";
import { type PathsFunction, pathsOf } from "./paths.ts";
import { checkedProblem, type Input, inputOf, type SourceOptions } from "./problem.ts";

type Extras = Pick<SolverOptions, "wrt" | "signal" | "onProgress" | "onNotice">;

export interface SolveOptions extends SourceOptions, RunOptions, Extras {}

export interface ResumeOptions extends Omit<RunOptions, "method" | "seed" | "runs">, Extras {}

/** The object that `--json` prints, with the history and the model. */
export interface Solved extends Result {
  /** The rows of each run. */
  readonly history: readonly (readonly TimedRow[])[];
  /** Of the first run; undefined for a method that does not train. */
  readonly model: TrainedModel | undefined;
}

export interface Evaluation {
  /** σᵀ∇u. */
  readonly z: Rows;
  /** Null where the diffusion cannot be inverted. */
  readonly gradient: Rows | null;
  /** Both null for a classic model. With `fast` there is no standard error. */
  readonly u: Value | null;
  readonly standardError: Value | null;
  /** The best value of each control. Absent for a problem without any, and where none acts, as at T. */
  readonly controls?: ControlValues;
  /** Why the standard error cannot be trusted. It is empty if it can. */
  readonly warnings: readonly Warning[];
  /** With an obstacle, whether to stop at the point. */
  readonly stop?: boolean;
  /** Whether the point lies far outside the training paths or outside a region, where the values are not to be trusted. */
  readonly outside: boolean;
}

/** A trained network with its problem. It holds plain data only, so there is nothing to close. */
export interface TrainedModel {
  readonly source: string;
  readonly method: "guided" | "classic";
  readonly iters: number;
  readonly d: number;
  evaluate(points: readonly Point[], options?: EvaluateOptions): Promise<Evaluation[]>;
  /** The rows of `bsdec paths`: u and Z along fresh paths, or with `summary` the profile of u over time. */
  readonly paths: PathsFunction;
  /** Goes on with the training, and leaves this model as it is. */
  resume(options?: ResumeOptions): Promise<Solved>;
  /** Writes a model file, atomically. */
  save(path: string): Promise<void>;
  /** The content of a model file. */
  toBytes(): Uint8Array;
}

function trainedModel(model: SavedModel, problem: Problem): TrainedModel {
  const { d, k } = problem.equation;
  return {
    source: model.source,
    method: model.overrides.method as TrainedModel["method"],
    iters: model.checkpoint.iter,
    d,
    evaluate: async (points, options) =>
      (await evaluateModel(model, points, options)).map(
        ({ z, gradient, u, standardError, controls, stop, outside, warnings = [] }) => ({
          z: toRows(z, k),
          gradient: gradient ? toRows(gradient, k) : null,
          u: u ? toValue(u) : null,
          standardError: standardError ? toValue(standardError) : null,
          ...(controls && { controls: controlsByName(problem.equation, controls) }),
          ...(stop !== undefined && { stop }),
          outside,
          warnings,
        }),
      ),
    paths: pathsOf(model, problem.equation),
    resume: async (options = {}) =>
      run(model, problem, { ...options, ...resumedOverrides(model, options), resume: model }),
    save: async (path) => writeModel(path, model),
    toBytes: () => encodeModel(model),
  };
}

async function run({ source, name, set }: Input, problem: Problem, options: SolverOptions): Promise<Solved> {
  const { result, histories, snapshot } = await solveProblem(problem, options);
  const recipe = recipeOf(problem, { source, name, set, overrides: options });
  return { ...result, history: histories, model: snapshot && trainedModel(modelOf(recipe, snapshot), problem) };
}

/**
 * Solves the problem in `source`. It prints nothing, lets the event loop turn as it works, and frees its native memory
 * and threads however it ends. It rejects with a BsdecError, or with the signal's reason.
 */
export async function solve(source: string, options: SolveOptions = {}): Promise<Solved> {
  const started = now();
  const input = inputOf(source, options);
  const problem = checkedProblem(input);
  return run(input, problem, { ...options, checkSeconds: now() - started });
}

/** Opens a model file, given its path or its content. A damaged one is refused with the code `bad-model`. */
export async function loadModel(from: string | Uint8Array): Promise<TrainedModel> {
  const model = typeof from === "string" ? readModel(from) : decodeModel(from);
  return trainedModel(model, problemOf(model));
}
