// Control problems, solved by guided, against closed forms and finite differences.
import { describe, expect, test } from "vitest";
import { solve } from "../../src/index.ts";
import { valuesCsv } from "../../src/io/points/write.ts";
import { solveProblem } from "../../src/io/solve.ts";
import { controlFigures } from "../../src/report/controls.ts";
import type { Samples } from "../../src/runtime/methods/method.ts";
import { sourceOf } from "../guided/support.ts";
import { problemWith } from "../support/formulas.ts";

const QUICK = { engine: "wasm", threads: 1, tol: 0.9 } as const;
const NARROW = "\ntrain guided { hidden = [12, 12], batch = 64 }";
const SPREAD = sourceOf("examples/uncertain-volatility") + NARROW;

function expectWithin(result: Awaited<ReturnType<typeof solve>>, truth: number, widest: number) {
  const [y0, error] = [Number(result.y0), Number(result.error)];
  expect(result.status).toBe("ok");
  expect(Math.abs(y0 - truth)).toBeLessThan(1.5 * error);
  expect(error).toBeLessThan(widest * Math.abs(truth));
  expect(result.bounds).toEqual([y0 - error, y0 + error]);
}

describe("a closed form", () => {
  test("gives the regulator's value, and its feedback at the start, at points and along paths", async () => {
    // u = x² / (2 − t) + log(2 − t), and a = −x / (2 − t).
    const source = `minimize a {}\nd = 1\nx0 = 1\ngrid { T = 1 }\ndrift = a\ndiffusion = 1\nf = a^2\ng = x^2${NARROW}`;
    const result = await solve(source, { ...QUICK, iters: 200 });
    expectWithin(result, 0.5 + Math.LN2, 0.02);
    expect(result.controls).toEqual({ a: expect.closeTo(-0.5, 1) });
    const points = [0.5, 1].map((t) => ({ t, x: [0.9] }));
    const [inside, atEnd] = (await result.model?.evaluate(points, { engine: "wasm", threads: 1 })) ?? [];
    expect(inside.controls).toEqual({ a: expect.closeTo(-0.6, 1) });
    expect(atEnd.controls).toBeUndefined();

    const problem = problemWith(source);
    const samples = (await solveProblem(problem, { ...QUICK, iters: 100, samples: true })).samples as Samples;
    const misses = samples.x.flatMap((path, p) =>
      path.slice(0, -1).map(([x], n) => Math.abs(Number(samples.controls?.[p][n][0]) + x / (2 - samples.times[n]))),
    );
    expect(misses.reduce((a, b) => a + b) / misses.length).toBeLessThan(0.08);
    expect(controlFigures(problem, samples)).toHaveLength(1);
  });
});

describe("a learnt policy", () => {
  test("finds Merton's weights, clipped", async () => {
    const result = await solve(sourceOf("examples/merton") + NARROW, { ...QUICK, iters: 400 });
    expectWithin(result, Number(result.reference), 2e-3);
    const found = result.controls?.w as number[];
    expect(found).toHaveLength(10);
    for (const [j, weight] of found.entries()) {
      const merton = (0.01 * j - 0.01) / (3 * (0.16 + 0.01 * j) ** 2);
      expect(Math.abs(weight - Math.min(Math.max(merton, 0), 0.3))).toBeLessThan(0.02);
    }
  });

  test("switches the volatility where the price turns concave", async () => {
    const result = await solve(SPREAD, { ...QUICK, iters: 300 });
    expectWithin(result, 11.2046, 0.03);
    const points = [85, 115].map((x) => ({ t: 0.5, x: [x] }));
    const values = await result.model?.evaluate(points, { engine: "wasm", threads: 1 });
    expect(values?.map(({ controls }) => controls)).toEqual([{ vol: 0.2 }, { vol: 0.1 }]);
  });

  test.each([1, 30])("that is trained for %i iterations has a wide or flagged bar", async (iters) => {
    const { y0, error, status, warnings } = await solve(SPREAD, { ...QUICK, iters });
    if (status === "ok") expect(Math.abs(Number(y0) - 11.2046)).toBeLessThan(Number(error));
    else expect(warnings.map(({ code }) => code)).toContain("poor-policy");
    expect(error).toBeGreaterThan(0.1);
  });

  test("names a control that has no best value", async () => {
    const source = "maximize stake {}\nd = 1\nx0 = 1\ngrid { T = 1 }\ndiffusion = stake\ng = x^2";
    const { status, warnings } = await solve(source + NARROW, { ...QUICK, iters: 40 });
    expect(status).toBe("unreliable");
    expect(warnings).toContainEqual({ code: "no-optimum", message: expect.stringContaining("`stake`") });
  });
});

test.each([
  [85, 0.2],
  [115, 0.1],
])("finite differences give the control at x0 = %i", async (x0, vol) => {
  const result = await solve(SPREAD.replace("x0 = 100", `x0 = ${x0}`), { method: "fd", tol: 1e-2 });
  expect(result.controls).toEqual({ vol });
});

test.each(["drift = 0.1 + v\ndiffusion = 0.5\nf = -v^2 / 4", "drift = 0.4 + v / 4\ndiffusion = 0.55 + v / 4"])(
  "finite differences settle where the best control is inside its range near an end: %j",
  async (lines) => {
    const source = `maximize v { low = -1, high = 1 }\nd = 1\nx0 = 0.2\ngrid { T = 1 }\n${lines}\ng = 1 + x + x^2`;
    expect(await solve(source, { method: "fd", tol: 1e-2 })).toMatchObject({ status: "ok", controls: { v: 1 } });
  },
);

test("eval has a column for each entry of each control", () => {
  const { equation } = problemWith(
    "minimize a { size = 2 }\nminimize x1 {}\nd = 1\ndrift = sum(a) + x1\nf = norm(a)^2 + x1^2",
  );
  const file = { points: [{ t: 0, x: [1] }], params: [], others: [], lines: [2], notes: [] };
  expect(valuesCsv(equation, file, [{ z: [0], controls: [1, 2, 3], outside: false }]).split(/\r?\n/)).toEqual([
    "t,x1,z1,a1,a2,x1_control,outside",
    "0,1,0,1,2,3,0",
    "",
  ]);
});
