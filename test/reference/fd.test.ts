// Finite differences against closed forms and published values. A bar must hold the truth, and be narrow.
import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { applicabilityOf } from "../../src/compiler/applicability.ts";
import { UNARY } from "../../src/compiler/graph/scalar.ts";
import { expectValue, problemOf, solve } from "./fd-support.ts";

const { normcdf: Φ } = UNARY;
const { exp, log, sqrt, cos, sin } = Math;

const UNIT = "grid { T = 1 }; diffusion = 1";
const STOCK = "x0 = 100; grid { T = 1 }; drift = 0.05 * x; diffusion = 0.2 * x; f = -0.05 * y";
const call = (spot) => spot * Φ(log(spot / 100) / 0.2 + 0.35) - 100 * exp(-0.05) * Φ(log(spot / 100) / 0.2 + 0.15);
const regulator = 1 / 3 + log(3) / 2;
/** Cox, Ingersoll and Ross's bond, for a speed and a volatility of 0.5 and a level and a start of 0.04. */
const bond = (() => {
  const h = sqrt(0.75);
  const below = 2 * h + (0.5 + h) * (exp(h) - 1);
  return ((2 * h * exp((0.5 + h) / 2)) / below) ** 0.16 * exp((-0.04 * 2 * (exp(h) - 1)) / below);
})();

describe("closed forms", () => {
  test("a call, with its delta", async () => {
    const { z0, gradient } = await expectValue(`${STOCK}; g = max(x - 100, 0)`, call(100));
    expect(gradient[0]).toBeCloseTo(Φ(0.35), 4);
    expect(z0[0]).toBeCloseTo(20 * Φ(0.35), 2);
  });

  test.each([
    ["a step in g", `${UNIT}; g = x > 0.7`, Φ(-0.7)],
    ["a quadratic f", `${UNIT}; x0 = 1; f = -z^2 / 2; g = x^2`, regulator],
    ["a system", `${UNIT}; f = [y[2], -y[1]]; g = [cos(x[1]), 0]`, [exp(-0.5) * cos(1), -exp(-0.5) * sin(1)]],
    ["a step in time", `${UNIT}; f = t > 0.37; g = 0`, 0.63],
    [
      "a root that vanishes",
      "x0 = 0.04; grid { T = 1 }; drift = 0.5 * (0.04 - x); diffusion = 0.5 * sqrt(max(x, 0)); f = -x * y; g = 1",
      bond,
    ],
    ["a pulse in time", `${UNIT}; f = exp(-((t - 0.37) / 0.001)^2); g = 0`, 0.001 * sqrt(Math.PI)],
    ["a price that loses its mean", "x0 = 1; grid { T = 1 }; diffusion = x^2; g = x", 2 * Φ(1) - 1],
    ["no noise", "grid { T = 1 }; drift = 1; diffusion = 0; g = sin(x) + 20", sin(1) + 20],
    ["dividends", `${STOCK}; at [0, 0.3, 1] { x = 0.98 * x }; g = max(x - 100, 0)`, call(100 * 0.98 ** 3)],
    [
      "the keys of a date, in their order",
      `${UNIT}; at 0.25 { pay = 2, domain = x < 1.5, boundary = 5 }; at 0.25 { x = x + 1, pay = x }; g = 1`,
      3 + 5 * Φ(-1) + Φ(1),
    ],
    ["an obstacle that ends", `${UNIT}; obstacle = -50 * (t > 0.25); g = x`, 0.5 / sqrt(2 * Math.PI)],
    ["an obstacle on a date", `${UNIT}; at 0.25 { obstacle = 0 }; g = x`, 0.5 / sqrt(2 * Math.PI)],
    [
      "dates in the paper's time",
      "grid { T = 1 }; pde: diff(u, t) = laplacian(u) - u; at 0.25 { pay = t }; initial = 0",
      0.25 * exp(-0.75),
    ],
    ["a moving boundary", `${UNIT}; domain = x < 1 + t; boundary = 0; g = 1`, Φ(2) - exp(-2) * Φ(0)],
    ["g as the boundary's value", `${UNIT}; x0 = 0.2; domain = abs(x) < 1; g = x^2 - t`, 0.04],
    ["a constant jump", `${UNIT}; jump { rate = 3, size = 0.4 }; g = exp(x)`, exp(0.5 + 3 * (exp(0.4) - 1))],
    [
      "jumps with two draws",
      `${UNIT}; jump { rate = 1, size = log(uniform()) * (if uniform() < 0.3 then -0.2 else 0.5) }; g = exp(x)`,
      exp(0.5 + 0.3 / 0.8 + 0.7 / 1.5 - 1),
    ],
    ["an exit time", "x0 = 0.3; grid { T = inf }; diffusion = 1; domain = abs(x) < 1; boundary = 0; f = 1", 0.91],
    [
      "a stationary pde, of either sign",
      "x0 = 0.5; grid { T = inf }; pde: 6 * u^2 = laplacian(u); domain = x > 0 and x < 1; boundary = 1 / (1 + x)^2",
      1 / 2.25,
    ],
    [
      "paths that may never leave",
      "x0 = 1; grid { T = inf }; drift = 0.5; diffusion = 1; domain = x > 0; boundary = 1",
      exp(-1),
    ],
    [
      "a perpetual put",
      `${STOCK.replace("T = 1", "T = inf")}; domain = x > 1; boundary = 99; obstacle = 100 - x`,
      (100 / 3.5) * 1.4 ** -2.5,
    ],
    [
      "a control in the drift",
      `${UNIT}; x0 = 1; minimize a { low = -12, high = 12 }; drift = a; f = a^2 / 2; g = x^2`,
      regulator,
    ],
  ])("%s", (_, lines, truth) => expectValue(lines, truth));
});

test.each([
  "boundaries/double-barrier",
  "boundaries/down-and-out",
  "jumps/merton",
  "exercise/crash-put",
  "exercise/put",
  "exercise/two-rates",
  "controls/uncertain-spread",
])("%s", async (name) => {
  const source = readFileSync(new URL(`../../bench/problems/${name}.bsde`, import.meta.url), "utf8");
  const [, value, known = 5e-6] = /^# u = ([\d.]+), ± [^,\n]+(?:, known to (\S+))?/.exec(source);
  await expectValue(source, Number(value), Number(known), 2e-4);
});

test("an answer of 0 is as good as rounding", async () => {
  const { y0, error, status } = await solve(`${UNIT}; g = sin(x)`);
  expect([status, Math.abs(y0) <= error, error < 1e-10]).toEqual(["ok", true, true]);
});

test("a start outside gives the boundary's value", async () => {
  const result = await solve(`${UNIT}; x0 = 2; domain = x < 1; boundary = 3 * x; g = 0`);
  expect(result).toMatchObject({ y0: 6, error: 0, status: "ok", warnings: [{ code: "starts-outside" }] });
});

test.each([
  ["an infinite exit time", "x0 = 1; grid { T = inf }; diffusion = 1; domain = x > 0; boundary = 0; f = 1"],
  ["growth that outruns the exit", "grid { T = inf }; diffusion = 1; domain = abs(x) < 1; boundary = 1; f = 2 * y"],
])("%s is flagged", async (_, lines) => {
  expect(await solve(lines)).toMatchObject({ status: "unreliable", warnings: [{ code: "fd-unsettled" }] });
});

test.each([
  ["d = 2\ngrid { T = 1 }\ndiffusion = 1\ng = sum(x)", "d = 1"],
  [`${UNIT}; minimize a { low = 0 }; f = a; g = x`, "`low` and `high`"],
  [`${UNIT}; jump { rate = 1, size = sum(normal(4)) }; g = x`, "3 draws"],
  [`${UNIT}; region { x0 = -1..1 }; g = x`, "`region`"],
  [`${UNIT}; obstacle = 0; g = [x[1], 1]`, "in a system"],
])("%s is refused", (lines, reason) => {
  expect(applicabilityOf(problemOf(lines).equation, "fd")).toEqual({
    applies: false,
    reason: expect.stringContaining(reason),
  });
});

test("a control that multiplies x in the drift, beside a domain", async () => {
  // The best control is the largest, so the problem is also that of the fixed drift.
  const rest = "d = 1\nx0 = 1\ngrid { T = 1 }\ndiffusion = 0.5\ng = x\ndomain = x > 0.2\nboundary = 0";
  const [steered, fixed] = await Promise.all(
    [`maximize a { low = 0, high = 0.3 }\ndrift = a * sin(x)^2\n${rest}`, `drift = 0.3 * sin(x)^2\n${rest}`].map(
      (source) => solve(source),
    ),
  );
  expect(steered.y0).toBeCloseTo(Number(fixed.y0), 3);
});
