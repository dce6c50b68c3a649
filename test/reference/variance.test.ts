// How montecarlo places its paths: shifts, lattices and compensated steps.
import { expect, test } from "vitest";
import type { SolverOptions } from "../../src/runtime/solve/solve.ts";
import { sourceOf } from "../guided/support.ts";
import { problemWith } from "../support/formulas.ts";
import { solveBy } from "./support.ts";

async function expectSolved(source: string, truth: number, tol: number, options: SolverOptions = {}) {
  const result = await solveBy("montecarlo", problemWith(source), { engine: "wasm", tol, ...options });
  expect(result.warnings).toEqual([]);
  expect(Math.abs((result.y0 as number) - truth)).toBeLessThan(1.5 * (result.error as number));
  return result;
}

const hard = (name: string) => sourceOf(`bench/problems/hard/${name}`);

test.each([
  ["tail-loss", 0.6351958, 1e-3],
  ["far-digital", 1.743048e-4, 2e-3],
  ["quiet-average", 2.30329e-4, 5e-2],
])("%s is solved", async (name, truth, tol) => {
  await expectSolved(hard(name), truth, tol);
});

test("shifts work on Euler steps, and a constant in g adds no noise", async () => {
  // X(1) is normal with the variance (1 − e⁻²)/2, and the loss lies 4.5 deviations out.
  const source = "d = 1\ngrid { T = 1, N = 16 }\ndrift = -x\ng = 100 + 1e6 * (x > 4.5 * sqrt((1 - exp(-2)) / 2))";
  await expectSolved(source, 103.397673, 2e-3);
});

test("a rotated lattice prices a basket with few paths, to the same digits on any number of threads", async () => {
  const solve = (threads: number) =>
    expectSolved(sourceOf("bench/problems/speed/basket-100"), 7.94287, 2e-4, { threads });
  const { y0, error, paths } = await solve(1);
  // Independent paths would need 1e8.
  expect(paths).toBeLessThan(1e6);
  expect(await solve(2)).toMatchObject({ y0, error });
});

test("the bar of a lattice with a bridge holds the truth for about 95% of seeds", async () => {
  // X(1) is normal with the variance (1 − e⁻²)/2.
  const problem = problemWith(
    "d = 1\ngrid { T = 1, N = 8 }\nstep = x * exp(-dt) + sqrt((1 - exp(-2 * dt)) / (2 * dt)) * dW\ndrift = -x\ng = max(x, 0)",
  );
  const truth = Math.sqrt((1 - Math.exp(-2)) / (4 * Math.PI));
  const misses: number[] = [];
  for (let seed = 1; seed <= 12; seed++) {
    const { y0, error, paths } = await solveBy("montecarlo", problem, { engine: "wasm", tol: 2e-3, seed });
    // Independent pairs would need 5e5.
    expect(paths).toBeLessThan(2e5);
    misses.push(Math.abs((y0 as number) - truth) / (error as number));
  }
  expect(misses.filter((each) => each <= 1).length).toBeGreaterThanOrEqual(10);
  expect(Math.max(...misses)).toBeGreaterThan(0.2);
});
