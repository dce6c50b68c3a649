// Problems on which every coarse mesh, or a local search for the control, agrees on a wrong answer.
import { describe, expect, test } from "vitest";
import { UNARY } from "../../src/compiler/graph/scalar.ts";
import { Contact } from "../../src/runtime/methods/fd/contact.ts";
import { limitOf } from "../../src/runtime/methods/fd/limit.ts";
import { expectValue, solve } from "./fd-support.ts";

const { normcdf: Φ } = UNARY;
const { exp, log, sqrt, PI } = Math;
const φ = (x: number): number => exp((-x * x) / 2) / sqrt(2 * PI);

/** By the midpoint rule. */
function integral(integrand: (x: number) => number, from: number, to: number): number {
  const [count, width] = [200_000, (to - from) / 200_000];
  let sum = 0;
  for (let i = 0; i < count; i++) sum += integrand(from + (i + 0.5) * width);
  return sum * width;
}

const UNIT = "grid { T = 1 }; diffusion = 1";
const STRIP = "x0 = 0.3; grid { T = inf }; domain = abs(x) < 1";
const CLAIMS = "grid { T = inf }; diffusion = 0; boundary = 1";

describe("the best control is the global one", () => {
  test("the better well of g is the farther", () =>
    expectValue(
      "minimize a { low = -3, high = 3 }; grid { T = 1 }; drift = a; diffusion = 0.2; f = 0.02 * a^4; g = min((x - 0.2)^2 + 0.5, 4 * (x + 1.6)^2)",
      0.1544829,
      3e-4,
      3e-3,
    ));

  test("a narrow peak between the points of the first scan", async () => {
    const f = "f = 0.01 * a^2 * (a - 2.3)^2 - exp(-((a - 2.3) / 0.05)^2)";
    const { controls } = await expectValue(`${UNIT}; minimize a { low = -4, high = 4 }; ${f}; g = x^2 + 1`, 1);
    expect(controls?.a).toBeCloseTo(2.3, 3);
  });

  // 0.1 a − 5 (a² − 1)² is greatest at a = 1.0024907.
  test("two peaks, of which the scan samples the lower one better", () =>
    expectValue(
      `${UNIT}; maximize a { low = -2, high = 2.3 }; drift = a; f = -5 * (a^2 - 1)^2; g = 0.1 * x`,
      0.100124689,
      1e-8,
    ));

  test("bounds that are far wider than the control", () =>
    expectValue(
      `${UNIT}; x0 = 1; minimize a { low = -1000, high = 1000 }; drift = a; f = a^2 / 2; g = x^2`,
      1 / 3 + log(3) / 2,
      0,
      1e-3,
    ));
});

describe("no horizon", () => {
  test.each<[string, string, number, number?]>([
    [
      "reinsurance, whose volatility can be 0",
      "minimize a { low = 0, high = 1 }; x0 = 1; grid { T = inf }; drift = 0.5 * a - 0.2; diffusion = a; domain = x > 0 and x < 4; boundary = x < 2",
      (exp(-0.625) - exp(-2.5)) / (1 - exp(-2.5)),
    ],
    [
      "the quickest exit, where a control can stand still",
      `${STRIP}; minimize a { low = 0, high = 2 }; diffusion = a; boundary = 0; f = 1`,
      0.91 / 4,
    ],
    [
      "the quickest exit with no noise",
      `${STRIP}; minimize a { low = -1, high = 1 }; drift = a; diffusion = 0; boundary = 0; f = 1`,
      0.7,
    ],
    [
      "ruin, where most paths never leave",
      `${CLAIMS}; x0 = 5; drift = 1.25; jump { rate = 1, size = log(uniform()) }; domain = x >= 0`,
      0.8 / Math.E,
      3e-3,
    ],
    [
      "ruin, where jumps carry the paths away",
      `${CLAIMS}; x0 = 1; drift = -1; jump { rate = 2, size = -log(uniform()) }; domain = x > 0`,
      1 / Math.E,
      3e-3,
    ],
    [
      "an exit time of 1e10",
      "grid { T = inf }; drift = -x; diffusion = 0.2; domain = abs(x) < 1; boundary = 0; f = 1",
      integral((x) => 10 * sqrt(PI) * exp(25 * x * x) * (Φ(sqrt(50) * x) - 0.5), 0, 1),
    ],
  ])("%s", (_, lines, truth, tol) => expectValue(lines, truth, 1e-8, tol));

  test("a path that is held inside for ever is paid nothing", async () => {
    const result = await solve(`${STRIP}; minimize a { low = 0, high = 1 }; diffusion = a; boundary = 1`);
    expect(result.status).toBe("ok");
    expect(result.y0).toBeCloseTo(0, 10);
  });
});

describe("the mesh", () => {
  test.each<[string, string, number, number?]>([
    ["covers where a drift in f leads", "grid { T = 1 }; diffusion = 0.1; f = 100 * z; g = max(x - 9, 0)", 1, 3e-2],
    [
      "covers a far well that a quadratic f seeks",
      "grid { T = 1 }; diffusion = 0.3; f = -200 * z^2; g = min(1, (x - 6)^2)",
      -log(integral((x) => (exp(-400 * Math.min(1, (x - 6) ** 2)) * φ(x / 0.3)) / 0.3, -3, 9)) / 400,
      3e-3,
    ],
    [
      "finds a spike in g",
      `${UNIT}; g = 1 + 100 * exp(-((x - 1.37) / 0.003)^2)`,
      1 + (0.3 * sqrt(PI) * φ(1.37 / sqrt(1 + 4.5e-6))) / sqrt(1 + 4.5e-6),
    ],
    ["stops short of where g overflows", `${UNIT}; g = exp(5 * x)`, exp(12.5), 1e-3],
    [
      "follows an infinite slope at an edge",
      "x0 = 0.5; grid { T = inf }; drift = 0.4; diffusion = sqrt(max(x, 0)); domain = x > 0 and x < 1; boundary = x > 0.5",
      0.5 ** 0.2,
    ],
    [
      "resolves a boundary layer at x0",
      "x0 = 100; grid { T = 0.5 }; drift = 0.03 * x; diffusion = 0.001 * x; obstacle = max(100 - x, 0); f = -0.05 * y; g = max(100 - x, 0)",
      0.00061312,
    ],
  ])("%s", (_, lines, truth, tol) => expectValue(lines, truth, 1e-5, tol));
});

describe("the error", () => {
  test.each([0.17, 0.2, 0.23, 0.31])(
    "holds for a perpetual put of volatility %s, whose edge stays between two nodes",
    (vol) => {
      const power = 0.1 / vol ** 2;
      const edge = (100 * power) / (1 + power);
      const put = `x0 = 100; grid { T = inf }; drift = 0.05 * x; diffusion = ${vol} * x; f = -0.05 * y; obstacle = 100 - x`;
      return expectValue(`${put}; domain = x > 1; boundary = 99`, (100 - edge) * (edge / 100) ** power, 0, 1e-6);
    },
  );

  test("counts an edge of the exercise region that stays off its node, but not a kink", () => {
    const xs = Float64Array.of(0, 1, 2, 3, 4);
    const errorOf = (gap: (x: number) => number): number => {
      const contact = new Contact(3);
      contact.follow(
        xs,
        xs.map((x) => (x > 1 ? gap(x) : 0)),
        new Float64Array(5),
        1,
      );
      return contact.error;
    };
    expect(errorOf((x) => 3 * ((x - 0.9) ** 2 - 0.01))).toBeCloseTo(0.03, 12);
    expect(errorOf((x) => x - 1 + 0.01 * (x - 1) ** 2)).toBe(0);
  });

  test.each<[string, (h: number) => number]>([
    ["two errors that cancel", (h) => 0.1 * h - 0.7 * h * h],
    ["a term in h log h", (h) => h * (log(h) - 12)],
    ["order 1/2", sqrt],
  ])("covers %s", (_, errorAt) => {
    const { value, error } = limitOf(
      [1, 1 / 2, 1 / 4, 1 / 8].map((h) => 1 + 0.01 * errorAt(h)),
      0,
      false,
    );
    expect(Math.abs(value - 1)).toBeLessThanOrEqual(error);
  });

  test("does not extrapolate upwind differences to the problem without its noise", () => {
    // The added diffusion is h − 0.05, and vanishes on a mesh that is not much finer.
    const { value, error } = limitOf(
      [1, 1 / 2, 1 / 4, 1 / 8].map((h) => 1 + h - 0.05),
      0,
      true,
    );
    expect(Math.abs(value - 1)).toBeLessThanOrEqual(error);
  });

  test.each([0, 1, 2, 3])("is unknown if the value on mesh %i is NaN", (level) => {
    expect(limitOf([1.16, 1.04, 1.01, 1.0025].with(level, Number.NaN), 0, false)).toMatchObject({
      error: Number.NaN,
      converges: false,
    });
  });
});
