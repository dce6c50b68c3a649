// The operations on the text of a problem: lint, solve and sweep.
import { join } from "node:path";
import pc from "picocolors";
import { BAD_SET } from "../../compiler/check/check.ts";
import { TableError } from "../../compiler/data/error.ts";
import { type DataArray, type DataReader, readerOfCopy } from "../../compiler/data/reader.ts";
import { locate, renderDiagnostics } from "../../compiler/diagnostics/render.ts";
import { lint as lintSource } from "../../compiler/lint/lint.ts";
import { readerOfFolder } from "../../io/data.ts";
import { modelOf, writeModel } from "../../io/model/file.ts";
import { recipeOf } from "../../io/model/recipe.ts";
import { solveProblem } from "../../io/solve.ts";
import { checkedProblem, type Input } from "../../library/problem.ts";
import { BsdecError, UsageError } from "../../runtime/errors.ts";
import type { Result } from "../../runtime/solve/result.ts";
import { now } from "../../runtime/solve/run.ts";
import { checkOptions, type RunOptions } from "../../runtime/solve/settings.ts";
import { readSource } from "../problem.ts";
import { renderResult } from "../solve/render.ts";
import { type ArrayFile, readArray } from "./arrays.ts";
import { type Call, checkNames, describeError, MODEL } from "./call.ts";
import type { Described } from "./models.ts";

/** For each name, an expression or an array. */
type Assignments = Readonly<Record<string, string | ArrayFile>>;

export interface ProblemRequest {
  /** The problem's text, or else the path of its file. */
  readonly text?: string;
  readonly name: string;
  /** What the paths in `read` are relative to. */
  readonly folder?: string;
  readonly set: Assignments;
  readonly options: RunOptions;
  /** For a solve, whether to keep the model. */
  readonly model?: boolean;
  /** For a sweep, what each case sets besides. */
  readonly cases?: readonly Assignments[];
}

const NO_FOLDER: DataReader = ({ path }) => {
  const help = "Give the problem as a Path, or name the folder of its data with folder=.";
  throw new TableError("file", `cannot read ${path}: no folder was given to read data from`, help);
};

/** An array is set as a `read` of data that has no file, so that a model holds it as it holds any other data. */
function inputOf(call: Call, request: ProblemRequest): (assignments?: Assignments) => Input {
  const { text, name, folder } = request;
  const source = text?.replace(/^\uFEFF/, "") ?? readSource(name);
  const files = folder === undefined ? NO_FOLDER : readerOfFolder(folder);
  return (assignments) => {
    const arrays: DataArray[] = [];
    const set = new Map<string, string>();
    for (const [key, value] of Object.entries({ ...request.set, ...assignments })) {
      const path = `<array ${key}>`;
      if (typeof value !== "string") arrays.push({ path, shape: value.shape, values: readArray(call.folder, value) });
      set.set(key, typeof value === "string" ? value : `read("${path}")`);
    }
    const given = readerOfCopy(arrays);
    const reader: DataReader = (wanted) => (arrays.some(({ path }) => path === wanted.path) ? given : files)(wanted);
    return { source, name, set, reader };
  };
}

export function lint(call: Call, request: ProblemRequest): unknown {
  const input = inputOf(call, request)();
  return locate(lintSource(input.source, input).diagnostics, input.source, input.name);
}

async function solveInput(
  call: Call,
  input: Input,
  { options, model }: ProblemRequest,
  started: number,
): Promise<{ result: Result; text: string; model?: Described }> {
  const { source, name, set } = input;
  const problem = checkedProblem(input, (warning) =>
    call.send("warning", renderDiagnostics([warning], source, name).trimEnd()),
  );
  const { result, snapshot } = await solveProblem(problem, {
    ...options,
    ...call.hooks,
    answerOnly: !model,
    checkSeconds: now() - started,
    // Asking for snapshots refuses, before any work, a solve that will not have exactly one model.
    onSnapshot: model ? () => {} : undefined,
  });
  const text = renderResult(result, problem.equation, pc.createColors(false));
  if (!model || snapshot === undefined) return { result, text };
  const saved = modelOf(recipeOf(problem, { source, name, set, overrides: options }), snapshot);
  writeModel(join(call.folder, MODEL), saved);
  return {
    result,
    text,
    model: { source, method: result.method, iters: saved.checkpoint.iter, d: problem.equation.d },
  };
}

export function solve(call: Call, request: ProblemRequest): Promise<unknown> {
  checkNames(request.options, call.solveOptions);
  // Node's clock starts with the process, so the total is what the user waited.
  return solveInput(call, inputOf(call, request)(), request, 0);
}

/** A case that fails does not stop the others. If none can even be checked, the fault is not that of a case. */
export async function sweep(call: Call, request: ProblemRequest): Promise<unknown> {
  checkNames(request.options, call.solveOptions);
  checkOptions(request.options);
  const { cases = [] } = request;
  const inputFor = inputOf(call, request);
  const outcomes: object[] = [];
  const unchecked: BsdecError[] = [];
  for (const [index, assignments] of cases.entries()) {
    const onProgress: Call["hooks"]["onProgress"] = (progress) =>
      call.hooks.onProgress(Object.assign({ case: index + 1, cases: cases.length }, progress));
    const own = { ...call, hooks: { ...call.hooks, onProgress } };
    try {
      outcomes.push(await solveInput(own, inputFor(assignments), request, now()));
    } catch (error) {
      if (!(error instanceof BsdecError)) throw error;
      if (error.code === "bad-problem" || error.code === BAD_SET) unchecked.push(error);
      outcomes.push({ failure: describeError(error) });
    }
  }
  if (unchecked.length === cases.length) throw unchecked[0] ?? new UsageError("bad-vary", "the sweep has no case");
  return outcomes;
}
