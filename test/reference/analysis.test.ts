import { describe, expect, test } from "vitest";
import { linearDriver, polynomialDriver } from "../../src/compiler/analysis/driver.ts";
import { applicability } from "../../src/compiler/applicability.ts";
import { problemWith, valueAt } from "../support/formulas.ts";

function applying(lines: string): string {
  const methods = applicability(problemWith(lines).equation);
  return (["montecarlo", "branching", "picard"] as const).filter((name) => methods[name].applies).join(" ");
}

const ALL = "montecarlo branching picard";
const SYSTEM = "\ng = [x[1], x[2]]";

describe("which methods apply", () => {
  test.each([
    ["f = 0", ALL],
    ["f = sin(t) * y + max(x)", ALL],
    ["f = if x[1] > 0 then y else -2 * y", ALL],
    ["f = (y + 1)^2 - y^2", ALL],
    ["f = y + dot(x, z) - dot(z, x)", ALL],
    ["f = (y + z[1]) / (1 + norm(x)) - dot(x, grad(u))", "montecarlo"],
    ["f = sum([[1, 2, 3], [4, 5, t]] @ z)", "montecarlo"],
    ["f = norm(z)^2 + norm(x)^2 + z[1]", "montecarlo"],
    ["f = y - y^3", "branching picard"],
    ["f = y + 1e-30 * y^2", "branching picard"],
    ["f = y + max(x[1] - 1000, 0) * y^2", "branching picard"],
    ["f = if x[1] > 1000 then y^2 else y", "branching picard"],
    ["f = max(y, -1000)", "picard"],
    ["f = if y > 1000 then 0 else y", "picard"],
    ["f = abs(y)", "picard"],
    ["f = y^2.5", "picard"],
    ["f = 2^y", "picard"],
    ["f = 1 / (1 + y^2)", "picard"],
    ["f = (y^8)^8", "picard"],
    ["f = y * z[1]", ""],
    ["f = norm(z)", ""],
    ["f = sum(z)^2", ""],
    ["f = norm(z)^2 - y", ""],
    ["f = norm(z)^2 + y^2", ""],
    ["f = t * norm(z)^2", ""],
    ["f = (1 + max(x[1] - 1000, 0)) * norm(z)^2", ""],
    ["f = norm(z)^2 + 1e-6 * z[1] * z[2]", ""],
    ["d = 5000\nf = norm(z[2..d])^2", ""],
    ["diffusion = [1, 2, 3]\nf = norm(grad(u))^2", ""],
    [`f = [y[2] * t, z[1, 2] - y[1]]${SYSTEM}`, "montecarlo"],
    [`f = [y[2], -y[1]]${SYSTEM}`, "montecarlo picard"],
    [`f = [y[1] * y[2], 0]${SYSTEM}`, "picard"],
    [`f = [norm(z[1])^2, norm(z[2])^2]${SYSTEM}`, ""],
  ])("%j: %s", (lines, expected) => expect(applying(lines)).toBe(expected));

  test("a refusal names what stands in the way", () => {
    const { montecarlo, branching, picard } = applicability(problemWith("f = exp(y) + z[1]").equation);
    expect(montecarlo.reason).toContain("f takes exp of");
    expect([branching.reason, picard.reason]).toEqual([
      expect.stringMatching(/f uses z$/),
      expect.stringMatching(/f uses z$/),
    ]);
  });
});

test.each([
  "f = -norm(z)^2 / 2",
  "f = -dot(z, z) / 2",
  "f = -sum(z^2) * 0.5",
  "f = -1.5 * mean(z * z)",
  "f = -0.5 * norm(z) * norm(z)",
  "f = -2 * (norm(z) / 2)^2",
  "f = -sum(abs(z)^2) / 2",
  "f = -sum(z[i]^2 for i in 1..d) / 2",
  "f = -(z[1]^2 + z[2]^2 + z[3]^2) / 2",
  "f = -dot(z, eye(d) @ z) / 2",
  "f = -((z[1] + z[2])^2 + (z[1] - z[2])^2) / 4 - z[3]^2 / 2",
  "diffusion = sqrt(2)\nf = -norm(grad(u))^2",
  "x0 = 1\ndiffusion = 2 * x\nf = -2 * norm(x * grad(u))^2",
])("%j is −|z|² / 2", (lines) => {
  expect(linearDriver(problemWith(lines).equation)).toMatchObject({ quadratic: expect.closeTo(-0.5, 12) });
});

test.each([
  ["f = y * (1 - y) * (y - x[1])", [0, -2, 3, -1]],
  ["f = sum(i * y^i for i in 0..3)", [0, 1, 2, 3]],
  ["f = prod(y - i for i in 1..3)", [-6, 11, -6, 1]],
  ["f = norm(y * x)^2 + t", [0.5, 0, 4]],
  ["f = abs(y)^2 / 4", [0, 0, 0.25]],
])("%j has the coefficients %j", (lines, expected) => {
  const { equation } = problemWith(lines);
  const driver = polynomialDriver(equation);
  const found = "reason" in driver ? [] : driver.coefficients;
  const values = found.map((each) => valueAt(equation, each, { t: 0.5, x: [2, 0, 0] })[0]);
  expect(values).toEqual(expected.map((value) => expect.closeTo(value, 12)));
});
