// A sweep's folder. Each case has a file of its own, named by all that decides its result and written in one step.
// So tasks need no lock, and a changed problem or setting adds files without touching the old ones.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { DataArray } from "../../compiler/data/reader.ts";
import { UsageError } from "../../runtime/errors.ts";
import type { Estimate, Result } from "../../runtime/solve/result.ts";
import { defined, type RunOptions } from "../../runtime/solve/settings.ts";
import { DECIDING } from "../arguments.ts";
import { checkWritable, fileError, writeAtomic } from "../files.ts";
import { encodeData } from "../model/data.ts";
import { canonicalValue } from "./grid.ts";

/**
 * Raised when the folder's layout, a case's fields or the making of its name change. Format 2 adds data, and a folder
 * stays in format 1 until it holds some.
 */
export const SWEEP_FORMAT = { plain: 1, data: 2 } as const;

export const MARKER = "sweep.json";
export const TABLE = "results.csv";
export const PAGE = "index.html";

/** All that decides the result of a case. */
export interface Recipe {
  readonly source: string;
  /** The values of `--set` and `--vary` alike. */
  readonly set: readonly (readonly [name: string, value: string])[];
  readonly options: RunOptions;
  /** The digest of each array that it reads, which names its copy in `data/`. */
  readonly data?: readonly string[];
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
function problemKey(source: string, data: Recipe["data"]): string {
  const lines = source.split(/\r\n?|\n/).map((line) => (/["“”„]/.test(line) ? line : line.split("#")[0]).trim());
  const statements = lines.filter((line) => line !== "" && !line.startsWith("#"));
  return digest(data ? [statements, data] : statements);
}

/** Without the thread count, and without defaults that are spelt out. */
function decidingOptions(options: RunOptions): RunOptions {
  const { engine, runs } = options;
  const plain = { ...options, engine: engine === "auto" ? undefined : engine, runs: runs === 1 ? undefined : runs };
  // `check` decides the status, but enters only when false, so that cases stored before there was one keep their names.
  const check = options.check === false ? false : undefined;
  return defined({ ...Object.fromEntries(DECIDING.map((name) => [name, plain[name]])), check });
}

/** PROBLEM-OPTIONS-VALUES.json, so that a listing shows which results belong to what. */
function fileNameOf({ source, set, options, data }: Recipe): string {
  const values = set.map(([name, value]) => `${name}=${canonicalValue(value)}`).sort();
  return `${problemKey(source, data)}-${digest(decidingOptions(options))}-${digest(values)}.json`;
}

function isValue(value: unknown): boolean {
  return [value].flat().length > 0 && [value].flat().every(Number.isFinite);
}

function isWhole(stored: StoredCase): boolean {
  if (stored.failure) return typeof stored.failure.message === "string";
  const { y0, error, warnings, seconds } = stored.result;
  return isValue(y0) && (error === null || isValue(error)) && Array.isArray(warnings) && isValue(seconds.total);
}

/** A stored result may lack `z0Error` and `gradientError`, which the format does not require. */
function completed(stored: StoredCase): StoredCase {
  if (stored.failure) return stored;
  const filled = <T extends Estimate>(each: T): T => ({
    ...each,
    z0Error: each.z0Error ?? null,
    gradientError: each.gradientError ?? null,
  });
  const { runs } = stored.result;
  return { ...stored, result: { ...filled(stored.result), ...(runs && { runs: runs.map(filled) }) } };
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
    if (!existsSync(marker)) this.writeMarker(SWEEP_FORMAT.plain);
  }

  private writeMarker(format: number): void {
    writeAtomic(join(this.folder, MARKER), `${JSON.stringify({ kind: "bsdec-sweep", format })}\n`);
  }

  /** Keeps a copy of each array that it lacks, under its digest. */
  keepData(arrays: ReadonlyMap<string, DataArray>): void {
    const folder = join(this.folder, "data");
    const missing = [...arrays].filter(([name]) => !existsSync(join(folder, `${name}.json`)));
    if (missing.length === 0) return;
    this.writeMarker(SWEEP_FORMAT.data);
    try {
      mkdirSync(folder, { recursive: true });
    } catch (error) {
      throw fileError("write", folder, error);
    }
    for (const [name, array] of missing) writeAtomic(join(folder, `${name}.json`), `${encodeData([array])}\n`);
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
    if (marker.format !== SWEEP_FORMAT.plain && marker.format !== SWEEP_FORMAT.data) {
      const message = `${this.folder} has sweep format ${marker.format}, but this bsdec reads up to format ${SWEEP_FORMAT.data}`;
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
      if (fileNameOf(stored) === name && isWhole(stored)) return completed(stored);
    } catch {
      // Not JSON, or without a field that the checks read.
    }
    this.onNotice?.(`${path} is damaged, so its case counts as missing`);
    return undefined;
  }

  write({ source, set, options, data }: Recipe, outcome: CaseOutcome): void {
    const stored: StoredCase = { set, options: decidingOptions(options), data, ...outcome, source };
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

  /** How many stored cases belong to another problem or other data than these, and how many only to other options. */
  others(recipes: readonly Recipe[]): { problem: number; options: number } {
    const distinct = new Map(recipes.map((recipe) => [String(recipe.data), recipe]));
    const problemParts = new Set([...distinct.values()].map(({ source, data }) => problemKey(source, data)));
    const optionsPart = digest(decidingOptions(recipes[0].options));
    const names = readdirSync(this.cases).filter((name) => /^\w+-\w+-\w+\.json$/.test(name));
    const sameProblem = names.filter((name) => problemParts.has(name.split("-")[0]));
    return {
      problem: names.length - sameProblem.length,
      options: sameProblem.filter((name) => name.split("-")[1] !== optionsPart).length,
    };
  }
}
