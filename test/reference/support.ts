import { expect } from "vitest";
import * as B from "../../src/compiler/graph/build.ts";
import type { MethodName, Problem } from "../../src/compiler/problem.ts";
import { solveProblem } from "../../src/io/solve.ts";
import { RATES } from "../../src/runtime/paths/work.ts";
import { truthOf } from "../../src/runtime/solve/estimate.ts";
import { componentsOf, type Result } from "../../src/runtime/solve/result.ts";
import type { SolverOptions } from "../../src/runtime/solve/solve.ts";

// A result in doubt takes a fixed share of the budget, however loose the tolerance.
for (const rates of Object.values(RATES)) Object.assign(rates, { budget: rates.budget / 16 });

/** A loose tolerance keeps a solve to its first round or two. */
export async function solveBy(method: MethodName, problem: Problem, options: SolverOptions = {}): Promise<Result> {
  return (await solveProblem(problem, { method, engine: "tfjs", tol: 0.02, ...options })).result;
}

/** The largest distance from the closed form, in units of the error. */
export function miss(problem: Problem, { y0, error }: Result): number {
  const truth = truthOf(problem)?.values ?? [];
  const errors = componentsOf(error ?? Number.NaN);
  return Math.max(...componentsOf(y0).map((value, i) => Math.abs(value - truth[i]) / errors[i]));
}

/** The method finds `exact`, and with an error small enough that it would not if f were halved. */
export async function expectClosedForm(method: MethodName, problem: Problem, options?: SolverOptions): Promise<Result> {
  const result = await solveBy(method, problem, options);
  expect(result.warnings).toEqual([]);
  expect(result.status).toBe("ok");
  expect(miss(problem, result)).toBeLessThan(1.5);

  const halved = { ...problem, equation: { ...problem.equation, f: B.mul(0.5, problem.equation.f) } };
  const { y0 } = await solveBy(method, halved, options);
  expect(miss(problem, { ...result, y0 })).toBeGreaterThan(3);
  return result;
}

export function codesOf({ status, warnings }: Result): string[] {
  return [status, ...warnings.map(({ code }) => code)];
}

/** ψ solves the PDE whatever `terms` is, as long as it is 0 at y = ψ. */
export function manufactured(psi: string, terms: string): string {
  return `let psi = ${psi}\nf = ${terms} - diff(psi, t) - laplacian(psi) / 2\ng = psi\nexact = psi`;
}

/** An Ornstein-Uhlenbeck process, which takes Euler steps. With N = 2 their bias is large. */
export const MEAN_REVERTING = `d = 1
x0 = 1
grid { T = 1, N = 2 }
drift = -2 * x
diffusion = 0.2
let psi = 0.2 + x * exp(2 * (t - T)) + (T - t) / 10
f = 0.1 + (y^2 - psi^2) / 4
g = psi
exact = psi`;
