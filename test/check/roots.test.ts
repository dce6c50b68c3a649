// `chol` and `sqrtm`, and the advice that leads to them.
import { expect, test } from "vitest";
import { lint } from "../../src/compiler/lint/lint.ts";
import { smallestEigenvalue } from "../../src/numerics/eigen.ts";
import { semidefiniteCholesky, semidefiniteFactor, symmetricRoot } from "../../src/numerics/factorisations.ts";
import { normalDraws } from "../../src/numerics/sequences.ts";
import { completed, formula } from "../support/formulas.ts";

function timesTranspose(r, n) {
  const m = r.length / n;
  return new Float64Array(n * n).map((_, at) => {
    let total = 0;
    for (let k = 0; k < m; k++) total += r[Math.floor(at / n) * m + k] * r[(at % n) * m + k];
    return total;
  });
}

const gap = (a, b) => a.reduce((most, entry, at) => Math.max(most, Math.abs(entry - b[at])), 0);

test.each([
  [1, 1],
  [2, 1],
  [5, 2],
  [12, 12],
  [40, 7],
  [60, 59],
])("each root of a %i-row matrix of rank %i multiplies back to it", (n, rank) => {
  const a = timesTranspose(normalDraws(n)(n * rank), n);
  const [lower, symmetric, thin] = [semidefiniteCholesky(a, n), symmetricRoot(a, n), semidefiniteFactor(a, n)];
  for (const root of [lower, symmetric, thin?.factor]) expect(gap(timesTranspose(root, n), a)).toBeLessThan(1e-10);
  expect(thin?.rank).toBe(rank);
  expect(lower?.every((entry, at) => entry === 0 || at % n <= at / n)).toBe(true);
  expect(symmetric?.every((entry, at) => entry === symmetric[(at % n) * n + Math.floor(at / n)])).toBe(true);
  expect(smallestEigenvalue(symmetric as Float64Array, n)).toBeGreaterThan(-1e-10);
});

test.each([
  ["chol([[1, 1, 0], [1, 1, 0], [0, 0, 4]]) @ [1, 10, 100]", [1, 1, 200]],
  ["chol([[0, 0], [0, 9]]) @ [1, 10]", [0, 30]],
  ["chol([[0, 0], [0, 0]]) @ [1, 10]", [0, 0]],
  ["chol([[1e-20, 1], [1, 1e20]]) @ [1, 7] * [1e10, 1e-10]", [1, 1]],
  ["chol(diag([4, 0])) @ [1, 1]", [2, 0]],
  ["sqrtm([[5, 4], [4, 5]]) @ [1, 10]", [12, 21]],
])("%s", (text, expected) => {
  expect(formula(text, 1)(0, [0])).toEqual(expected.map((value) => expect.closeTo(value, 9)));
});

test.each(["chol", "sqrtm"])("%s says how far a matrix is from valid, and its repair works", (name) => {
  const matrix = "let A = [if i == j then 1 else -0.3 for i in 1..d, j in 1..d]\nd = 5";
  const [{ code, help }] = lint(completed(`${matrix}\ndiffusion = ${name}(A)`)).diagnostics;
  expect([code, help]).toEqual(["not-positive-definite", expect.stringContaining("eigenvalue is -0.2,")]);
  expect(lint(completed(`${matrix}\ndiffusion = ${name}(${help?.split("`")[1]})`)).diagnostics).toEqual([]);
});

test.each([
  ["[[0, 1e-9], [1e-9, 1]]", "entry [1, 2] must be 0"],
  ["[[1, 0], [0, -1]]", "Entry [2, 2] is -1"],
  ["[[1, 1.000001], [1.000001, 1]]", "is -1e-6,"],
  ["[[1, 0 / 0], [0, 1]]", "not even finite"],
])("chol(%s) is refused", (matrix, words) => {
  expect(lint(completed(`d = 2\ndiffusion = chol(${matrix})`)).diagnostics[0].help).toContain(words);
});

test.each([
  ["diag(x + 1) @ sqrt(C)", true],
  ["(2 * C)^(1 / 2)", true],
  ["sqrt(C * (1 + x[1]^2))", true],
  ["sqrtm(C)", false],
  ["sqrt(diag(diag(C)))", false],
  ["diag(sqrt(diag(C))) @ sqrt([[1, 0], [0.25, 0.75]])", false],
])("diffusion = %s is an entrywise root: %s", (text, warned) => {
  const { diagnostics } = lint(completed(`let C = [[1, 0.5], [0.5, 1]]\nlet s = ${text}\nd = 2\ndiffusion = s`));
  expect(diagnostics.map(({ code }) => code)).toEqual(warned ? ["entrywise-root"] : []);
});
