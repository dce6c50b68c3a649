import { describe, expect, test } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import { completed, problemWith, valueAt } from "../support/formulas.ts";

const setting = (values: Record<string, string>): { set: Map<string, string> } => ({
  set: new Map(Object.entries(values)),
});

test("what is absent takes its default", () => {
  const { title, equation, train } = problemWith("grid { T = 2 }", { name: "problems/heat.bsde" });
  expect([title, train]).toStrictEqual(["heat.bsde", { any: {}, classic: {}, guided: {} }]);
  expect([equation.times.length, equation.times[1], equation.times[20]]).toEqual([21, 0.1, 2]);
  expect([...equation.x0, ...valueAt(equation, equation.drift, {}), ...valueAt(equation, equation.f, {})]).toEqual(
    Array(7).fill(0),
  );
});

test("order does not matter, and `times` defines T and N", () => {
  const { equation } = problemWith("x0 = a\nparam a = T + N + d\ngrid { times = [0, 0.5, b] }\nlet b = d\nd = 2");
  expect([[...equation.x0], equation.times]).toEqual([
    [6, 6],
    [0, 0.5, 2],
  ]);
});

test("train blocks keep their own settings, and their keys are not names", () => {
  const { train } = problemWith(`param rate = 0.5
train { method = classic, seed = 0, hidden = [d + 10, 4], y0 = 2 }
train classic {
  rate = if iter <= 10 then rate else rate / 10
  batch = 2^floor(iter / 10)
  iters = 30, optimizer = sgd, batchnorm = false, y0 = [0, 1]
}`);
  const { rate, batch, ...rest } = train.classic;
  expect(train.any).toStrictEqual({ method: "classic", seed: 0, hidden: [13, 4], y0: [2, 2] });
  expect(rest).toStrictEqual({ iters: 30, optimizer: "sgd", batchnorm: false, y0: [0, 1] });
  expect([rate?.(10), rate?.(11), batch?.(9), batch?.(30)]).toEqual([0.5, 0.05, 1, 8]);
});

describe("--set", () => {
  const lines = "param a = 1\nparam b = 2 * a\nlet c = b\nf = c\nreference = 7";

  test("replaces a value, and all that follows from it", () => {
    const { equation, params } = problemWith(lines, setting({ a: "sqrt(d)", d: "4", T: "2", N: "2", x0: "[1..d]" }));
    expect([[...(params.get("b") ?? [])], [...equation.x0], equation.times]).toEqual([[4], [1, 2, 3, 4], [0, 1, 2]]);
    expect(valueAt(equation, equation.f, {})).toEqual([4]);
  });

  test("drops the reference, unless only N is set", () => {
    const references = ["N", "T", "d", "x0", "a"].map((name) => problemWith(lines, setting({ [name]: "2" })).reference);
    expect(references).toEqual([[7], undefined, undefined, undefined, undefined]);
  });

  test.each([
    ["A", "1", "Did you mean `a`? The names that can be set are a, b, d, T, N and x0."],
    ["c", "1", "`c` is a let, not a param"],
    ["__proto__", "1", "there is no param"],
    ["a", "", "expected a value"],
    ["a", "abc", "unknown name `abc`"],
    ["a", "1 +", "--set a=1 +: "],
    ["a", "x", "cannot depend on `x`"],
    ["a", "b", "in terms of itself"],
    ["a", "1 / 0", "must be finite"],
    ["d", "0", "whole number from 1"],
    ["d", "1e9", "too large"],
    ["T", "1e308", "between 1e-30 and 1e30"],
    ["T", "1e-320", "between 1e-30 and 1e30"],
    ["T", "-1", "must be positive"],
    ["x0", "[1, 2]", "a vector of 3"],
  ])("refuses %s=%s as wrong usage", (name, value, words) => {
    const { problem, diagnostics } = check(completed(lines), setting({ [name]: value }));
    expect([problem, diagnostics.map(({ code }) => code)]).toEqual([undefined, ["bad-set"]]);
    expect(`${diagnostics[0].message} ${diagnostics[0].help}`).toContain(words);
  });

  test.each(["T", "N"])("refuses %s on a `times` grid", (name) => {
    const { diagnostics } = check(completed("grid { times = [0, 1] }"), setting({ [name]: "2" }));
    expect(diagnostics).toMatchObject([{ code: "bad-set", message: expect.stringContaining("`times`") }]);
  });
});

test("shapes and constants are known even when the file has errors", () => {
  const source = completed("param a = [1, 2] * d\nlet v = x * sum(a)\nf = v + unknown");
  const { values, problem } = check(source);
  expect(problem).toBeUndefined();
  expect(values.get(source.indexOf("a ="))).toEqual({ shape: [2], constant: Float64Array.of(3, 6) });
  expect(values.get(source.indexOf("v +"))).toEqual({ shape: [3], constant: undefined });
});
