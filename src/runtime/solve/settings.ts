// Lays a caller's options over a problem's `train` blocks, and refuses values out of range.
import { LIMITS } from "../../compiler/limits.ts";
import { METHOD_NAMES, type MethodName, type Problem, type Schedule } from "../../compiler/problem.ts";
import { UsageError } from "../errors.ts";
import type { Settings } from "../methods/method.ts";

export const ENGINE_CHOICES = ["auto", "native", "wasm", "tfjs"] as const;
export type EngineChoice = (typeof ENGINE_CHOICES)[number];

/** The options that decide the digits of a run. Each overrides the problem file. */
export interface Overrides {
  /** Default `guided`. */
  readonly method?: MethodName;
  readonly iters?: number;
  readonly batch?: number;
  readonly rate?: number;
  /** Default 1. */
  readonly seed?: number;
  /** The relative error to work toward. */
  readonly tol?: number;
}

export interface RunOptions extends Overrides {
  /** Default `auto`: native if a C compiler works, else wasm. */
  readonly engine?: EngineChoice;
  readonly threads?: number;
  /** Independent runs, with the seeds `seed`, `seed + 1`, … */
  readonly runs?: number;
  /** Default true: for d = 1, an answer of guided is checked by finite differences. */
  readonly check?: boolean;
}

const MAX_RUNS = 1000;

export const WHOLE_RANGES = {
  iters: [1, LIMITS.iterations],
  batch: [1, LIMITS.batch],
  runs: [1, MAX_RUNS],
  threads: [1, 256],
  seed: [0, Number.MAX_SAFE_INTEGER - MAX_RUNS],
} as const;

export type NumericOption = keyof typeof WHOLE_RANGES | "rate" | "tol";
const NUMERIC_OPTIONS: readonly NumericOption[] = ["iters", "batch", "runs", "threads", "seed", "rate", "tol"];

/** What the value should have been, or undefined if it is in range. */
export function rangeFault(name: NumericOption, value: unknown): string | undefined {
  const number = typeof value === "number" ? value : Number.NaN;
  if (name === "rate") return number > 0 && Number.isFinite(number) ? undefined : "a positive number, such as 1e-2";
  if (name === "tol") return number > 0 && number < 1 ? undefined : "a relative error between 0 and 1, such as 1e-4";
  const [low, high] = WHOLE_RANGES[name];
  if (Number.isInteger(number) && number >= low && number <= high) return undefined;
  return `a whole number from ${low} to ${high}`;
}

export function checkOptions(options: RunOptions): void {
  const refuse = (name: keyof RunOptions, expected: string): never => {
    throw new UsageError("bad-option", `${name} must be ${expected}, not ${String(options[name])}`);
  };
  for (const name of NUMERIC_OPTIONS) {
    const fault = options[name] === undefined ? undefined : rangeFault(name, options[name]);
    if (fault !== undefined) refuse(name, fault);
  }
  const { method, engine, check } = options;
  if (check !== undefined && typeof check !== "boolean") refuse("check", "true or false");
  if (method !== undefined && !METHOD_NAMES.includes(method)) refuse("method", `one of ${METHOD_NAMES.join(", ")}`);
  if (engine !== undefined && !ENGINE_CHOICES.includes(engine)) refuse("engine", `one of ${ENGINE_CHOICES.join(", ")}`);
}

export function methodOf(problem: Problem, overrides: Overrides): MethodName {
  return overrides.method ?? problem.train.any.method ?? "guided";
}

/** Whether the method learns a network, and so has a history and a model to save. */
export function trains(method: MethodName): method is "guided" | "classic" {
  return method === "guided" || method === "classic";
}

/** Without the entries that are undefined, so that spreading it hides nothing. */
export function defined<T extends object>(entries: T): Partial<T> {
  return Object.fromEntries(Object.entries(entries).filter(([, value]) => value !== undefined)) as Partial<T>;
}

/** Options win over the method's own block, which wins over the plain `train` block. */
export function settingsOf(problem: Problem, overrides: Overrides): Settings & { readonly method: MethodName } {
  const method = methodOf(problem, overrides);
  const constant = (value: number | undefined): Schedule | undefined => (value === undefined ? undefined : () => value);
  const { iters, seed, tol, batch, rate } = overrides;
  const merged = {
    ...defined(problem.train.any),
    ...(trains(method) ? defined(problem.train[method]) : {}),
    ...defined({ iters, seed, tol, batch: constant(batch), rate: constant(rate) }),
  };
  return { ...merged, method, seed: merged.seed ?? 1 };
}

/** Only the options that decide the digits. */
export function overridesOf({ method, iters, batch, rate, seed, tol }: Overrides): Overrides {
  return defined({ method, iters, batch, rate, seed, tol });
}
