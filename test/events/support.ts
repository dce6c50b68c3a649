import { expect } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import { solveProblem } from "../../src/io/solve.ts";
import { componentsOf, type Result } from "../../src/runtime/solve/result.ts";
import type { SolverOptions } from "../../src/runtime/solve/solve.ts";

/** Lines are joined by semicolons. WebAssembly needs no build, which is most of the time of a short solve. */
export const problemOf = (lines: string) => {
  const { problem, diagnostics } = check(lines.replaceAll("; ", "\n"));
  if (!problem) throw new Error(diagnostics[0].message);
  return problem;
};

export const solution = (lines: string, options: SolverOptions) =>
  solveProblem(problemOf(lines), { engine: "wasm", threads: 1, ...options });

export const briefly = { iters: 40, hidden: [12], tol: 0.1 };

export const solved = async (lines: string, options: SolverOptions = briefly) =>
  (await solution(lines, options)).result;

export const byDifferences = async (lines: string) => (await solved(lines, { method: "fd", tol: 1e-4 })).y0;

/** The truth is within the bar, with some room for chance, and the bar is at most `widest` of it. */
export function expectNear(result: Result, truth: Result["y0"], widest: number) {
  const [y0, error, known] = [result.y0, result.error, truth].map((value) => componentsOf(value ?? Number.NaN));
  expect(result.status).toBe("ok");
  for (const [a, value] of y0.entries()) {
    expect(Math.abs(value - known[a])).toBeLessThanOrEqual(1.5 * error[a]);
    expect(error[a]).toBeLessThanOrEqual(widest * Math.abs(known[a]));
  }
}
