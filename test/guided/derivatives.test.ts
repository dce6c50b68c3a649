// `--wrt`, against closed forms.
import { expect, test } from "vitest";
import { UNARY } from "../../src/compiler/graph/scalar.ts";
import { differences, STENCIL } from "../../src/runtime/methods/guided/outputs/derivatives/differences.ts";
import { combineSlopes } from "../../src/runtime/solve/derivatives.ts";
import type { Result } from "../../src/runtime/solve/result.ts";
import { bsdec } from "../support/command.ts";
import { solved, sourceOf } from "./support.ts";

const { normcdf } = UNARY;
const WASM = { engine: "wasm", threads: 1, answerOnly: true } as const;

/** Both derivatives of `formula` at `value` lie within their bars, and the first bar is at most `widest` of it. */
function expectSlopes(
  { derivatives }: Result,
  name: string,
  value: number,
  formula: (at: number) => number,
  widest: number,
) {
  const h = 1e-4 * (value || 1);
  const [below, own, above] = [-h, 0, h].map((shift) => formula(value + shift));
  const [first, second] = [(above - below) / (2 * h), (above - 2 * own + below) / h ** 2];
  const found = derivatives[name];
  expect(Math.abs(Number(found.value) - first), name).toBeLessThan(1.2 * Number(found.error));
  expect(Math.abs(Number(found.second) - second), name).toBeLessThan(1.2 * Number(found.secondError));
  expect(Number(found.error), name).toBeLessThan(widest * Math.abs(first));
}

function blackScholes({ x0 = 100, vol = 0.2, r = 0.05, T = 1 }) {
  const d1 = (Math.log(x0 / 100) + (r + vol ** 2 / 2) * T) / (vol * Math.sqrt(T));
  const digital = Math.exp(-r * T) * normcdf(d1 - vol * Math.sqrt(T));
  return { call: x0 * normcdf(d1) - 100 * digital, digital };
}

test("the Greeks of a call", async () => {
  const own = { x0: 100, vol: 0.2, r: 0.05, T: 1 };
  const result = await solved(sourceOf("examples/greeks"), { ...WASM, wrt: Object.keys(own) });
  for (const [name, value] of Object.entries(own))
    expectSlopes(result, name, value, (at) => blackScholes({ [name]: at }).call, 2e-3);
  expect(Number(result.derivatives.x0.secondError)).toBeLessThan(1e-2 * Number(result.derivatives.x0.second));
});

test("those of a digital, whose paths have no slope", async () => {
  const source = sourceOf("examples/greeks").replace(/^g = [\s\S]*/m, "g = if x > K then 1 else 0");
  const result = await solved(source, { ...WASM, tol: 1e-3, wrt: ["x0", "T"] });
  expectSlopes(result, "x0", 100, (x0) => blackScholes({ x0 }).digital, 0.03);
  // Drift and discount nearly cancel in this slope, which is 0.0015. So twice that is a bar of 0.6% of the price a year.
  expectSlopes(result, "T", 1, (T) => blackScholes({ T }).digital, 2);
});

test("a nonlinear f, on a network that was trained for one value", async () => {
  const source = "param c = 1\nd = 10\nx0 = 0.5\ngrid { T = 0.5 }\nf = -c * norm(z)^2\ng = norm(x)^2 / 2";
  const u = (c: number, T: number) => 1.25 / (1 + 2 * c * T) + (5 * Math.log(1 + 2 * c * T)) / (2 * c);
  const result = await solved(source, { ...WASM, iters: 60, tol: 0.05, wrt: ["c", "T"] });
  expectSlopes(result, "c", 1, (c) => u(c, 0.5), 0.05);
  expectSlopes(result, "T", 0.5, (T) => u(1, T), 0.1);
});

test("a param at 0, where it switches a nonlinear term off", async () => {
  const result = await solved("param a = 0\nd = 1\ndiffusion = 0.1\nf = -a * y^2\ng = 2 + x", {
    ...WASM,
    iters: 30,
    tol: 0.1,
    wrt: ["a"],
  });
  // −∫ E (2 + X)² dt
  expect(Math.abs(Number(result.derivatives.a.value) + 4.005)).toBeLessThan(Number(result.derivatives.a.error));
  expect(result.derivatives.a.error).toBeLessThan(0.4);
});

test("a vector gives a vector, an entry a number, and a system a row for each component", async () => {
  const source = "param w = [2, 3]\nd = 2\nx0 = [1, 2]\ng = [dot(w^2, x), x[1]^3]";
  const { derivatives } = await solved(source, { ...WASM, tol: 1e-3, wrt: ["w", "x0[1]"] });
  const near = (values: number[]) => values.map((value) => expect.closeTo(value, 1));
  expect(derivatives.w).toMatchObject({ value: [near([4, 12]), near([0, 0])], second: [near([2, 4]), near([0, 0])] });
  expect(derivatives["x0[1]"]).toMatchObject({ value: near([4, 6]), second: near([0, 6]) });
});

test("a kink in the param is flagged", async () => {
  const result = await solved("param a = 1\nd = 1\ng = 1 + x + 100 * abs(a - 1)", { ...WASM, wrt: ["a"] });
  expect([result.status, result.warnings.map(({ code }) => code)]).toEqual(["unreliable", ["rough-derivative"]]);
});

test("a bias that grows with the square of the shift is within the bar of the second derivative", () => {
  const step = 0.1;
  const readings = STENCIL.map((place) => {
    const bias = (0.01 + 2 * place * step) ** 2;
    const value = place * step - bias;
    return { value, bias, rounding: 0, grain: 0, groups: [0, 1].map(() => [value, 0, 0, 0]) };
  });
  const [first, second] = differences(readings, { step, scale: 1, ratio: 2, steps: 64 });
  expect([first.value, second.value]).toEqual([expect.closeTo(0.96), expect.closeTo(-8)]);
  expect(first.error).toBeGreaterThan(0.0399);
  expect(second.error).toBeGreaterThan(8);
});

test("over runs, the bars do not shrink, and cover the spread", () => {
  const run = (value: number) => [
    { name: "a", isVector: false, value: [value], error: [0.1], second: [1], secondError: [0.2] },
  ];
  expect(combineSlopes([run(1), run(3)])).toMatchObject([
    { value: [2], error: [expect.closeTo(1.96)], secondError: [0.2] },
  ]);
});

test.each([
  ["param n = 3\nd = n", "n", "whole number"],
  ["param n = 3\nd = floor(n)", "n", "changes a size"],
  ["param rate = 1\nf = rate", "rat", "not a param"],
  ["param C = [[1, 0], [0, 1]]\nd = 2\ndiffusion = C", "C", "matrix"],
  ["d = 2", "x0[3]", "from 1 to 2"],
  ["grid { times = [0, 0.5, 1] }", "T", "times"],
  ["d = 2", "d", "whole number"],
])("%j by %s is refused", async (source, name, reason) => {
  await expect(solved(source, { wrt: [name] })).rejects.toMatchObject({
    code: "bad-wrt",
    message: expect.stringContaining(reason),
  });
});

test("the command prints a table, and refuses a method that has none", async () => {
  const flags = ["examples/greeks.bsde", "--engine", "wasm", "--tol", "1e-3", "--wrt", "x0", "--wrt", "vol"];
  const [ok, refused] = await Promise.all([bsdec(flags), bsdec([...flags, "--method", "fd"])]);
  expect(ok.stdout).toMatch(/derivative by +first +second\n +x0 +0\.63\d+ ± [\d.]+ +0\.018\d+ ± [\d.]+\n +vol +37\.5/);
  expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining("fd gives no derivatives")]);
});
