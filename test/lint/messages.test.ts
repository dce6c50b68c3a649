import { describe, expect, test } from "vitest";
import { applyEdits, type Diagnostic } from "../../src/compiler/diagnostics/diagnostic.ts";
import { lint } from "../../src/compiler/lint/lint.ts";
import { completed } from "../support/formulas.ts";

const codesOf = (source: string): string[] => lint(source).diagnostics.map(({ code }) => code);

function onlyDiagnostic(source: string): Diagnostic {
  const { diagnostics } = lint(source);
  expect(diagnostics).toHaveLength(1);
  return diagnostics[0];
}

describe("one mistake gives one diagnostic, whose fix leaves a clean file", () => {
  test.each([
    ["g = x[0]", "g = x[1]"],
    ["g = x(1)", "g = x[1]"],
    ["g = x_2", "g = x[2]"],
    ["g = e^x[1] + 1", "g = exp(x[1]) + 1"],
    ["g = e^(x[1] / 2)", "g = exp(x[1] / 2)"],
    ["g = Exp(x[1])", "g = exp(x[1])"],
    ["g = arctan(x[1])", "g = atan(x[1])"],
    ["g = nrom(x)", "g = norm(x)"],
    ["g = x · x", "g = dot(x, x)"],
    ["g = x^2", "g = sum(x^2)"],
    ["drift = eye(d) * x", "drift = eye(d) @ x"],
    ["param lambda = 1\nf = lamda * y", "f = lambda * y"],
    ["param r = 1\nf = r(y - 1)", "f = r * (y - 1)"],
    ["r = 0.5\nf = -r * y", "param r = 0.5"],
    ["mu = 0.5\nf = -mu * y", "param mu = 0.5"],
    ["sigma = 0.5\ndiffusion = sigma", "param sigma = 0.5"],
    ["mu = 0.5", "drift = 0.5"],
    ["Drift = 0.5", "drift = 0.5"],
    ["let drift = 0.5", "drift = 0.5"],
    ["f(z) = y * sum(z)", "f(y, z) = y * sum(z)"],
    ["grid { t = 1 }", "grid { T = 1 }"],
    ["train { lr = 0.1 }", "train { rate = 0.1 }"],
    ["train clasic { iters = 1 }", "train classic {"],
    ["train { batchnorm = True }", "batchnorm = true"],
    ["param unused = 1", "d = 3"],
  ])("%j", (lines, fixed) => {
    const source = completed(lines);
    const edited = applyEdits(source, onlyDiagnostic(source).fix?.edits ?? []);
    expect(edited).toContain(fixed);
    expect(codesOf(edited)).toEqual([]);
  });

  test.each([
    ["d =", "dim ="],
    ["d =", "D ="],
    ["diffusion", "sigma"],
    ["diffusion", "difusion"],
    ["g =", "payoff ="],
    ["grid", "gird"],
  ])("%j written as %j", (right, wrong) => {
    const clean = completed("f = y * sum(z) / d + T");
    const source = clean.replace(right, wrong);
    expect(applyEdits(source, onlyDiagnostic(source).fix?.edits ?? [])).toBe(clean);
  });
});

test.each([
  ["param d = 3\nd = 3", "reserved-name", "Choose another name"],
  ["param T = 2\ngrid { T = T }", "reserved-name", "in the grid"],
  ["step = milstein", "unknown-name", "`euler`"],
  ["let x = 1\nf = x", "reserved-name", "The state"],
  ["param h(a) = a\nf = h(y)", "bad-arguments", "`let`"],
  ["let h(a, a) = a\nf = h(y, y)", "duplicate", "listed twice"],
  ["let h(a) = h(a)\nf = h(y) + h(1)", "cycle", "h → h"],
  ["d = sum(x0)\nx0 = 1", "cycle", "d → x0 → d"],
  ["let h(a) = a + [1, 2]\nf = sum(h(x))\ndrift = h(x)", "shape-mismatch", "in the call of `h`"],
  ["let h(a) = a\nf = h", "bad-arguments", "`h(a)`"],
  ["let s = sum(z)\ng = s\nf = s * y", "variable-not-allowed", "which `s` uses"],
  ["param a = x[1]\nf = a\nx0 = a", "variable-not-allowed", "A param is a constant"],
  ["train { iters = iter }", "variable-not-allowed", "constants only"],
  ["f(s) = 1", "bad-arguments", "no argument `s`"],
  ["f = dot(x)", "bad-arguments", "takes 2 arguments"],
  ["f = u(t, x)", "bad-arguments", "Write `u` alone"],
  ["f = pow(y, 2)", "unknown-name", "a^b"],
  ["f = k * y + k", "unknown-name", "param k"],
  ["exact = g", "unknown-name", "is a statement"],
  ["iters = 100", "unknown-statement", "train { iters"],
  ["g = x^2\nf = norm(z)^2", "shape-mismatch", "Is a `sum` or a `norm` missing"],
  ["g = x^2\nf = -norm(z)^2\nexact = sum(x)", "shape-mismatch", "`g` is a vector of 3, but `f` is a scalar"],
  ["ff = -y\nexact = sum(x) * exp(t - T)", "unknown-statement", ""],
  ["(y) = -y\nexact = sum(x) * exp(t - T)", "syntax", ""],
  ["f = z", "shape-mismatch", "a scalar, like g, but it is a vector of 3"],
  ["diffusion = [[1, 0], [0, 1]]", "shape-mismatch", "3 rows, but it is a 2×2 matrix"],
  ["step = dt", "shape-mismatch", "a vector of 3"],
  ["g = sum([[1, 2], [3]])", "shape-mismatch", "a vector of 1, but the first is a vector of 2"],
  ["g = sum(x[i + 1] for i in 1..d)", "bad-index", "index 4 is outside 1..3"],
  ["g = sum(if i > 1 then x[i + 1] else 0 for i in 1..d)", "bad-index", "index 4"],
  ["g = x[floor(t)]", "bad-index", "must be a constant"],
  ["g = sum(sum(x[1..i]) for i in 1..d)", "bad-range", "differ in length"],
  ["g = sum(max(x[j] for j in 1..i - 1) for i in 1..d)", "bad-range", "no values"],
  ["g = sum(x[i] for i in d)", "bad-range", "1..d"],
  ["grid { T = 1, times = [0, 1] }", "bad-grid", "both"],
  ["grid { N = 5 }\nf = T", "bad-grid", "no terminal time"],
  ["grid { T = 1, N = 2.5 }", "bad-grid", "whole number"],
  ["grid { times = [1, 2] }", "bad-grid", "start at 0"],
  ["train { iters = 100, rate = 1 - iter / 50 }", "bad-setting", "at iteration"],
  ["train { y0 = [2, 1] }", "bad-setting", "from low to high"],
  ["train guided { method = classic }", "bad-setting", "plain `train"],
  ["title = heat", "bad-value", "in quotes"],
  ["diffusion = chol([[1, 0, 0], [0.5, 1, 0], [0, 0, 1]])", "not-positive-definite", "entry [2, 1] is 0.5"],
  ["f = diff(u, t)", "bad-derivative", "already in the equation"],
  ["param a = 1 +\n* 2\nf = a * y", "syntax", ""],
])("%j is one %s", (lines, code, words) => {
  const diagnostic = onlyDiagnostic(completed(lines));
  expect(diagnostic.code).toBe(code);
  expect(`${diagnostic.message} ${diagnostic.help}`).toContain(words);
});

test("three unrelated mistakes give three diagnostics", () => {
  const source = completed(
    "param r = 0.05\nlet a = 2 * (r +\n)\nlet b = a * x\ndrift = b + x[0]\ng = sum(x * [1, 2])\nf = -rr * y\nexact = sum(b)",
  );
  expect(codesOf(source)).toEqual(["syntax", "shape-mismatch", "unknown-name"]);
});

describe("a silencing comment", () => {
  test.each([
    ["param a = 1  # bsdec: ignore[unused-name]\nparam b = 1", ["unused-name"]],
    ["# bsdec: ignore[not-finite, unused-name]\nparam a = 1\nparam b = 1", ["unused-name"]],
    ["param a = [1,\n  2]  # kept for later. # bsdec: ignore[unused-name]", []],
    ["param a = 1  # bsdec: ignore[not-finite]", ["unused-name"]],
    ["g = x^2  # bsdec: ignore[vector-terminal]", []],
    ["g = x[0]  # bsdec: ignore[bad-index]", ["bad-index", "bad-ignore"]],
    ["param a = 1  # bsdec: ignore", ["unused-name", "bad-ignore"]],
  ])("in %j leaves %j", (lines, codes) => expect(codesOf(completed(lines))).toEqual(codes));
});
