// What a person has on the page: a problem, its data files and the options of the solve.
import type { RunOptions } from "../runtime/solve/settings.ts";

/** The bytes of each, by its name. A browser is never told the folder. */
export type Files = ReadonlyMap<string, Uint8Array>;

export const NUMERIC_FIELDS = ["tol", "iters", "seed"] as const;
export type DraftOptions = Pick<RunOptions, "method" | (typeof NUMERIC_FIELDS)[number]>;

export interface Draft {
  /** Of the problem file, with its `.bsde`. */
  readonly name: string;
  readonly source: string;
  readonly files: Files;
  readonly options: DraftOptions;
}

/** An entry of examples.json, which the build writes. */
export interface Example {
  readonly name: string;
  readonly source: string;
  /** In base64. */
  readonly files: Readonly<Record<string, string>>;
}
