// Solves a problem by every independent method that applies, and compares the answers.

import { applicability } from "../../compiler/applicability.ts";
import type { MethodName, Problem } from "../../compiler/problem.ts";
import { DivergenceError } from "../errors.ts";
import { refusal } from "../methods/sampling/plan.ts";
import { type Agreement, agreementOf } from "./agreement.ts";
import type { WithEngine } from "./engines.ts";
import { truthOf } from "./estimate.ts";
import { type Result, toValue, type Value } from "./result.ts";
import { type SolveProgress, type SolverOptions, solveOn } from "./solve.ts";

/** Raised when a field changes its meaning or goes away. */
export const VERIFICATION_FORMAT = 1;

const METHODS: readonly MethodName[] = ["guided", "montecarlo", "branching", "picard", "fd"];

export interface Skipped {
  readonly method: MethodName;
  readonly reason: string;
}

export interface Comparison extends Agreement {
  readonly methods: readonly [MethodName, MethodName];
}

export interface Verification {
  readonly format: typeof VERIFICATION_FORMAT;
  readonly title: string;
  /** `unchecked` when fewer than two methods gave an answer that can be trusted. */
  readonly verdict: "agree" | "disagree" | "unchecked";
  readonly results: readonly Result[];
  /** Each pair of results whose status is `ok`. */
  readonly comparisons: readonly Comparison[];
  /** Methods that do not apply, and those that met a value that is not finite. */
  readonly skipped: readonly Skipped[];
  readonly failed: readonly Skipped[];
  /** From `exact` or `reference`. It is shown, but has no error bar and so no part in the verdict. */
  readonly reference: Value | null;
}

export interface VerifyOptions
  extends Pick<SolverOptions, "engine" | "threads" | "seed" | "tol" | "iters" | "signal" | "onNotice"> {
  readonly onStart?: (method: MethodName) => void;
  readonly onProgress?: (progress: SolveProgress) => void;
}

type Answer = Pick<Result, "method" | "y0" | "error" | "status">;

/** A flagged answer is no evidence either way. */
export function compare(answers: readonly Answer[]): Pick<Verification, "verdict" | "comparisons"> {
  const trusted = answers.flatMap(({ method, y0, error, status }) =>
    status === "ok" && error !== null ? [{ method, y0, error }] : [],
  );
  const comparisons = trusted.flatMap((a, at) =>
    trusted.slice(at + 1).map((b): Comparison => ({ methods: [a.method, b.method], ...agreementOf(a, b) })),
  );
  if (comparisons.length === 0) return { verdict: "unchecked", comparisons };
  return { verdict: comparisons.every(({ agree }) => agree) ? "agree" : "disagree", comparisons };
}

/** Throws DivergenceError only if no method gives an answer. */
export async function verifyOn(
  withEngine: WithEngine,
  problem: Problem,
  options: VerifyOptions = {},
): Promise<Verification> {
  const { onStart, iters, ...shared } = options;
  const methods = applicability(problem.equation);
  const results: Result[] = [];
  const failures: { method: MethodName; error: DivergenceError }[] = [];
  for (const method of METHODS.filter((each) => methods[each].applies)) {
    onStart?.(method);
    // Once one solve has fallen back on another engine, the others need not try the C compiler and say so again.
    const used = results[0]?.engine;
    const engine = used === "wasm" || used === "tfjs" ? used : shared.engine;
    try {
      const solution = await solveOn(withEngine, problem, {
        answerOnly: true,
        ...shared,
        // fd has a turn of its own, and a disagreement must show in the verdict.
        check: false,
        engine,
        method,
        ...(method === "guided" && { iters }),
      });
      results.push(solution.result);
    } catch (error) {
      if (!(error instanceof DivergenceError)) throw error;
      failures.push({ method, error });
    }
  }
  if (results.length === 0) throw failures[0]?.error ?? refusal("guided", problem.equation);
  const truth = truthOf(problem);
  return {
    format: VERIFICATION_FORMAT,
    title: problem.title,
    ...compare(results),
    results,
    skipped: METHODS.filter((each) => !methods[each].applies).map((method) => ({
      method,
      reason: methods[method].reason,
    })),
    failed: failures.map(({ method, error }) => ({ method, reason: error.message })),
    reference: truth ? toValue(truth.values) : null,
  };
}
