// Reads a problem for a command that needs a sound one. It loads the compiler, so import it lazily.
import { existsSync } from "node:fs";
import { basename } from "node:path";
import { BAD_SET } from "../compiler/check/check.ts";
import type { DataReader } from "../compiler/data/reader.ts";
import { type Diagnostic, hasErrors } from "../compiler/diagnostics/diagnostic.ts";
import { renderDiagnostics } from "../compiler/diagnostics/render.ts";
import { lint } from "../compiler/lint/lint.ts";
import type { Problem } from "../compiler/problem.ts";
import { readerBeside } from "../io/data.ts";
import { readProblemText } from "../io/text.ts";
import { UsageError } from "../runtime/errors.ts";
import { EXIT, Exit, usesColor } from "./exit.ts";

export interface ProblemFile {
  /** As messages show it. */
  readonly path: string;
  readonly source: string;
  readonly problem: Problem;
}

type Assignments = ReadonlyMap<string, string> | undefined;

export function printDiagnostics(diagnostics: readonly Diagnostic[], source: string, path: string): void {
  if (diagnostics.length === 0) return;
  process.stderr.write(renderDiagnostics(diagnostics, source, path, { color: usesColor(process.stderr) }));
}

export function readSource(path: string): string {
  if (!existsSync(path) && existsSync(`${path}.bsde`)) {
    throw new UsageError("cannot-read", `cannot read ${path}: there is no such file`, `Did you mean ${path}.bsde?`);
  }
  return readProblemText(path).text;
}

/** Prints what `bsdec lint` would. A fault in --set is wrong usage; any other error ends the command with 1. */
export function checkSource(source: string, path: string, set: Assignments, reader: DataReader): ProblemFile {
  const { problem, diagnostics } = lint(source, { name: basename(path), set, reader });
  const misuse = diagnostics.find(({ code }) => code === BAD_SET);
  if (misuse) throw new UsageError(misuse.code, misuse.message, misuse.help);
  printDiagnostics(diagnostics, source, path);
  if (problem === undefined || hasErrors(diagnostics)) throw new Exit(EXIT.problem);
  return { path, source, problem };
}

/** "-" is standard input. */
export function loadProblem(path: string, set?: Assignments): ProblemFile {
  return checkSource(readSource(path), path === "-" ? "<stdin>" : path, set, readerBeside(path));
}
