// Problem text in, diagnostics or a checked problem out.

import { BAD_SET } from "../compiler/check/check.ts";
import type { DataReader } from "../compiler/data/reader.ts";
import { type Diagnostic, hasErrors } from "../compiler/diagnostics/diagnostic.ts";
import { type LocatedDiagnostic, locate, renderDiagnostics } from "../compiler/diagnostics/render.ts";
import { lint as lintSource } from "../compiler/lint/lint.ts";
import type { Problem } from "../compiler/problem.ts";
import { readerOfFolder } from "../io/data.ts";
import { BsdecError, UsageError } from "../runtime/errors.ts";

export interface SourceOptions {
  /** The file's name, for messages and as the default title. */
  readonly name?: string;
  /** New values for params, d, T, N or x0. A string is an expression of the language. */
  readonly set?: Readonly<Record<string, number | readonly number[] | string>>;
  /** The folder that the paths in `read` are relative to. Without it, no file is read. */
  readonly folder?: string;
}

/** The problem has errors. The message shows them as the command would. */
export class ProblemError extends BsdecError {
  constructor(
    message: string,
    readonly diagnostics: readonly LocatedDiagnostic[],
  ) {
    super("bad-problem", message);
  }
}

export interface Input {
  readonly source: string;
  readonly name: string;
  readonly set: ReadonlyMap<string, string>;
  readonly reader?: DataReader;
}

export function inputOf(source: string, { name = "problem.bsde", set = {}, folder }: SourceOptions): Input {
  if (typeof source !== "string") {
    throw new UsageError("bad-option", "the source must be a string", 'Read a file with readFile(path, "utf8").');
  }
  if (folder !== undefined && typeof folder !== "string") {
    throw new UsageError("bad-option", "the folder must be a string", "Turn a URL into a path with fileURLToPath.");
  }
  const reader = folder === undefined ? undefined : readerOfFolder(folder);
  const entries = set instanceof Map ? [...set] : Object.entries(set);
  const texts = entries.map(
    ([key, value]) => [key, typeof value === "object" ? `[${String(value)}]` : String(value)] as const,
  );
  return { source: source.replace(/^\uFEFF/, ""), name, set: new Map(texts), reader };
}

/** Every error and warning in a problem. It needs no C compiler and no tfjs. */
export function lint(source: string, options: SourceOptions = {}): LocatedDiagnostic[] {
  const input = inputOf(source, options);
  return locate(lintSource(input.source, input).diagnostics, input.source, input.name);
}

export function checkedProblem(
  { source, name, set, reader }: Input,
  onWarning: (warning: Diagnostic) => void = () => {},
): Problem {
  const { problem, diagnostics } = lintSource(source, { name, set, reader });
  const misuse = diagnostics.find(({ code }) => code === BAD_SET);
  if (misuse) throw new UsageError(misuse.code, misuse.message, misuse.help);
  if (problem !== undefined && !hasErrors(diagnostics)) {
    for (const warning of diagnostics) onWarning(warning);
    return problem;
  }
  throw new ProblemError(renderDiagnostics(diagnostics, source, name).trimEnd(), locate(diagnostics, source, name));
}
