// A sweep's folder. Each case has a file of its own, named by all that decides its result and written in one step.
// So tasks need no lock, and a changed problem or setting adds files without touching the old ones.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { UsageError } from "../../runtime/errors.ts";
import type { Result } from "../../runtime/solve/result.ts";
import { defined, type RunOptions } from "../../runtime/solve/settings.ts";
import { DECIDING } from "../arguments.ts";
import { checkWritable, fileError, writeAtomic } from "../files.ts";
import { canonicalValue } from "./grid.ts";

/** Raised when the folder's layout, a case's fields or the making of its name change. */
export const SWEEP_FORMAT = 1;

export const MARKER = "sweep.json";
export const TABLE = "results.csv";
export const PAGE = "index.html";

/** All that decides the result of a case. */
export interface Recipe {
  readonly source: string;
  /** The values of `--set` and `--vary` alike. */
  readonly set: readonly (readonly [name: string, value: string])[];
  readonly options: RunOptions;
}

export interface Failure {
  readonly code: string;
  readonly message: string;
}

export type CaseOutcome =
  | { readonly result: Result; readonly failure?: undefined }
  | { readonly failure: Failure; readonly result?: undefined };

export type StoredCase = Recipe & CaseOutcome;

/** Kept from a case's start until it has an outcome. */
export interface Mark {
  readonly starts: number;
  /** Whether, the last time, it was the first case of its process. */
  readonly isFirst: boolean;
}

function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 16);
}

/** Comments, blank lines, line ends and the spaces at the ends of a line do not count. */
function problemKey(source: string): string {
  const lines = source.split(/\r\n?|\n/).map((line) => (/["“”„]/.test(line) ? line : line.split("#")[0]).trim());
  return digest(lines.filter((line) => line !== "" && !line.startsWith("#")));
}

/** Without the thread count, and without defaults that are spelt out. */
function decidingOptions(options: RunOptions): RunOptions {
  const { engine, runs } = options;
  const plain = { ...options, engine: engine === "auto" ? undefined : engine, runs: runs === 1 ? undefined : runs };
  return defined(Object.fromEntries(DECIDING.map((name) => [name, plain[name]])));
}

/** PROBLEM-OPTIONS-VALUES.json, so that a listing shows which results belong to what. */
function fileNameOf({ source, set, options }: Recipe): string {
  const values = set.map(([name, value]) => `${name}=${canonicalValue(value)}`).sort();
  return `${problemKey(source)}-${digest(decidingOptions(options))}-${digest(values)}.json`;
}

function isValue(value: unknown): boolean {
  return [value].flat().length > 0 && [value].flat().every(Number.isFinite);
}

function isWhole(stored: StoredCase): boolean {
  if (stored.failure) return typeof stored.failure.message === "string";
  const { y0, error, warnings, seconds } = stored.result;
  return isValue(y0) && (error === null || isValue(error)) && Array.isArray(warnings) && isValue(seconds.total);
}

export class SweepStore {
  private readonly cases: string;

  /** Creates the folder if need be. Refuses one that it cannot write, or that holds another program's results. */
  constructor(
    readonly folder: string,
    private readonly onNotice?: (line: string) => void,
  ) {
    this.cases = join(folder, "cases");
    const marker = join(folder, MARKER);
    const foreign = [TABLE, PAGE].find((name) => existsSync(join(folder, name)));
    if (existsSync(marker)) this.checkMarker(marker);
    else if (foreign) {
      const message = `${folder} is not the folder of a sweep, and its ${foreign} would be overwritten`;
      throw new UsageError("would-overwrite", message, "Give --out a new or empty folder.");
    }
    try {
      mkdirSync(this.cases, { recursive: true });
    } catch (error) {
      throw fileError("write", folder, error);
    }
    for (const name of [TABLE, PAGE, join("cases", MARKER)]) checkWritable(join(folder, name));
    if (!existsSync(marker)) writeAtomic(marker, `${JSON.stringify({ kind: "bsdec-sweep", format: SWEEP_FORMAT })}\n`);
  }

  private checkMarker(path: string): void {
    let marker: { kind?: unknown; format?: unknown } | null = null;
    try {
      marker = JSON.parse(readFileSync(path, "utf8"));
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw fileError("read", path, error);
    }
    if (marker?.kind !== "bsdec-sweep") {
      throw new UsageError(
        "bad-sweep",
        `${path} was not written by bsdec, or is damaged`,
        "Give --out another folder.",
      );
    }
    if (marker.format !== SWEEP_FORMAT) {
      const message = `${this.folder} has sweep format ${marker.format}, but this bsdec reads format ${SWEEP_FORMAT}`;
      throw new UsageError("bad-sweep", message, "Upgrade bsdec, or give --out another folder.");
    }
  }

  /** Undefined if the case is missing, or its file is damaged. */
  read(recipe: Recipe): StoredCase | undefined {
    const name = fileNameOf(recipe);
    const path = join(this.cases, name);
    let text: string;
    try {
      text = readFileSync(path, "utf8");
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
      throw fileError("read", path, error);
    }
    try {
      const stored = JSON.parse(text) as StoredCase;
      if (fileNameOf(stored) === name && isWhole(stored)) return stored;
    } catch {
      // Not JSON, or without a field that the checks read.
    }
    this.onNotice?.(`${path} is damaged, so its case counts as missing`);
    return undefined;
  }

  write({ source, set, options }: Recipe, outcome: CaseOutcome): void {
    const stored: StoredCase = { set, options: decidingOptions(options), ...outcome, source };
    writeAtomic(join(this.cases, fileNameOf(stored)), `${JSON.stringify(stored, undefined, 2)}\n`);
    this.removeMark(stored);
  }

  private markPath(recipe: Recipe): string {
    return join(this.cases, fileNameOf(recipe).replace(/json$/, "started"));
  }

  /** A damaged mark is as good as none. */
  readMark(recipe: Recipe): Mark | undefined {
    try {
      const { starts, isFirst }: Mark = JSON.parse(readFileSync(this.markPath(recipe), "utf8"));
      return Number.isInteger(starts) ? { starts, isFirst } : undefined;
    } catch {
      return undefined;
    }
  }

  writeMark(recipe: Recipe, mark: Mark): void {
    writeAtomic(this.markPath(recipe), `${JSON.stringify(mark)}\n`);
  }

  removeMark(recipe: Recipe): void {
    try {
      rmSync(this.markPath(recipe), { force: true });
    } catch (error) {
      throw fileError("write", this.markPath(recipe), error);
    }
  }

  /** How many stored cases belong to another text of the problem, and how many to this text with other options. */
  others(source: string, options: RunOptions): { problem: number; options: number } {
    const [problemPart, optionsPart] = fileNameOf({ source, set: [], options }).split("-");
    const names = readdirSync(this.cases).filter((name) => /^\w+-\w+-\w+\.json$/.test(name));
    const sameProblem = names.filter((name) => name.startsWith(problemPart));
    return {
      problem: names.length - sameProblem.length,
      options: sameProblem.filter((name) => name.split("-")[1] !== optionsPart).length,
    };
  }
}
