import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { applyEdits } from "../../src/compiler/diagnostics/diagnostic.ts";
import { lint } from "../../src/compiler/lint/lint.ts";
import { findNonFinite } from "../../src/compiler/lint/non-finite.ts";
import { randomExpression } from "../support/expressions.ts";
import { completed } from "../support/formulas.ts";

const EXAMPLES = new URL("../../examples/", import.meta.url);
const example = (name: string): string => readFileSync(new URL(name, EXAMPLES), "utf8");
const codesOf = (source: string): string[] => lint(source).diagnostics.map(({ code }) => code);

test.each(readdirSync(EXAMPLES).filter((name) => name.endsWith(".bsde")))("%s has no diagnostic", (name) => {
  const { problem, diagnostics } = lint(example(name));
  expect(diagnostics).toEqual([]);
  expect(problem).toBeDefined();
});

describe("a slip in an equation is named", () => {
  test.each([
    ["burgers-20", "diffusion = d", "diffusion = d / sqrt(2)", "the diffusion is multiplied by √2"],
    ["burgers-50", "diffusion = d", "diffusion = d / sqrt(2)", "the diffusion is multiplied by √2"],
    ["call", "f = -r * y", "f = r * y", "f is negated"],
    ["call", "drift = r * x", "drift = -r * x", "the drift is negated"],
    ["travelling-wave", "f = y - y^3", "f = 2 * (y - y^3)", "f is divided by 2"],
    ["uneven-control", "diffusion = sqrt(2)", "diffusion = 2", "the diffusion is divided by √2"],
    ["uneven-control", "-norm(grad(u))^2", "-norm(z)^2", "f uses `grad(u)` in place of z"],
    ["barenblatt", "dot(x, grad(u))", "dot(x, z)", "f uses `grad(u)` in place of z"],
    ["cosine", "y * sum(z)", "y * sum(grad(u))", "f uses z in place of `grad(u)`"],
    ["quadratic-gradient", "laplacian(psi) / 2", "laplacian(psi)", "which should add up to 0"],
  ])("%s with %s as %s", (name, right, wrong, hint) => {
    const source = example(`${name}.bsde`).replace(right, wrong);
    const { problem, diagnostics } = lint(source);
    expect(problem).toBeUndefined();
    expect(diagnostics).toMatchObject([{ code: "exact-residual", help: expect.stringContaining(hint) }]);
    const { fix } = diagnostics[0];
    if (fix) expect(codesOf(applyEdits(source, fix.edits))).toEqual([]);
  });

  test("at d = 10,000 too", () => {
    const set = new Map([["d", "10000"]]);
    const source = example("quadratic-gradient.bsde");
    expect(lint(source, { set }).diagnostics).toEqual([]);
    expect(lint(source.replace("diffusion = 1", "diffusion = 2"), { set }).diagnostics).toMatchObject([
      { code: "exact-residual" },
    ]);
  });
});

describe("a correct closed form is not blamed", () => {
  test.each([
    // Kinks and a jump in g, a singular point at x0, and terms that cancel.
    "d = 1\nlet s = sqrt(T - t)\ng = abs(x)\nexact = x * (2 * normcdf(x / s) - 1) + s * sqrt(2 / pi) * exp(-x^2 / (2 * s^2))",
    "d = 1\ng = x > 0\nexact = normcdf(x / sqrt(T - t))",
    "g = norm(x)\nexact = norm(x)\nf = if y > 0 then -1 / y else 0",
    "d = 2\nx0 = 1\ng = log(norm(x))\nexact = log(norm(x))",
    "d = 2\ndiffusion = [1, 0]\ng = x[1] + sqrt(abs(x[2]))\nexact = x[1] + sqrt(abs(x[2]))",
    "x0 = 40\ng = sigmoid(sum(x))\nexact = sigmoid(sum(x))\nf = -d * y * (1 - y) * (1 - 2 * y) / 2",
    "g = 1e-6 * norm(x)^2\nexact = 1e-6 * (norm(x)^2 + d * (T - t))\nreference = 3e-6",
    "grid { T = 1, N = 1 }\ndrift = -x / 2\ng = sum(x)\nexact = sum(x) * exp((t - T) / 2)",
    "diffusion = 1.41421\ng = norm(x)^2\nexact = norm(x)^2 + 2 * d * (T - t)",
    "g = 1 / 3\nexact = 1 / 3\nreference = 0.333",
    "g = [sin(x[1]), cos(x[1])]\nf = [y[1] - z[2, 1], y[2] + z[1, 1]] / 4\nexact = [sin(x[1]), cos(x[1])]",
  ])("%j", (lines) => expect(codesOf(completed(lines))).toEqual([]));

  test("with correlated noises, while a wrong correlation is", () => {
    const lines = (rho: number): string =>
      completed(
        `d = 2\nx0 = 1\ndiffusion = diag(x) @ [[1, 0, 0], [0.6, 0, 0.8]]\ng = prod(x)\nexact = prod(x) * exp(${rho} * (T - t))`,
      );
    expect([codesOf(lines(0.6)), codesOf(lines(0.61))]).toEqual([[], ["exact-residual"]]);
  });

  test("when it is manufactured from a random expression", () => {
    for (let seed = 1; seed <= 40; seed++) {
      const lines = `let psi = ${randomExpression(seed, 3).text}\ng = psi\nexact = psi\nf = -diff(psi, t) - laplacian(psi) / 2`;
      expect(codesOf(completed(lines)), lines).toEqual([]);
      expect(codesOf(completed(`${lines} + 1 + abs(laplacian(psi))`)), lines).toEqual(["exact-residual"]);
    }
  });
});

test("an initial value problem is recognised", () => {
  const { diagnostics } = lint(completed("g = norm(x)^2\nexact = norm(x)^2 + d * t"));
  expect(diagnostics.find(({ code }) => code === "exact-terminal")?.help).toContain("T - t");
});

describe("a value that is not finite is traced to its cause", () => {
  test.each([
    ["g = 1 + sum(log(x))", "log(x)", /is NaN, when its argument is -/],
    ["let h(a) = 2 * sqrt(a)\nf = y + h(x[1])", "sqrt(a)", /`f` is not finite/],
    ["drift = x / norm(x)", "x / norm(x)", /at t = 0: this is NaN, when its operands are 0 and 0/],
    ["x0 = 0.01\ndiffusion = diag(sqrt(x)) @ eye(d)", "sqrt(x)", /`diffusion`/],
    ["g = if x[1] > 100 then sqrt(-1 - x[1]^2) else log(-1 - x[2]^2)", "log(-1 - x[2]^2)", /NaN/],
    ["param rho = 2\ndiffusion = sqrt(1 - rho^2) * x", "sqrt(1 - rho^2)", /its argument is -3/],
    ["d = 100\nx0 = 100\ng = prod(x) / 1e200", "prod(x)", /beyond float32/],
    ["step = x + dW / 0", "dW / 0", /Infinity/],
    ["exact = log(-1 - t)", "log(-1 - t)", /`exact`/],
  ])("%j", (lines, text, message) => {
    const source = completed(lines);
    const { diagnostics } = lint(source);
    expect(diagnostics).toMatchObject([{ code: "not-finite", message: expect.stringMatching(message) }]);
    expect(source.slice(diagnostics[0].span.start, diagnostics[0].span.end)).toBe(text);
  });

  test.each([
    "g = sum(if x > 0 then log(x) else 0)",
    "g = max(x[1], 0) + 1e-3\nf = -y * log(y)",
    "f = sum(z) / norm(z)",
    "g = exp(-1 / norm(x)^2)",
  ])("but %j is fine", (lines) => expect(codesOf(completed(lines))).toEqual([]));

  test("after a failed solve, on paths too rare for lint", () => {
    const source = completed("g = sqrt(3 + x[1])");
    const result = lint(source);
    expect(result.diagnostics).toEqual([]);
    expect(findNonFinite(result)?.span.start).toBe(source.indexOf("sqrt"));
    expect(findNonFinite(lint(example("hjb.bsde")))).toBeUndefined();
  });
});

test.each([
  ["f = -11 * y", ["step-too-long"]],
  ["f = -9 * y", []],
  ["g = [x[1], x[2]]\nf = 30 * [y[2], -y[1]]", ["step-too-long"]],
  ["g = [x[1], x[2]]\nf = [1000 * y[2], 0]", []],
  ["drift = -50 * x", ["step-too-long"]],
  ["x0 = 10\ndrift = -x^3", ["step-too-long"]],
  ["grid { T = 1, N = 1000 }\nx0 = 10\ndrift = -x^3", []],
  ["x0 = 1\ndrift = -50 * x\ndiffusion = x", []],
  ["diffusion = 0", ["zero-diffusion"]],
  ["diffusion = t", []],
  ["diffusion = [1, 0, 1]\nf = grad(u)[1]^2", []],
  ["diffusion = [1, 0, 1]\nf = norm(grad(u))^2", []],
  ["x0 = [1, 0, 1]\ndiffusion = x\nf = norm(grad(u))^2", ["no-gradient"]],
  ["g = [x[1], x[2], 1]", []],
  ["exact = sum(x)\nx0 = 1\nreference = 3.1", ["reference-mismatch"]],
])("%j gives %j", (lines, codes) => expect(codesOf(completed(lines))).toEqual(codes));
