// A region, against closed forms.
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { UNARY } from "../../src/compiler/graph/scalar.ts";
import { loadModel, solve } from "../../src/index.ts";
import { encodeModel, modelOf } from "../../src/io/model/file.ts";
import { recipeOf } from "../../src/io/model/recipe.ts";
import { solveProblem } from "../../src/io/solve.ts";
import { renderReport } from "../../src/report/report.ts";
import { createRandom } from "../../src/runtime/engines/random.ts";
import { measured } from "../../src/runtime/methods/guided/outputs/region/measure.ts";
import type { Solution } from "../../src/runtime/solve/solve.ts";
import { bsdec, ROOT, scratch } from "../support/command.ts";
import { completed, problemWith } from "../support/formulas.ts";
import { sourceOf } from "./support.ts";

const { normcdf } = UNARY;
const WASM = { engine: "wasm", threads: 1 } as const;
const rootMeanSquare = (values: number[]) => Math.hypot(...values) / Math.sqrt(values.length);

describe("a family of puts", () => {
  const source = sourceOf("examples/put-region");
  const problem = problemWith(source);
  const options = { ...WASM, iters: 250 };
  let solution: Solution;
  let bytes: Uint8Array;
  beforeAll(async () => {
    solution = await solveProblem(problem, { ...options, samples: true });
    const recipe = recipeOf(problem, { source, name: "put.bsde", set: new Map(), overrides: options });
    bytes = encodeModel(modelOf(recipe, solution.snapshot));
  });

  function put({ t, x: [x], params: { vol, K } }) {
    const spread = vol * Math.sqrt(Math.max(1 - t, 1e-20));
    const h = Math.log(K / x) / spread + spread / 2;
    return { u: K * normcdf(h) - x * normcdf(h - spread), delta: -normcdf(h - spread) };
  }
  function points(count: number, last: number) {
    const random = createRandom(3);
    return Array.from({ length: count }, () => {
      const [t, x, vol, K] = random.uniform(4, 0, 1);
      return { t: last * t, x: [9 + x], params: { vol: 0.1 + 0.5 * vol, K: 10 + 2 * K } };
    });
  }

  test("the surface gives u and ∇u at all times, and its reported error is the true one", async () => {
    const model = await loadModel(bytes);
    const all = [...points(500, 0), ...points(1000, 1), { ...points(1, 0)[0], t: 1 }];
    const values = await model.evaluate(all, { ...WASM, fast: true });
    const residuals = values.map(({ u }, n) => Number(u) - put(all[n]).u);
    expect(rootMeanSquare(residuals)).toBeLessThan(2e-3);
    expect(Math.abs(residuals.at(-1))).toBeLessThan(1e-5);
    expect(rootMeanSquare(values.map(({ gradient }, n) => Number(gradient) - put(all[n]).delta))).toBeLessThan(5e-3);
    expect(Math.abs(Math.log2(solution.result.region.rms / rootMeanSquare(residuals.slice(0, 500))))).toBeLessThan(1);
    expect(values.some(({ outside }) => outside)).toBe(false);
  });

  test("plain evaluation corrects each point, at its own params", async () => {
    const all = [
      ...points(3, 1),
      { t: 1, x: [9], params: { vol: 0.2, K: 12 } },
      { t: 0, x: [9], params: { vol: 0.9, K: 11 } },
    ];
    const values = await (await loadModel(bytes)).evaluate(all, WASM);
    for (const [n, { u, gradient, standardError }] of values.entries()) {
      expect(Math.abs(Number(u) - put(all[n]).u)).toBeLessThanOrEqual(5 * Number(standardError));
      expect(standardError).toBeLessThan(2e-4);
      expect(Number(gradient)).toBeCloseTo(put(all[n]).delta, 3);
    }
    expect(values.map(({ outside }) => outside)).toEqual([false, false, false, false, true]);
  });

  test("the command reads a column for each param, and marks what is outside", async () => {
    const cwd = scratch({
      m: bytes,
      "p.csv": 'id,K,t,x,Vol\n"a,b",11,0,9.5,0.35\nc,13,0,9.5,0.35\n',
      "q.csv": "t,x,K\n0,9,10\n",
    });
    const [ok, lacking] = await Promise.all(
      ["p.csv", "q.csv"].map((file) => bsdec(["eval", "m", "--at", file, "--fast", "--engine", "wasm"], { cwd })),
    );
    expect(ok.stdout).toMatch(/^id,t,x1,vol,K,u,z1,du_dx1,outside\n"a,b",0,9.5,0.35,11,2.29\d+,.*,0\nc,.*,1\n$/);
    expect(ok.stderr).toContain("outside the region");
    expect([lacking.code, lacking.stderr]).toEqual([2, expect.stringContaining("no column for vol")]);
  });

  test("the report has a curve along each axis, and a map", async () => {
    const { curves, map } = solution.views;
    const at = (x: number, vol: number) => put({ t: 0, x: [x], params: { vol, K: 11 } }).u;
    expect(curves.map(({ name }) => name)).toEqual(["x", "vol", "K", "t"]);
    expect(curves[1].u.at(-1)[0]).toBeCloseTo(at(9.5, 0.6), 1);
    expect(curves[1].corrected[0].u[0]).toBeCloseTo(at(9.5, 0.1), 3);
    expect(map.u[23]).toBeCloseTo(at(10 - 1 / 48, 0.1 + 0.5 / 48), 1);
    const page = await renderReport({ problem, source, path: "put.bsde", options, solution });
    for (const name of ["along-x", "along-vol", "along-K", "along-t", "map"])
      expect(page).toContain(`download="${name}.svg"`);
  });

  test("a resumed model keeps its surface", async () => {
    const again = await (await loadModel(bytes)).resume(WASM);
    expect(again.region).toEqual(solution.result.region);
  });
});

test("a param of a nonlinear f", async () => {
  const source =
    "param c = 1\nregion { x0 = -1..1, c = 0..1 }\nd = 10\ngrid { T = 0.5 }\nf = -c * norm(z)^2\ng = norm(x)^2 / 2";
  const { model, region } = await solve(completed(source), { ...WASM, tol: 0.02 });
  const all = [0.1, 0.9].map((c) => ({
    t: c / 4,
    x: Array.from({ length: 10 }, (_, i) => Math.sin(i + c)),
    params: { c },
  }));
  const [fast, corrected] = await Promise.all([true, false].map((fast) => model.evaluate(all, { ...WASM, fast })));
  for (const [n, { t, x, params }] of all.entries()) {
    const growth = 1 + 2 * params.c * (0.5 - t);
    const u = Math.hypot(...x) ** 2 / (2 * growth) + (5 * Math.log(growth)) / (2 * params.c);
    expect(Math.abs(Number(fast[n].u) - u)).toBeLessThan(4 * region.rms);
    expect(Math.abs(Number(corrected[n].u) - u)).toBeLessThan(4 * Number(corrected[n].standardError));
  }
  expect(region.rms).toBeLessThan(0.1);
});

test("a stored region of version 1 still gives the regulator's values", async () => {
  const model = await loadModel(join(ROOT, "test/fixtures/model-2-region.safetensors"));
  const point = { t: 0.25, x: Array.from({ length: 50 }, (_, i) => 0.8 * Math.sin(i)), params: { lambda: 0.5 } };
  const u = Math.hypot(...point.x) ** 2 / 1.5 + 50 * Math.log(1.5);
  const [[fast], [corrected]] = await Promise.all(
    [true, false].map((fast) => model.evaluate([point], { ...WASM, fast })),
  );
  expect(Math.abs(Number(fast.u) - u)).toBeLessThan(0.03);
  expect(Math.abs(Number(corrected.u) - u)).toBeLessThan(4 * Number(corrected.standardError));
  expect(corrected.standardError).toBeLessThan(0.02);
});

test("the noise of the corrected estimates is taken out of the error", () => {
  const random = createRandom(1);
  const truths = Array.from(random.normal(4000, 1), (u) => ({
    u: [u],
    errors: [{ sampling: 1.96, certainTimeStep: 0, model: 0 }],
    warnings: [],
  }));
  const readings = Array.from(random.normal(4000, 1), (u) => ({ u: [u], z: [], gradient: undefined }));
  expect(measured(readings, truths).error.rms).toBeCloseTo(1, 0.7);
});

test.each([
  ["param n = 2\nd = n\nregion { n = 1..3 }", "`n` varies"],
  ["param s = 1\ngrid { T = s }\nregion { s = 1..2 }", "`s` varies"],
  ["param s = 0.5\nf = if t < s then 1 else 0\nregion { s = 0.2..0.8 }", "moves a jump or a kink in t"],
  ["g = sum(x - x0)\nregion { x0 = -1..1 }", "uses x0"],
])("%j is refused", async (lines, reason) => {
  await expect(solve(completed(lines), WASM)).rejects.toMatchObject({
    code: "bad-region",
    message: expect.stringContaining(reason),
  });
});

test("a model without a region cannot be read fast", async () => {
  const { model } = await solve(completed("d = 1"), { ...WASM, iters: 1, tol: 0.5 });
  await expect(model.evaluate([{ t: 0, x: [0] }], { fast: true })).rejects.toThrow("needs the model of a region");
});
