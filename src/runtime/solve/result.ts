// The result of a solve, as `--json` prints it and the library returns it. It is plain JSON, and every number is finite.

import type { MethodName } from "../../compiler/problem.ts";
import type { EngineName } from "../engines/engine.ts";
import type { HistoryRow, Optimality, RegionError, Warning } from "../methods/method.ts";

/** Raised when a field changes its meaning or goes away. */
export const RESULT_FORMAT = 1;

/** In the shape of y: a number, or k numbers for a system. */
export type Value = number | readonly number[];

/** A vector, or k rows for a system. */
export type Rows = readonly number[] | readonly (readonly number[])[];

export const ERROR_PARTS = ["sampling", "timeStep", "model"] as const;
export type ErrorPart = (typeof ERROR_PARTS)[number];

export interface Seconds {
  /** Checking the file, starting the engine and building its code. */
  readonly compile: number;
  readonly train: number;
  readonly estimate: number;
  readonly total: number;
}

/** By one name, with half-widths of 95% intervals. For a vector, each has an entry for each of its own, as `gradient` does. */
export interface Derivative {
  readonly value: Value | Rows;
  readonly error: Value | Rows;
  readonly second: Value | Rows;
  readonly secondError: Value | Rows;
}

export type Derivatives = Readonly<Record<string, Derivative>>;

/** What one run gives, and what several give together. */
export interface Estimate {
  /** u(0, x0). */
  readonly y0: Value;
  /** Half-width of a 95% interval around `y0`; null where the method has none. */
  readonly error: Value | null;
  /** `y0` ∓ `error`. Only where u is the best that a rule of stopping or a control can reach. */
  readonly bounds?: readonly [low: number, high: number];
  /** From guided, for a problem with controls: why each of those holds. */
  readonly optimality?: Optimality;
  /** The best value of each control at (0, x0). Only for a problem that has some. */
  readonly controls?: Readonly<Record<string, Value>>;
  readonly status: "ok" | "unreliable";
  readonly warnings: readonly Warning[];
  /** What the ± does not cover for this kind of problem. They leave the status as it is. */
  readonly notices?: readonly Warning[];
  /** The parts that `error` is the sum of. */
  readonly errorParts: Readonly<Record<ErrorPart, Value>> | null;
  /** The largest part. */
  readonly spendOn: ErrorPart | null;
  /** σᵀ∇u(0, x0). */
  readonly z0: Rows | null;
  /** ∇u(0, x0); null unless there is a `z0` and the diffusion can be inverted at x0. */
  readonly gradient: Rows | null;
  /** Half-widths of 95% intervals around each entry of those two; null where the method has none. */
  readonly z0Error: Rows | null;
  readonly gradientError: Rows | null;
  /** Of `y0`, by each name of `--wrt`. */
  readonly derivatives?: Derivatives;
  /** Only for a file with a `region`. */
  readonly region?: RegionError;
  readonly loss: number | null;
  /** |y0 − reference| / |reference|, in the Euclidean norm; null without a reference, or if it is zero. */
  readonly relativeError: number | null;
  readonly seed: number;
  readonly iters: number;
  /** Fresh paths behind the estimate, and the steps of its finest grid. */
  readonly paths: number | null;
  readonly steps: number | null;
  readonly seconds: Seconds;
}

/** The mean and the sample standard deviation over the runs. */
export interface Spread<T = number> {
  readonly mean: T;
  readonly sd: T;
}

/** The runs as they stood after the same iteration. */
export interface SummaryRow {
  readonly iter: number;
  readonly y0: Spread<Value>;
  readonly relativeError: Spread | null;
  readonly loss: Spread;
  /** Mean training time up to here. */
  readonly seconds: number;
}

/** The second opinion on an answer of guided. */
export interface Check {
  readonly method: "fd";
  /** Both null if it gave no answer. */
  readonly y0: Value | null;
  readonly error: Value | null;
  readonly status: "ok" | "unreliable";
  /** Null unless its status is `ok` and both answers have an error. */
  readonly agrees: boolean | null;
}

export interface Result extends Estimate {
  readonly format: typeof RESULT_FORMAT;
  /** Of bsdec. */
  readonly version: string;
  readonly title: string;
  readonly method: MethodName;
  /** `none` for finite differences, which need no engine. */
  readonly engine: EngineName | "none";
  /** The compiler or WebAssembly, and the threads; or the tfjs backend. */
  readonly engineDetail: string;
  /** Only for a file with `initial`. Each value at (0, x0) is then at (T, x0) in the file's own time. */
  readonly initialValue?: true;
  /** The known u(0, x0), and the statement that gave it. */
  readonly reference: Value | null;
  readonly referenceFrom: "exact" | "reference" | null;
  /** Only from guided, where fd applies and the option `check` is not false. */
  readonly check?: Check;
  /** With several runs: each of them, the standard deviation of their `y0`, and their course. */
  readonly runs?: readonly Estimate[];
  readonly sd?: Value;
  readonly summary?: readonly SummaryRow[];
}

export interface TimedRow extends HistoryRow {
  /** Training time up to this row. */
  readonly seconds: number;
}

/** How to name the time of the answer to people. */
export function answerTimeOf(result: Pick<Result, "initialValue"> | undefined): "0" | "T" {
  return result?.initialValue ? "T" : "0";
}

export function toValue(components: readonly number[]): Value {
  return components.length === 1 ? components[0] : [...components];
}

export function componentsOf(value: Value): readonly number[] {
  return typeof value === "number" ? [value] : value;
}

export function toRows(flat: readonly number[], k: number): Rows {
  const width = flat.length / k;
  return k === 1 ? [...flat] : Array.from({ length: k }, (_, row) => flat.slice(row * width, (row + 1) * width));
}

/** Always k rows, even when k is 1. */
export function rowsOf(rows: Rows): readonly (readonly number[])[] {
  return typeof rows[0] === "number" ? [rows as readonly number[]] : (rows as readonly (readonly number[])[]);
}

export function relativeErrorOf(y0: readonly number[], truth: readonly number[] | undefined): number | null {
  if (truth === undefined) return null;
  const length = (vector: readonly number[]): number => vector.reduce((total, each) => Math.hypot(total, each), 0);
  const ratio = length(y0.map((value, i) => value - truth[i])) / length(truth);
  return Number.isFinite(ratio) ? ratio : null;
}
