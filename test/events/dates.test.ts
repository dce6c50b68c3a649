import { expect, test } from "vitest";
import { applicabilityOf } from "../../src/compiler/applicability.ts";
import { solve } from "../../src/library/solve.ts";
import { timeGridOf } from "../../src/runtime/search/time.ts";
import { sourceOf } from "../search/support.ts";
import { briefly, expectNear, problemOf, solved } from "./support.ts";

test("an exact step goes from date to date, with no bias", async () => {
  const result = await solved(sourceOf("examples/asian"), { tol: 3e-3 });
  expectNear(result, 8.0247032, 3e-3);
  expect([result.steps, result.errorParts?.timeStep]).toEqual([12, 0]);
  expectNear(await solved(sourceOf("examples/autocall"), { method: "montecarlo", tol: 1e-3 }), 98.9735, 1e-3);
});

test("moves, payments and exits, also at 0 and T, agree with finite differences under a nonlinear f", async () => {
  const lines =
    "d = 1; x0 = 1; grid { T = 1 }; drift = -x; diffusion = 0.5 + 0.2 * sin(x); f = -0.5 * y^2 + 0.3 * abs(z); g = cos(x); " +
    "at [0, 0.3, 0.7] { x = 0.9 * x, pay = max(x - 0.5, 0) }; at [0.5, 1] { domain = x > 0, boundary = 0.2 * x + t, pay = 0.1 }";
  const [result, oracle] = [await solved(lines), await solved(lines, { method: "fd", tol: 1e-4 })];
  expectNear(result, oracle.y0, 0.02);
  expect(Math.abs(Number(result.z0) - Number(oracle.z0))).toBeLessThan(1.5 * Number(result.z0Error));
});

test("two dates a millionth of T apart both act, each once", async () => {
  const lines = "d = 1; grid { T = 1 }; drift = -x; diffusion = 1; g = x; at [0.5, 0.500002] { pay = 1 + x }";
  expectNear(await solved(lines, { method: "montecarlo", tol: 0.02 }), 2, 0.02);
});

test("the cells are even between dates, and a file's own times stay", () => {
  const gridOf = (grid: string) =>
    timeGridOf(problemOf(`d = 1; grid { ${grid} }; diffusion = 1; g = x; at 0.25 { pay = 1 }`).equation, 4);
  expect(gridOf("T = 1")).toMatchObject({ times: [0, 0.25, 0.5, 0.75, 1], fixed: [0.25] });
  expect(gridOf("times = [0, 0.13, 0.9, 1]").times).toEqual([0, 0.13, 0.25, 0.9, 1]);
});

test("eval gives u just before a date, and pay plus boundary where a date ends the path", async () => {
  const source =
    "d = 1\ngrid { T = 1 }\ndiffusion = 1\ng = x\nat [0.5, 1] { x = 2 * x, pay = 1, domain = x < 100, boundary = 7 }";
  const { model } = await solve(source, { ...briefly, engine: "wasm", threads: 1 });
  const points = [0.25, 0.5, 0.75, 1].map((t) => ({ t, x: [1] }));
  const values = (await model?.evaluate([...points, { t: 0.5, x: [60] }], { engine: "wasm" })) ?? [];
  for (const [n, u] of [6, 6, 3, 3, 8].entries()) expect(values[n].u).toBeCloseTo(u, 2);
  for (const [n, z] of [4, 4, 2, 2, 0].entries()) expect(Number(values[n].z)).toBeCloseTo(z, 1);
});

test("a gradient that z does not give is refused by name", () => {
  const { equation } = problemOf(
    "d = 2; grid { T = 1 }; diffusion = [1, 0]; f = grad(u)[2]^2; g = x[2]; at 0.5 { pay = 1 }",
  );
  expect(applicabilityOf(equation, "guided")).toMatchObject({
    applies: false,
    reason: expect.stringContaining("with dates"),
  });
});
