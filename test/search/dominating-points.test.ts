import { expect, test } from "vitest";
import { horizonOf } from "../../src/compiler/problem.ts";
import { findShifts } from "../../src/runtime/search/dominating-points/index.ts";
import { brownian, equationOf, hard, ORDINARY, sourceOf } from "./support.ts";

/** The length of the first shift, in standard deviations of W(T). */
function reachOf(equation: ReturnType<typeof hard>): number {
  const horizon = horizonOf(equation);
  return Math.hypot(...findShifts(equation).shifts[0].at(horizon)) / Math.sqrt(horizon);
}

const codesOf = (lines: string) => findShifts(brownian(lines)).warnings.map(({ code }) => code);

test.each(ORDINARY.filter((name) => !name.endsWith("needle")))("%s needs no shift", (name) => {
  expect(findShifts(equationOf(sourceOf(name)))).toMatchObject({ shifts: [], warnings: [] });
});

test.each([
  "g = exp(s)",
  "g = s^4",
  "g = s > 2",
  "g = cos(9 * s)",
  "d = 100\ng = cos(s) + (max(x) > 3.3)",
  "g = cos(s) + 1e5 * (s > 8)",
  "drift = -10 * x^3\ng = norm(x)^2",
  "d = 1\nx0 = 1\ndiffusion = 0.5 * max(x, 0)^0.6\ng = max(x - 1, 0)",
  "d = 1\nx0 = 2.1\ndiffusion = 0.75 * max(x, 0)^1.45\ng = min(x, 5)",
  "d = 1\nx0 = 1\ndiffusion = 0.1 * max(x, 0)^1.45\ng = x",
  "d = 1\nx0 = 1\ndrift = 2 * x * (1 - x)\ndiffusion = max(x, 0)^1.5\ng = x",
  "diffusion = 0\ng = 1e5 * (s > 5)",
])("nor does %s", (lines) => {
  expect(findShifts(brownian(lines))).toMatchObject({ shifts: [], warnings: [] });
});

test("a loss in the tail gets a straight shift to its edge, with its share and its place", () => {
  const { shifts, warnings, curvature } = findShifts(hard("tail-loss"));
  expect([shifts.length, warnings, curvature]).toEqual([1, [], 0]);
  const [{ at, scale, share, where }] = shifts;
  for (const t of [0, 0.3, 1]) for (const value of at(t)) expect(value).toBeCloseTo((5 * t) / Math.sqrt(10), 1);
  expect([scale, where]).toEqual([1, "g is 100000 near sum(x) = 15.8"]);
  expect(Math.abs(Math.log(share / 0.045))).toBeLessThan(Math.log(4));
});

test.each([
  ["g = cos(s) + 1e5 * (x[1] > 2.5 and x[2] > 4)", Math.hypot(2.5, 4)],
  ["g = cos(s) + 1e6 * (abs(s - 4) < 0.01)", 4],
  ["g = cos(s) + 1e6 * exp(-((s + 4) / 0.01)^2)", 4],
  ["g = cos(s) + 1e5 * (x[1] * x[2] > 10)", Math.sqrt(20)],
  ["g = s + (s > 4)", 4],
  ["g = exp(3 * s)", 3],
  ["d = 1\nx0 = 1\ndiffusion = 3 * x\ng = x", 3],
  ["f = 1e6 * (s > 5)", 5],
  ["f = 1e6 * (s > 2.5 and t < 0.25)", 2.5],
  ["g = [cos(s), 1e-4 + 10 * (s > 5)]\nf = [0, -y[2]]", 5],
  ["f = -1e-7 * norm(z)^2\ng = cos(s) + 1e5 * (s > 5)", 5],
  ["d = 10000\ng = cos(s) + 1e5 * (s > 5)", 5],
  ["x0 = 7e4\ndiffusion = 1e6\ngrid { T = 1e-4 }\ng = 1e-4 + 10 * (mean(x) > 7e4 + 5e4 / sqrt(d))", 5],
  ["let a = [sin(i) for i in 1..d]\ndiffusion = 1e-4\ng = 1e4 + 1e9 * (dot(a, x) > 5e-4 * norm(a))", 5],
  ["f = -norm(z)^2 / 2\ng = min(s^2, (s - 6)^2 - 14)", 4],
  ["f = -norm(z)^2 / 2\ng = cos(s) - 15 * (s > 5)", 5],
])("%s is reached", (lines, reach) => {
  const equation = brownian(lines);
  expect(findShifts(equation).warnings).toEqual([]);
  expect(Math.abs(reachOf(equation) - reach)).toBeLessThan(0.2);
});

test("so are a far digital, and a front that grows on its way", () => {
  expect(reachOf(hard("far-digital"))).toBeCloseTo((Math.log(2) + 0.02) / 0.2, 1);
  expect(reachOf(hard("invasion"))).toBeCloseTo(3.55, 1);
});

test("a loss in any of ten coordinates gets a shift for each", () => {
  const { shifts } = findShifts(brownian("d = 10\ng = cos(s) + 1e5 * (max(x) > 5)"));
  expect(new Set(shifts.map(({ at }) => at(1).findIndex((value) => value > 4.9))).size).toBe(10);
});

test.each([190, 45])("the shell |x|² = %i in 100 dimensions gets a scale", (edge) => {
  const [shift] = findShifts(
    brownian(`d = 100\ng = cos(s) + 1e5 * (norm(x)^2 ${edge > 100 ? ">" : "<"} ${edge})`),
  ).shifts;
  expect(shift.scale).toBeCloseTo(Math.sqrt(edge / 100), 1);
});

test("a needle gets a shift and a scale that fit it", () => {
  const { shifts, curvature } = findShifts(equationOf(sourceOf("bench/problems/needle")));
  expect([shifts.length, curvature]).toEqual([1, expect.closeTo(-0.5, 6)]);
  for (const [i, value] of shifts[0].at(1).entries()) expect(value).toBeCloseTo(Math.cos(i + 1) / 2.1, 1);
  expect(shifts[0].scale).toBeCloseTo(Math.sqrt(0.05 / 1.05), 1);
});

test("each deep coordinate of the double well is shifted over its barrier, and no shallow one", () => {
  const moved = findShifts(hard("double-well")).shifts.map(({ at }) =>
    [...at(1)].flatMap((value, i) => (value > 1 ? i + 1 : [])).join(""),
  );
  expect([...new Set(moved)].sort()).toEqual(["1", "12", "123", "13", "2", "23", "3"]);
});

test.each([
  ["f = -3 * norm(grad(u))^2\ndiffusion = 2", -0.75],
  ["f = norm(z)^2 + 1e4 * sum(z) + y\ng = 1e-4 * cos(s)", 1],
  ["f = norm(z) + sum(z) * y", 0],
  ["f = min(norm(z)^2, 1)", 0],
])("%s has the curvature %f", (lines, curvature) => {
  expect(findShifts(brownian(lines)).curvature).toBeCloseTo(curvature, 4);
});

test("what cannot be sampled is flagged", () => {
  expect(findShifts(hard("steep-volatility")).warnings[0].message).toMatch(
    /^the diffusion grows like \|x\|\^1.45 and g/,
  );
  for (const lines of ["g = exp(s^2)", "g = exp(exp(s))", "f = norm(z)^2\ng = s^2", "f = norm(z)^2\ng = (s - 1)^2"]) {
    expect(codesOf(lines)).toEqual(["endless-tail"]);
  }
  expect(codesOf("g = cos(s) + 1e5 * (s > 1 and s < 1.00001)")).toEqual(["narrow-feature"]);
  expect(codesOf("d = 100\ng = cos(s) + 1e5 * (max(x) > 5.5)")).toEqual(["many-tails"]);
});
