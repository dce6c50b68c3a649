import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { solveProblem } from "../../src/io/solve.ts";
import { totalsOf } from "../../src/runtime/methods/guided/core/estimate/terms.ts";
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

/** An assessment with an error term of each of these kinds, of a network whose Z is off by 1 and whose levels converge. */
export function assessment(value: number, sizes: Readonly<Record<string, number>>, others = {}) {
  const terms = Object.entries(sizes).map(([kind, size]) => ({ name: kind, kind, size }));
  const usual = {
    unexplored: 0,
    amplified: 0,
    newtonBias: 0,
    ratio: 0.5,
    loss: 1,
    excess: 1,
    relativeError: 0.1,
    learnable: 0,
  };
  return { value, ...totalsOf(terms), ...usual, overfitted: false, ...others };
}
