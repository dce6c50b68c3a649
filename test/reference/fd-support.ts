// Solves a problem on a line by finite differences, and holds its bar against the truth.
import { expect } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import type { Problem } from "../../src/compiler/problem.ts";
import { solveProblem } from "../../src/io/solve.ts";
import { componentsOf, type Result, type Value } from "../../src/runtime/solve/result.ts";

const TOLERANCE = 1e-4;

/** From a whole file, or from statements with semicolons between them, to which it adds d = 1. */
export function problemOf(lines: string): Problem {
  const { problem, diagnostics } = check(/^d = /m.test(lines) ? lines : `d = 1\n${lines.replaceAll("; ", "\n")}`);
  expect(diagnostics).toEqual([]);
  return problem as Problem;
}

export async function solve(lines: string, tol = TOLERANCE): Promise<Result> {
  return (await solveProblem(problemOf(lines), { method: "fd", tol })).result;
}

/** The bar must hold the truth, which is `known` to a relative precision, and be narrow. */
export async function expectValue(lines: string, truth: Value, known = 0, tol = TOLERANCE): Promise<Result> {
  const result = await solve(lines, tol);
  expect(result).toMatchObject({ status: "ok", engine: "none" });
  for (const [i, value] of componentsOf(truth).entries()) {
    const error = componentsOf(result.error ?? Number.NaN)[i];
    expect(Math.abs(componentsOf(result.y0)[i] - value)).toBeLessThanOrEqual(error + known * Math.abs(value));
    expect(error).toBeLessThanOrEqual(2 * tol * Math.abs(value));
  }
  return result;
}
