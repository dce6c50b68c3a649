// A sweep and its cases: which are stored, and how one is solved.

import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.ts";
import { lint } from "../../compiler/lint/lint.ts";
import { BsdecError, BuildError } from "../../runtime/errors.ts";
import { componentsOf } from "../../runtime/solve/result.ts";
import type { RunOptions } from "../../runtime/solve/settings.ts";
import type { SolverOptions } from "../../runtime/solve/solve.ts";
import { solveProblem } from "../solve.ts";
import type { SweepData } from "./data.ts";
import { combinations, type Variation } from "./grid.ts";
import type { CaseOutcome, Recipe, SweepStore } from "./store.ts";

export interface Sweep {
  /** The problem file's name, without its folder. */
  readonly name: string;
  readonly source: string;
  readonly data: SweepData;
  readonly fixed: ReadonlyMap<string, string>;
  readonly variations: readonly Variation[];
  readonly options: RunOptions;
}

export interface Case {
  /** In the whole grid, counted from 0. */
  readonly position: number;
  /** One for each variation. */
  readonly values: readonly string[];
  readonly recipe: Recipe;
  readonly outcome?: CaseOutcome;
}

export type CaseHooks = Pick<SolverOptions, "signal" | "onProgress" | "onNotice"> & {
  readonly onWarning?: (diagnostic: Diagnostic) => void;
};

export function casesOf({ source, data, fixed, variations, options }: Sweep): Case[] {
  return combinations(variations, fixed).map((values, position) => {
    const varied = values.map((value, i) => [variations[i].name, value] as const);
    const set = [...fixed, ...varied];
    return { position, values, recipe: { source, set, options, data: data.of(set.map(([, value]) => value)) } };
  });
}

export function withOutcomes(cases: readonly Case[], store: SweepStore): Case[] {
  return cases.map((each) => ({ ...each, outcome: store.read(each.recipe) }));
}

export function statusOf({ outcome }: Case): "ok" | "unreliable" | "failed" | "missing" {
  return outcome ? (outcome.result?.status ?? "failed") : "missing";
}

/** A failure counts as an outcome: with the same seed it would nearly always come again. */
export function isDue({ outcome }: Case, retry = false): boolean {
  return outcome === undefined || (retry && outcome.failure !== undefined);
}

/** Such as "lambda = 2, d = 10". */
export function labelOf({ variations }: Sweep, { values }: Case): string {
  return variations.map(({ name }, i) => `${name} = ${values[i]}`).join(", ");
}

/** The most components of any result: their number may itself depend on a param. */
export function componentCount(cases: readonly Case[]): number {
  return cases.reduce((most, { outcome }) => Math.max(most, componentsOf(outcome?.result?.y0 ?? 0).length), 1);
}

const TRIAL_CASES = 20;

/** Whether any of a few cases, from the first to the last, is a valid problem. If none is, the file or a name is wrong. */
export function anyCaseIsValid({ name, source, data }: Sweep, cases: readonly Case[]): boolean {
  const positions = Array.from({ length: TRIAL_CASES }, (_, i) =>
    Math.round((i * (cases.length - 1)) / (TRIAL_CASES - 1)),
  );
  return [...new Set(positions)].some((position) => {
    const { diagnostics } = lint(source, { name, set: new Map(cases[position].recipe.set), reader: data.reader });
    return diagnostics.every(({ severity }) => severity !== "error");
  });
}

/** A fault of this case becomes its outcome. An abort, or a machine that cannot build, is thrown. */
export async function solveCase({ name, data }: Sweep, { recipe }: Case, hooks: CaseHooks): Promise<CaseOutcome> {
  try {
    const { problem, diagnostics } = lint(recipe.source, { name, set: new Map(recipe.set), reader: data.reader });
    const fault = diagnostics.find(({ severity }) => severity === "error");
    if (fault || !problem) return { failure: { code: fault?.code ?? "invalid", message: fault?.message ?? "invalid" } };
    for (const diagnostic of diagnostics) hooks.onWarning?.(diagnostic);
    return { result: (await solveProblem(problem, { ...recipe.options, ...hooks, answerOnly: true })).result };
  } catch (error) {
    if (hooks.signal?.aborted || error instanceof BuildError || !(error instanceof Error)) throw error;
    if (!(error instanceof BsdecError)) return { failure: { code: "internal", message: error.message } };
    return { failure: { code: error.code, message: error.help ? `${error.message} (${error.help})` : error.message } };
  }
}
