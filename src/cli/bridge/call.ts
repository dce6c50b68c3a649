// What every operation of the bridge is given. The Python package carries its own copy of the command, so both sides
// are always of one version, and none of this is a stored format.
import { ProblemError } from "../../library/problem.ts";
import { type BsdecError, BuildError, DivergenceError, UsageError } from "../../runtime/errors.ts";
import type { Progress } from "../../runtime/methods/method.ts";

export interface Call {
  /** Holds the request, the arrays of both sides, and the model. */
  readonly folder: string;
  /** The options that a solve takes. */
  readonly solveOptions: readonly string[];
  readonly hooks: {
    readonly signal: AbortSignal;
    onProgress(progress: Progress): void;
    onNotice(line: string): void;
  };
  /** Writes one line of JSON. */
  send(event: "progress" | "notice" | "warning" | "answer" | "error", value: unknown): void;
}

/** The name of the model's file in the folder, in both directions. */
export const MODEL = "model";

export function checkNames(options: object, known: readonly string[]): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new UsageError("bad-option", `there is no option \`${unknown}\``, `The options are ${known.join(", ")}.`);
}

/** All the fields of an error, and the class that Python is to raise. */
export function describeError(error: BsdecError): object {
  const kinds = Object.entries({ ProblemError, UsageError, BuildError, DivergenceError });
  const [name] = kinds.find(([, kind]) => error instanceof kind) ?? ["BsdecError"];
  return { ...error, name, message: error.message };
}
