// What a solve starts from: a problem file, a saved model, or both.

import { firstChanged, readerBeside } from "../../io/data.ts";
import { problemOf } from "../../io/model/evaluate.ts";
import { readModel, type SavedModel } from "../../io/model/file.ts";
import { resumedOverrides } from "../../io/model/recipe.ts";
import { UsageError } from "../../runtime/errors.ts";
import { defined, overridesOf, type RunOptions } from "../../runtime/solve/settings.ts";
import { loadProblem, type ProblemFile, readSource } from "../problem.ts";
import type { SolveFlags } from "./flags.ts";

export interface Start extends ProblemFile {
  readonly set: ReadonlyMap<string, string>;
  readonly options: RunOptions;
  readonly resume?: SavedModel;
}

/** The lines of a file without comments, indentation or blank lines. A line with a quote is kept whole. */
function statementsOf(source: string): string {
  const lines = source.split(/\r\n?|\n/).map((line) =>
    line
      .replace(/^([^"“”#]*)#.*$/u, "$1")
      .replace(/\s+/gu, " ")
      .trim(),
  );
  return lines.filter((line) => line !== "").join("\n");
}

export function startOf(file: string | undefined, flags: SolveFlags): Start {
  const { engine, threads, runs, check } = flags;
  const rest = defined({ engine, threads, runs, check });
  if (flags.resume === undefined) {
    if (file === undefined)
      throw new UsageError("no-file", "no problem file was given", "Run bsdec FILE, or see bsdec --help.");
    const set = flags.set ?? new Map();
    return { ...loadProblem(file, set), set, options: { ...overridesOf(flags), ...rest } };
  }
  const model = readModel(flags.resume);
  const source = file === undefined ? model.source : readSource(file);
  if (statementsOf(source) !== statementsOf(model.source)) {
    throw new UsageError(
      "model-mismatch",
      `${file} is not the problem that ${flags.resume} was trained on`,
      "Leave the file out to go on with the problem stored in the model, or leave out --resume to start afresh.",
    );
  }
  const changed = file === undefined ? undefined : firstChanged(model.data ?? [], readerBeside(file));
  if (changed !== undefined) {
    throw new UsageError(
      "model-mismatch",
      `${changed} no longer gives the data that ${flags.resume} was trained on`,
      "Leave the file out to go on with the data stored in the model, or leave out --resume to start afresh.",
    );
  }
  const options = { ...resumedOverrides(model, flags, flags.set), ...rest };
  const path = file ?? model.name;
  return { path, source, problem: problemOf({ ...model, source }), set: model.set, options, resume: model };
}
