// One exact step in several noises, with the main direction integrated on every path.
import { expect, test } from "vitest";
import { EXACT_STEP_PROBLEMS } from "../../bench/exact-step/problems.ts";
import { UNARY } from "../../src/compiler/graph/scalar.ts";
import { Mean } from "../../src/numerics/statistics.ts";
import { expectRight, solved } from "./support.ts";

const QUICK = { engine: "wasm", threads: 1, answerOnly: true } as const;
/** The paths of a lattice's first round. */
const ROUND = 16_384;

// A lattice alone needs several times as many paths for each of these.
test.each([
  ["exchange", 1e-4, 1],
  ["geometric call", 2e-6, 1],
  ["far out of the money", 2e-5, 1],
  ["beyond plain paths", 2e-5, 1],
  ["squared basket", 1e-4, 2],
  ["bent call", 1e-4, 8],
  ["tilted, with a source", 1e-6, 1],
  ["steep growth", 1e-6, 1],
])("%s is within %d of its value", async (name, tol, rounds) => {
  const result = await solved(EXACT_STEP_PROBLEMS[name], { ...QUICK, tol });
  expectRight(result, tol);
  expect(result.paths).toBeLessThanOrEqual(rounds * ROUND);
});

test("the known means of the squared normals take out most of what a quadratic leaves", async () => {
  const source = "d = 12\ndiffusion = 1\ngrid { T = 1 }\ng = 30 * max(x[1], 0) + dot([i / d for i in 1..d], x^2)";
  const result = await solved(source, { ...QUICK, tol: 5e-6 });
  expectRight(result, 5e-6, 30 / Math.sqrt(2 * Math.PI) + 6.5);
  expect(result.paths).toBeLessThanOrEqual(32 * ROUND);
});

test.each(["call and digital", "bent call in 150"])("%s is right", async (name) => {
  expectRight(await solved(EXACT_STEP_PROBLEMS[name], { ...QUICK, tol: 3e-4 }), 3e-4);
});

test.each(["wasm", "tfjs"])("Z0 and the loss are those of plain paths, on %s", async (engine) => {
  const result = await solved(EXACT_STEP_PROBLEMS["tilted, with a source"], { ...QUICK, engine, tol: 1e-5 });
  expectRight(result, 1e-5);
  // Σx is normal, with deviation √5, and moves by (3, 1) for each noise.
  const [lead, discount] = [-0.45 / Math.sqrt(5), Math.exp(-0.15)];
  const [chance, density] = [UNARY.normcdf(lead), Math.exp(-(lead ** 2) / 2) / Math.sqrt(2 * Math.PI)];
  for (const [j, loading] of [3, 1].entries()) {
    expect(Math.abs(result.z0[j] - discount * chance * loading)).toBeLessThan(1.5 * result.z0Error[j]);
    expect(result.z0Error[j]).toBeLessThan(1e-3);
  }
  const variance = 5 * ((lead ** 2 + 1) * chance + lead * density - (lead * chance + density) ** 2);
  expect(result.loss / (discount ** 2 * variance)).toBeCloseTo(1, 3);
});

test("Z0 is right across the main direction too", async () => {
  // u = 20 x₁ + Σ xᵢ² + 3 (T − t).
  const result = await solved("d = 3\nx0 = [0, 1, -2]\ndiffusion = 1\ngrid { T = 4 }\ng = 20 * x[1] + norm(x)^2", {
    ...QUICK,
    tol: 1e-5,
  });
  expectRight(result, 1e-5, 17);
  for (const [j, truth] of [20, 2, -4].entries()) {
    expect(Math.abs(result.z0[j] - truth)).toBeLessThan(1.5 * result.z0Error[j]);
    expect(result.z0Error[j]).toBeLessThan(1e-2);
  }
});

test("abscissae at which g has no value are passed over only where no path would go", async () => {
  const root = (shift: number) => solved(`d = 4\ndiffusion = 1\ngrid { T = 1 }\ng = sqrt(${shift} + sum(x))`, QUICK);
  // 7 deviations away. The series of the root gives the value.
  const terms = [1, -1 / 8, -(5 / 128) * 3, -(21 / 1024) * 15, -(429 / 32768) * 105, -(2431 / 262144) * 945];
  expectRight(await root(14), 1e-6, Math.sqrt(14) * terms.reduce((sum, term, n) => sum + term / 49 ** n, 0));
  await expect(root(8)).rejects.toThrow("g(X_N) is not finite");
});

test("a tail across the main direction keeps its shift", async () => {
  const source = "d = 2\ndiffusion = 1\ngrid { T = 1 }\ng = 10 + 1e5 * x[1] + 1e6 * (x[2] > 5)";
  expectRight(await solved(source, { ...QUICK, tol: 0.02 }), 0.02, 10 + 1e6 * UNARY.normcdf(-5));
});

test("a control variate moves the mean of the randomisations, and their spread", () => {
  const mean = new Mean();
  for (const [randomisation, value] of [1, 2, 6].entries()) mean.add(Float64Array.of(value, value), 2, randomisation);
  mean.subtract([0, 1, 5]);
  expect([mean.mean, mean.varianceOfMean]).toEqual([expect.closeTo(1), expect.closeTo(0)]);
  for (const [randomisation, value] of [1, 2, 6].entries()) mean.add(Float64Array.of(value, value), 2, randomisation);
  expect([mean.mean, mean.varianceOfMean]).toEqual([expect.closeTo(1), expect.closeTo(0)]);
});
