// Control problems that local training alone gets wrong, through the solve, the saved model and the report's paths.
import { expect, test } from "vitest";
import { solve } from "../../src/index.ts";
import { solveProblem } from "../../src/io/solve.ts";
import { expectRight, solved, sourceOf } from "../guided/support.ts";
import { problemWith } from "../support/formulas.ts";

test.each([
  ["deep-well", 0.154483],
  ["two-doors", 1.6],
])("%s has the global optimum", async (name, truth) => {
  const result = await solved(sourceOf(`bench/problems/controls/${name}`), { enough: 2e-2, check: false });
  expectRight(result, 2e-2, truth);
  expect(result.optimality).toEqual({ rigorous: "upper", other: "search" });
});

test("a model keeps the baseline that it was trained on", async () => {
  const { model } = await solve(sourceOf("bench/problems/controls/deep-well"), { iters: 500, check: false });
  const [start] = (await model?.evaluate([{ t: 0, x: [0] }])) ?? [];
  expect(start.u).toBeCloseTo(0.1545, 2);
  expect(start.controls).toEqual({ a: expect.closeTo(-1.6, 1) });
});

test("the report's paths sell the shares as the closed form does", async () => {
  const { samples } = await solveProblem(problemWith(sourceOf("examples/liquidation")), { samples: true });
  const half = samples?.times.findIndex((t) => t >= 0.5) ?? 0;
  // What is left is about sinh(√10 (1 − t)) / sinh(√10).
  for (const path of samples?.x ?? []) expect(path[half][1]).toBeCloseTo(0.2, 1);
  expect(samples?.controls?.[0][0][0]).toBeCloseTo(3.173, 1);
});

test("consumption is given as an amount, at the start and at other wealth", async () => {
  // With log utility and no discount, c = x / (1 + T − t), and u = (1 + T) log(x / (1 + T)) + growth (T + T²/2).
  // w is bounded, since without bounds the audit roams to wealth that so short a training has not learnt, and flags it.
  const source = `maximize w { low = 0, high = 2 }\nmaximize c { low = 0 }\nd = 1\nx0 = 3\ngrid { T = 1 }
drift = 0.04 * w * x - c\ndiffusion = 0.2 * w * x\nf = log(c)\ng = log(x)`;
  const result = await solve(source, { iters: 600 });
  expectRight(result, 2e-2, 2 * Math.log(1.5) + 0.02 * 1.5);
  expect(result.controls?.c).toBeCloseTo(1.5, 1);
  const [later] = (await result.model?.evaluate([{ t: 0.5, x: [2.4] }])) ?? [];
  expect(later.controls?.c).toBeCloseTo(1.6, 1);
});

test("two wells that tie both count", async () => {
  // By Hopf and Cole's transform and quadrature. One well alone gives 0.01 log 2 more, which is 0.5014.
  const source =
    "minimize a {}\nd = 1\nx0 = 0\ngrid { T = 1 }\ndrift = a\ndiffusion = 0.1\nf = a^2 / 2\ng = 4 * (x^2 - 1)^2";
  const { status, y0, error } = await solved(source, { enough: 2e-3 });
  expect(status).toBe("ok");
  expect(Math.abs(Number(y0) - 0.4944442)).toBeLessThan(1.5 * Number(error));
  expect(error).toBeLessThan(2.5e-3);
});

test("a regulator's model gives the exact policy at other points", async () => {
  const { model } = await solve(sourceOf("examples/liquidation"));
  const [later] = (await model?.evaluate([{ t: 0.5, x: [30.05, 0.25] }])) ?? [];
  const rate = Math.sqrt(10);
  const grown = ((0.0995 + 0.001 * rate) / (0.0995 - 0.001 * rate)) * Math.exp(rate);
  const pace = (rate * (grown + 1)) / (grown - 1);
  expect(Number(later.controls?.speed) / (0.25 * pace)).toBeCloseTo(1, 2);
  expect(later.u).toBeCloseTo(30.05 * 0.25 - (0.001 * pace + 0.0005) * 0.25 ** 2, 4);
});
