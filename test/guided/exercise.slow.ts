// Early exercise, against closed forms and finite differences. Training is short, so the bounds are wide, but they must hold.
import { describe, expect, test } from "vitest";
import { UNARY } from "../../src/compiler/graph/scalar.ts";
import { solve } from "../../src/index.ts";
import { evaluateModel } from "../../src/io/model/evaluate.ts";
import { modelOf } from "../../src/io/model/file.ts";
import { recipeOf } from "../../src/io/model/recipe.ts";
import { valuesCsv } from "../../src/io/points/write.ts";
import { solveProblem } from "../../src/io/solve.ts";
import { renderReport } from "../../src/report/report.ts";
import { problemWith } from "../support/formulas.ts";

const sourceOf = (lines) =>
  `d = 1; grid { T = 1 }; drift = 0.06 * x; diffusion = 0.2 * x; train { hidden = [12, 12] }; ${lines}\n`.replaceAll(
    "; ",
    "\n",
  );
const DISCOUNT = "f = -0.06 * y";
const PUT = "let put = max(40 - x, 0); g = put";
const AMERICAN = sourceOf(`x0 = 36; ${PUT}; obstacle = put; ${DISCOUNT}`);
const AMERICAN_PUT = 4.48667;
const QUARTERS = "at [0, 0.25, 0.5, 0.75]";

function europeanPut(x, time) {
  const [deviation, strike] = [0.2 * Math.sqrt(time), 40 * Math.exp(-0.06 * time)];
  const above = Math.log(strike / x) / deviation + deviation / 2;
  return strike * UNARY.normcdf(above) - x * UNARY.normcdf(above - deviation);
}

const brief = (iters) => ({ engine: "wasm", threads: 1, iters, tol: 0.9 });
const byDifferences = async (source) => (await solveProblem(problemWith(source), { method: "fd", tol: 1e-3 })).result;

function expectBounds({ status, y0, error, bounds }, truth, widest) {
  expect(status).toBe("ok");
  expect(bounds).toEqual([y0 - error, y0 + error]);
  expect(bounds[0]).toBeLessThan(truth);
  expect(bounds[1]).toBeGreaterThan(truth);
  expect(error).toBeLessThan(widest * truth);
}

test("an American call without dividends is the European one", async () => {
  const european = europeanPut(40, 1) + 40 - 40 * Math.exp(-0.06);
  const source = sourceOf(`x0 = 40; g = max(x - 40, 0); obstacle = max(x - 40, 0); ${DISCOUNT}`);
  expectBounds(await solve(source, brief(250)), european, 0.02);
});

test("a network that is barely trained gives wide bounds that hold the price", async () => {
  const result = await solve(AMERICAN, brief(2));
  expectBounds(result, AMERICAN_PUT, 0.6);
  expect(result.errorParts.model).toBeGreaterThan(0.1 * AMERICAN_PUT);
  expect(result.spendOn).toBe("model");
  // What stopping at once pays, which is more than never stopping.
  expect(result.bounds[0]).toBeGreaterThanOrEqual(4 - 1e-9);
});

test.each([
  ["dates and a quadratic f", `x0 = 38; ${PUT}; ${QUARTERS} { obstacle = put }; f = -0.06 * y - 0.04 * z^2`],
  [
    "an obstacle above g at T, and a coupon",
    `x0 = 38; g = 1; at [0.5, 1] { pay = 0.03, obstacle = x / 38 }; ${DISCOUNT}`,
  ],
  ["a knock-out in the money", `x0 = 38; ${PUT}; obstacle = put; domain = x > 35; boundary = 0; ${DISCOUNT}`],
  ["jumps", `x0 = 36; ${PUT}; ${QUARTERS} { obstacle = put }; jump { rate = 0.3, size = -0.2 * x }; ${DISCOUNT}`],
])("%s: the bounds hold the value of finite differences", async (_, lines) => {
  const source = sourceOf(lines);
  expectBounds(await solve(source, brief(250)), (await byDifferences(source)).y0, 0.02);
});

test("the bounds allow for the slow convergence of an obstacle that jumps", async () => {
  // It pays 1 when x first reaches 40. With r = 1.5 σ², that is a sum of two normal tails.
  const [distance, speed] = [Math.log(36 / 40) / 0.2, 0.4];
  const truth = (36 / 40) ** -3 * UNARY.normcdf(distance - speed) + (36 / 40) * UNARY.normcdf(distance + speed);
  expectBounds(await solve(sourceOf(`x0 = 36; g = x > 40; obstacle = x > 40; ${DISCOUNT}`), brief(60)), truth, 0.2);
});

test.each([
  ["deep in the money", `x0 = 25; ${PUT}; ${QUARTERS} { obstacle = put }`, 15, -1],
  ["before a dividend", "x0 = 40; g = x - 30; obstacle = x - 30; at 0 { x = 0.5 * x }", 10, 1],
])("stopping at once, %s, gives the obstacle and its gradient", async (_, lines, value, slope) => {
  const result = await solve(sourceOf(`${lines}; ${DISCOUNT}`), brief(30));
  expect(result).toMatchObject({ y0: value, status: "ok", gradient: [expect.closeTo(slope, 9)] });
  expect(result.warnings.map(({ code }) => code)).toEqual(["stop-at-once"]);
});

describe("a Bermudan put", async () => {
  const source = sourceOf(`x0 = 38; ${PUT}; ${QUARTERS} { obstacle = put }; ${DISCOUNT}`);
  const [problem, options] = [problemWith(source), { ...brief(400), samples: true }];
  const solution = await solveProblem(problem, options);

  test("has bounds that hold the price and leave out the European one", async () => {
    expectBounds(solution.result, (await byDifferences(source)).y0, 0.02);
    expect(solution.result.bounds[0]).toBeGreaterThan(europeanPut(38, 1));
  });

  test("has its exercise boundary drawn", async () => {
    const { ends, edge } = solution.samples.stopping;
    // At the last date, going on is holding a European put.
    const last = edge.filter(({ t }) => t === 0.75).map(({ x }) => 40 - x - europeanPut(x, 0.25));
    expect(last).toEqual([expect.closeTo(0, 0.5)]);
    const early = ends.filter((end) => end.early);
    expect(new Set(early.map(({ t }) => t))).toEqual(new Set([0.25, 0.5, 0.75]));
    for (const { x, payoff } of early) expect(payoff).toBeCloseTo(40 - x, 4);
    const page = await renderReport({ problem, source, path: "put.bsde", options, solution });
    expect(page).toContain(`${early.length} stop early`);
    expect(page).toContain("exercise boundary");
  });

  test("says where to stop", async () => {
    const model = modelOf(
      recipeOf(problem, { source, name: "put", set: new Map(), overrides: options }),
      solution.snapshot,
    );
    const points = [
      [0.5, 32],
      [0.5, 38],
      [0.5, 45],
      [0.8, 32],
      [1, 38],
    ].map(([t, x]) => ({ t, x: [x] }));
    const values = await evaluateModel(model, points, { engine: "wasm", threads: 1 });
    expect(values[0]).toMatchObject({ u: [8], gradient: [expect.closeTo(-1, 9)] });
    // After the last date u is the European value, which here lies below the obstacle.
    expect(Math.abs(values[3].u[0] - europeanPut(32, 0.2))).toBeLessThan(
      Math.min(3 * values[3].standardError[0], 0.05),
    );
    const rows = valuesCsv(problem.equation, { points, params: [], others: [] }, values).trim().split("\n");
    expect(rows.map((row) => row.split(",").at(-2))).toEqual(["stop", "1", "0", "0", "0", "0"]);
  });
});

test.each([
  [{ method: "montecarlo" }, AMERICAN, "`obstacle`"],
  [{}, sourceOf("x0 = 1; g = [x[1], 1]; obstacle = 0"), "in a system"],
])("%o is refused by name", async (options, source, reason) => {
  await expect(solve(source, options)).rejects.toThrow(reason);
});
