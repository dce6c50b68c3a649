import { expect, test } from "vitest";
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import type { Equation } from "../../src/compiler/problem.ts";
import { timeGridOf } from "../../src/runtime/search/time.ts";
import { brownian, equationOf, hard, ORDINARY, sourceOf } from "./support.ts";

/** ∫ f(t, x0) dt by the left-point rule on the grid, extrapolated over this many halvings. */
function integral(equation: Equation, times: readonly number[], halvings: number): number {
  const { t, x } = equation.symbols;
  const f = (time: number) =>
    evaluate(equation.f, new Map<typeof t, number | Float64Array>([[t, time]]).set(x, equation.x0))[0];
  let sums = Array.from({ length: halvings + 1 }, (_, level) => {
    let total = 0;
    for (let n = 1; n < times.length; n++) {
      const h = (times[n] - times[n - 1]) / 2 ** level;
      for (let j = 0; j < 2 ** level; j++) total += h * f(times[n - 1] + j * h);
    }
    return total;
  });
  for (let order = 1; sums.length > 1; order++)
    sums = sums.slice(1).map((fine, n) => fine + (fine - sums[n]) / (2 ** order - 1));
  return sums[0];
}

test("an ordinary problem keeps its cells", () => {
  for (const name of ORDINARY) {
    const { fixed, graded, unresolved } = timeGridOf({ ...equationOf(sourceOf(name)), dates: [] }, 16);
    expect([name, fixed, graded, unresolved]).toEqual([name, [], [], []]);
  }
  expect(timeGridOf(brownian("f = exp(-3 * t) * sin(4 * t + s)"), 8).times).toHaveLength(9);
  expect(timeGridOf(brownian("f = tanh(200 * (t - 0.5 - s / 4))"), 16).graded).toEqual([]);
  expect(timeGridOf(brownian("grid { times = [0, 0.1, 1] }"), 8).times).toEqual([0, 0.1, 1]);
});

test.each([1, 2, 3])("the pulse is integrated to 1e-5 with %i halvings", (halvings) => {
  const equation = hard("pulse");
  for (const cells of [4, 20]) {
    const { times, unresolved } = timeGridOf(equation, cells);
    expect(Math.abs(integral(equation, times, halvings) - 1)).toBeLessThan(1e-5);
    expect(times.length).toBeLessThan(150);
    expect(unresolved).toEqual([]);
  }
});

const ROOT_PI = Math.sqrt(Math.PI);

test.each([
  ["f = exp(-((t - 0.71) / 2e-5)^2 - norm(x)^2)", 2e-5 * ROOT_PI],
  ["f = 1000 + t + 1e4 * exp(-((t - 0.2) / 1e-4)^2)", 1000.5 + ROOT_PI],
  ["grid { T = 1e4 }\nf = 1e-4 / cosh((t - 777) / 2)^2", 4e-4],
  ["grid { T = 1e-4 }\nf = sum(exp(-((t / T - i / 3.1) * 1e3)^2) for i in 1..3)", 3e-7 * ROOT_PI],
  ["f = abs(t - 0.4321) < 1e-5", 2e-5],
  ["f = max(0, 1 - abs(t - 0.6) / 1e-3)", 1e-3],
  ["f = 1 / (1 + ((t - 0.5) / 1e-3)^2)", 2e-3 * Math.atan(500)],
  ["f = sigmoid((t - 0.33) * 3000)", 0.67],
  ["f = 1 + sin(32 * pi * t)^2", 1.5],
  ["f = sqrt(1 - t)", 2 / 3],
  ["f = floor(12 * t)", 5.5],
])("%s", (lines, area) => {
  const equation = brownian(lines);
  const { times, unresolved } = timeGridOf(equation, 8);
  expect(Math.abs(integral(equation, times, 2) / area - 1)).toBeLessThan(3e-5);
  expect(times.length).toBeLessThan(320);
  expect(times.every((time, n) => n === 0 || time > times[n - 1])).toBe(true);
  expect(unresolved).toEqual([]);
});

test.each([
  "drift = exp(-((t - 0.3) / 1e-4)^2) * x",
  "diffusion = 1 + exp(-((t - 0.3) / 1e-4)^2)",
  "f = [y[2], (s > 9) * exp(-((t - 0.3) / 1e-4)^2)]\ng = [s, s]",
  "d = 1000\nf = sum(exp(-((t - 0.3) / 1e-4)^2 - x^2))",
])("a pulse is found in %s", (lines) => {
  const { graded } = timeGridOf(brownian(lines), 8);
  expect(graded.filter((time) => Math.abs(time - 0.3) < 2e-4).length).toBeGreaterThan(8);
});

test("a jump gets a fixed point just after it", () => {
  const { times, fixed } = timeGridOf(brownian("drift = if t < 0.5 then 1 else 2"), 4);
  expect(fixed).toHaveLength(1);
  expect(fixed[0] - 0.5).toBeCloseTo(1e-6, 9);
  expect(times).toEqual([0, 0.25, fixed[0], 0.75, 1]);
});

test.each(["f = 1e8 * (abs(t - 0.3) < 1e-8)", "f = 1e8 * exp(-((t - 0.3) / 1e-8)^2)"])("%s is reported", (lines) => {
  expect(timeGridOf(brownian(lines), 8).unresolved[0]).toBeCloseTo(0.3, 4);
});

const table = (knots: number, entry: string) =>
  `f = interp([i / ${knots} for i in 0..${knots}], [${entry} for i in 0..${knots}], t)`;

test("a table has kinks and no jump, and a long one is followed as a curve", () => {
  const short = timeGridOf(brownian(table(12, "sin(i)")), 8);
  expect([short.fixed.length, short.jumps, short.graded]).toEqual([11, [], []]);
  expect(timeGridOf(brownian(table(2000, "3 + sin(i / 500)")), 8).times).toHaveLength(9);
  const spike = brownian(table(2000, "2000 * (i == 777)"));
  const { times, unresolved } = timeGridOf(spike, 8);
  expect([integral(spike, times, 2), unresolved]).toEqual([expect.closeTo(1, 3), []]);
  expect(timeGridOf(brownian("f = floor(4 * t) + abs(t - 0.1)"), 8).jumps).toHaveLength(3);
});
