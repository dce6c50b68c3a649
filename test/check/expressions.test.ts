import { describe, expect, test } from "vitest";
import { formula, problemWith, valueAt } from "../support/formulas.ts";

const X = [1, 2, 4];

function expectValues(actual: readonly number[], wanted: readonly number[]): void {
  expect(actual).toEqual(wanted.map((value) => expect.closeTo(value, 10)));
}

describe("at t = 0.5 and x = [1, 2, 4]", () => {
  test.each<[string, number[]]>([
    ["-x^2", [-1, -4, -16]],
    ["2^-1 + 2^3^2 + 2**2", [516.5]],
    ["(x > 1) * x + (not x == 4) + (x != 2 and x < 3 or t >= 1)", [2, 3, 4]],
    ["if x > 1 then x else t", [0.5, 2, 4]],
    ["mod(-x, 3) + clamp(x, 1.5, 3) + max(x, 2, 3 * t) + min(1, x)", [6.5, 6, 10]],
    ["2 × π − x[2]² · t", [2 * Math.PI - 2]],
    ["x[2..d] - x[1..d - 1]", [1, 2]],
    ["x[[3, 1]]", [4, 1]],
    ["[1..d] * x + (1..d)", [2, 6, 15]],
    ["[[1, 2, 3], [4, 5, 6]][2] + [[1, 2], [3, 4], [5, 6]][1..3, 2]", [6, 9, 12]],
    ["[10 * i + j for i in 1..2, j in 1..d] @ x", [87, 157]],
    ["[[x[i] - x[j] for j in 1..2] for i in 1..d][3]", [3, 2]],
    ["sum(s * x for s in [1, 10])", [11, 22, 44]],
    ["sum(v^2 for v in x)", [21]],
    ["sum(x[i] * x[j] for i in 1..d, j in i + 1..d)", [14]],
    ["[mean(x[j] for j in 1..i) for i in 1..d]", [1, 1.5, 7 / 3]],
    ["[sum(x[j] for j in max(1, i - 1)..min(d, i + 1)) for i in 1..d]", [3, 7, 6]],
    ["[sum(x[i..i + 1]) for i in 1..d - 1]", [3, 6]],
    ["[if i < d then x[i + 1] else 0 for i in 1..d]", [2, 4, 0]],
    ["[i > 1 and x[i - 1] > 1 for i in 1..d]", [0, 0, 1]],
    ["if d > 3 then x[4] else x[1]", [1]],
    ["sum(x[4..d]) + sum(x[i] for i in 4..d) + prod(x[i] for i in 2..1)", [1]],
    ["sum(if d > 1 then 1 else x)", [3]],
    ["x @ diag(x) @ x + trace(2 * eye(d) - diag(x)) + norm([[3, 0], [0, 4]])", [77]],
    ["diag([[1, 2], [3, 4]]) + transpose([[1, 2], [3, 4]])[1]", [2, 7]],
    ["[(diag(i * x) @ transpose(diag(x)))[i, i] for i in 1..d]", [1, 8, 48]],
    ["chol([[4, 2], [2, 10]]) @ [1, 1]", [2, 4]],
    ["inv([[0, 2], [4, 6]]) @ [2, 14]", [2, 1]],
    ["chol(4 * eye(d)) @ inv(diag([1, 2, 8])) @ x", [2, 2, 1]],
    ["[log(prod(x)), prod(x)^(1 / d), sqrt(prod(x * [-1, -1, 2]))]", [Math.log(8), 2, 4]],
    ["diff(t^2 * x, t) + diff(prod(x), x[2])", [5, 6, 8]],
    ["sum(laplacian(x[k]^3) + grad(k * prod(x))[k] for k in 1..d)", [42 + 8 + 8 + 6]],
    ["laplacian(laplacian(norm(x)^4))", [120]],
    ["T + N + sum(x0) + d", [14]],
  ])("%s", (text, wanted) => expectValues(formula(text, 3)(0.5, X), wanted));
});

test("a vector of one element stands for a scalar", () => {
  expectValues(formula("[x, x^2] * x + max(x - 1, 0) + diff(x^3, x)", 1)(0, [3]), [38, 56]);
  const { equation } = problemWith("d = 1\ng = max(x - 1, 0)\nf = y[1] * z");
  expect([equation.k, equation.g.shape, equation.f.shape]).toEqual([1, [], []]);
});

test("functions take any shape, and their arguments hide other names", () => {
  const lets = "let scale(x, t) = x * t + base\nlet base = x[3]\nlet twice(v) = scale(v, 2)";
  expectValues(formula("twice(x) + twice(1)", 3, lets)(0, X), [12, 14, 18]);
});

test("names of JavaScript's own are ordinary", () => {
  const { params, equation } = problemWith(
    "param constructor = 2\nparam __proto__ = 3\nlet toString(a) = a\ng = toString(constructor * __proto__)",
  );
  expect([...params.keys()]).toEqual(["constructor", "__proto__"]);
  expect(valueAt(equation, equation.g, {})).toEqual([6]);
});

test("t in g is T, after any derivative is taken", () => {
  const { equation } = problemWith("grid { T = 3 }\ng = diff(t^2, t) + t");
  expect(valueAt(equation, equation.g, {})).toEqual([9]);
});

test("the logarithm and the roots of a product keep its sign", () => {
  expect(formula("[log(prod(x)), prod(x)^0.25]", 3)(0, [-1, 2, 3])).toEqual([Number.NaN, Number.NaN]);
  expect(formula("[log(prod(x)), prod(x)^0.25]", 3)(0, [0, 2, 3])).toEqual([Number.NEGATIVE_INFINITY, 0]);
  // The product itself is 1e800.
  expectValues(
    formula("[log(prod(x) / 1e300), log(1e-300 * prod(x))] / log(10)", 400)(0, Array(400).fill(100)),
    [500, 500],
  );
  expectValues(formula("[log(prod(x)) / d, prod(x)^(1 / d)]", 400)(0, Array(400).fill(100)), [Math.log(100), 100]);
});

describe("a branch that is not taken leaks no NaN", () => {
  test.each<[string, number, number[], number]>([
    ["sum(if x > 0 then sqrt(x) else x^2)", 3, [-2, 0, 0.25], 4 - 1 / 32],
    ["if x[1] > 0 then log(x[1]) * x[3] else x[3]^2", 16, [0, 0, 8], 2],
    ["sum(if x != 0 then 1 / x else 0)", -0.75, [-1, 0, -1 / 16], -2 + 1 / 32],
    ["max(sqrt(abs(x)))", 2, [0, 0, 0.25], -1 / 32],
    ["max(sqrt(abs(x[2])), x[3])", 4, [0, 0, 1], 0],
    ["log(x)[3]", Math.log(4), [0, 0, 0.25], -1 / 16],
    ["sum(log(x[j]) for i in 2..3, j in 5 - i + (i == 3)..3)", 2 * Math.log(4), [0, 0, 0.5], -1 / 8],
    [
      "sum(log(i - j) * x[i]^2 for i in 1..d, j in 1..i - 1)",
      16 * Math.log(2),
      [0, 0, 8 * Math.log(2)],
      2 * Math.log(2),
    ],
    ["norm(x - [-1, 0, 4])^2 + prod(x)", 0, [0, -4, 0], 6],
  ])("%s", (text, value, gradient, laplacian) => {
    const at = (wrapped: string): number[] => formula(wrapped, 3, `let e = ${text}`)(0, [-1, 0, 4]);
    expectValues([...at("e"), ...at("grad(e)"), ...at("laplacian(e)")], [value, ...gradient, laplacian]);
  });
});

test.each([
  "x @ A @ x",
  "sum(sin(A @ tanh(A @ x)))",
  "sum(cos(x @ A) * x)",
  "sum(sin(x[i] - x[j]) * A[i, j] for i in 1..d, j in 1..i)",
  "sum(prod(cos(x[j] * i) for j in i - 1..i + 1) for i in 2..d - 1)",
  "sum(max(x[j]^2 * A[i, j] for j in 1..d)^2 for i in 1..d)",
])("the Laplacian of %s matches second differences at d = 20", (text) => {
  const lets = `let A = [sin(i + 2 * j^2) / 3 for i in 1..d, j in 1..d]\nlet e = ${text}`;
  const [e, laplacian] = ["e", "laplacian(e)"].map((each) => formula(each, 20, lets));
  const x = Array.from({ length: 20 }, (_, i) => Math.cos(3 * i));
  const h = 1e-4;
  const differences = x.map(
    (value, i) => (e(0, x.with(i, value + h))[0] - 2 * e(0, x)[0] + e(0, x.with(i, value - h))[0]) / h ** 2,
  );
  const wanted = differences.reduce((a, b) => a + b);
  expect(laplacian(0, x)[0] / wanted).toBeCloseTo(1, 4);
});
