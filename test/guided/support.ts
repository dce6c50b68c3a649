import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { solveProblem } from "../../src/io/solve.ts";
import { componentsOf, type Result } from "../../src/runtime/solve/result.ts";
import type { SolverOptions } from "../../src/runtime/solve/solve.ts";
import { FASTEST } from "../support/compiler.ts";
import { problemWith } from "../support/formulas.ts";

export function sourceOf(path: string) {
  return readFileSync(new URL(`../../${path}.bsde`, import.meta.url), "utf8");
}

export async function solved(source: string, options: SolverOptions = {}) {
  return (await solveProblem(problemWith(source), { engine: FASTEST, ...options })).result;
}

/** The known value lies within the bar, with some room for chance, and the bar is at most `widest` of it. */
export function expectRight(result: Result, widest: number, truth = result.reference) {
  const [y0, error, known] = [result.y0, result.error, truth].map((value) => componentsOf(value ?? Number.NaN));
  expect(result.warnings).toEqual([]);
  expect(result.status).toBe("ok");
  for (const [a, value] of y0.entries()) {
    expect(Math.abs(value - known[a])).toBeLessThanOrEqual(1.5 * error[a]);
    expect(error[a]).toBeLessThanOrEqual(widest * (Math.abs(known[a]) || 1));
  }
}
