import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { sizeOf, topological } from "../../src/compiler/graph/node.ts";
import { lint } from "../../src/compiler/lint/lint.ts";
import { formula, valueAt } from "../support/formulas.ts";
import { seeded } from "../support/seeded.ts";
import { completed, equationOf, expectClose, expectSameEquation } from "./support.ts";

const problem = (name: string): string =>
  readFileSync(new URL(`../../bench/problems/pde/${name}.bsde`, import.meta.url), "utf8");

const C = "let C = [if i == j then 1 else 0.3 for i in 1..d, j in 1..d]";
const PAIR = "g = [x[1], x[2]]";

test.each([
  ["scalar constant", "diff(u, t) + 3 * laplacian(u) = u", "diffusion = sqrt(6)\nf = -u", ""],
  ["scalar constant", "-diff(u, t) / 2 = trace(hess(u)) + sum(grad(u))", "diffusion = 2\ndrift = 2", ""],
  ["scalar constant", "diff(u, t) + div(grad(u)) = 0", "diffusion = sqrt(2)", ""],
  ["scalar euler", "exp(t) * diff(u, t) + laplacian(u) = 1", "diffusion = sqrt(2 / exp(t))\nf = -exp(-t)", ""],
  ["scalar euler", "diff(exp(t) * u, t) + exp(t) * laplacian(u) = 0", "diffusion = sqrt(2)\nf = u", "step = euler"],
  [
    "diagonal constant",
    "diff(u, t) + diff(u, x[1], x[1]) / 2 = diff(u, x[2])",
    "diffusion = [1, 0, 0]\ndrift = [0, -1, 0]",
    "",
  ],
  [
    "diagonal geometric",
    "diff(u, t) + sum(i * x[i]^2 * diff(u, x[i], x[i]) for i in 1..d) = 0",
    "diffusion = sqrt(2 * (1..d)) * x",
    "",
  ],
  [
    "diagonal geometric",
    "diff(u, t) + x[1]^2 * diff(u, x[1], x[1]) / 2 + x[2] * diff(u, x[2]) = 0",
    "diffusion = [x[1], 0, 0]\ndrift = [0, x[2], 0]",
    "",
  ],
  ["diagonal euler", "diff(u, t) + div(exp(x) * grad(u)) = 0", "diffusion = sqrt(2 * exp(x))\ndrift = exp(x)", ""],
  [
    "diagonal euler",
    "diff(u, t) + sum(diff(exp(x[i]) * diff(u, x[i]), x[i]) for i in 1..d) = 0",
    "diffusion = sqrt(2 * exp(x))\ndrift = exp(x)",
    "d = 70",
  ],
  [
    "scalar euler",
    "diff(u, t) + laplacian(exp(x[1]) * u) = div(x * u)",
    "diffusion = sqrt(2 * exp(x[1]))\ndrift = [2 * exp(x[1]), 0, 0] - x\nf = (exp(x[1]) - d) * u",
    "",
  ],
  ["matrix constant", "diff(u, t) + div(C @ grad(u)) = 0", "diffusion = chol(2 * C)", C],
  [
    "matrix geometric",
    "diff(u, t) + trace(S @ transpose(S) @ hess(u)) / 2 = 0",
    "diffusion = S",
    `${C}\nlet S = diag(0.2 * x) @ chol(C)`,
  ],
  [
    "matrix geometric",
    "diff(u, t) + sum(C[i, j] * x[i] * x[j] * hess(u)[i, j] for i in 1..d, j in 1..d) / 2 = 0",
    "diffusion = diag(x) @ chol(C)",
    C,
  ],
  [
    "matrix geometric",
    "diff(u, t) + sum(x^2 * diag(hess(u))) / 2 + sum(0.3 * x[i] * x[j] * diff(u, x[i], x[j]) for i in 1..d, j in i + 1..d) = 0",
    "diffusion = diag(x) @ chol(C)",
    C,
  ],
  [
    "matrix geometric",
    "diff(u, t) + dot(x, hess(u) @ x) / 2 = norm(grad(u))^2",
    "diffusion = [[x[1]], [x[2]], [x[3]]]\nf = -norm(grad(u))^2",
    "",
  ],
  [
    "scalar euler",
    "[1, 2] * (diff(u, t) + laplacian(u) + grad(u) @ x) = [u[2], u[1]]",
    "diffusion = sqrt(2)\ndrift = x\nf = -[u[2], u[1] / 2]",
    PAIR,
  ],
  [
    "scalar constant",
    "diff(u, t) + laplacian(u) + [diff(u[2], x[1]), 0] = 0",
    "diffusion = sqrt(2)\nf = [grad(u)[2, 1], 0]",
    PAIR,
  ],
])("%s: %s", (structure, pde, parts, shared) => {
  const found = equationOf(`${shared}\npde: ${pde}`);
  expectSameEquation(found, equationOf(`${shared}\n${parts}`), seeded(2));
  expect(`${found.diffusion.kind} ${found.step.scheme}`).toBe(structure);
});

test("a correlation that changes only far from x0 is not taken for constant", () => {
  const equation = equationOf(
    "d = 2\npde: diff(u, t) + laplacian(u) / 2 + (if x[1] > 1000 then 0.9 else 0.1) * diff(u, x[1], x[2]) = 0",
  );
  expectClose(valueAt(equation, equation.diffusion.times, { t: 0, x: [2000, 0], dW: [1, 0] }), [1, 0.9], "σ dW");
});

test("two tables on the same points are different functions", () => {
  const head = "d = 2\nlet a = interp([0, 0.5, 1], [1, 2, 4], t)\nlet c = interp([0, 0.5, 1], [0.5, -1, 2], t)";
  const found = equationOf(`${head}\npde: diff(u, t) + a * laplacian(u) / 2 + c * diff(u, x[1], x[2]) = 0`);
  const wanted = equationOf(`${head}\ndiffusion = sqrt(a) * [[1, 0], [c / a, sqrt(1 - (c / a)^2)]]`);
  expectSameEquation(found, wanted, seeded(7));
});

test("a singular matrix has fewer noises, or if it varies, no gradient to recover", () => {
  const constant = equationOf("pde: diff(u, t) + sum(diff(u, x[i], x[j]) for i in 1..d, j in 1..d) = 0");
  expect(constant.m).toBe(1);
  const S = "let S = [[1, x[2]], [cos(x[1]), 1], [t, 2]]";
  const varying = equationOf(`${S}\npde: diff(u, t) + trace(S @ transpose(S) @ hess(u)) / 2 = norm(grad(u))^2`);
  expectSameEquation(varying, equationOf(`${S}\ndiffusion = S\nf = -norm(grad(u))^2`), seeded(3), { tolerance: 1e-6 });
  expect(varying.needsGradient).toBe(true);
});

describe("an initial value problem", () => {
  test("is the terminal one in T − t, on the mirrored grid", () => {
    const found = equationOf(
      "grid { times = [0, 0.5, 2] }\npde: diff(u, t) = (1 + t) * laplacian(u) + t * sum(grad(u)) + t^2 * u\ninitial = sum(x) + t",
    );
    const wanted = equationOf(
      "grid { times = [0, 1.5, 2] }\nlet s = T - t\ndiffusion = sqrt(2 + 2 * s)\ndrift = s\nf = s^2 * u\ng = sum(x)",
    );
    expectSameEquation(found, wanted, seeded(4));
  });

  test("has its own time in `exact`, whose value at T is the answer", () => {
    const { problem: found, diagnostics } = lint(problem("conduction"));
    expect(diagnostics).toEqual([]);
    expect(found && valueAt(found.equation, found.exact as never, { t: 0, x: [...found.equation.x0] })[0]).toBeCloseTo(
      0.1948909,
      7,
    );
  });
});

test.each([
  ["hjb", "diffusion = sqrt(2)\nf = -norm(grad(u))^2"],
  ["allen-cahn", "diffusion = sqrt(2)\nf = u - u^3"],
  ["basket", "drift = r * x\ndiffusion = diag(vol * x) @ chol(C)\nf = -r * u"],
])("the coefficients of pde/%s", (name, parts) => {
  const [found, wanted] = [
    problem(name),
    problem(name)
      .replace(/^pde:.*(\n .*)*/m, parts)
      .replace(/^initial/m, "g"),
  ].map(equationOf);
  expectSameEquation(found, wanted, seeded(5));
  expect(found.step.scheme).toBe(wanted.step.scheme);
});

test("a Laplacian in 100,000 dimensions builds nothing larger than x", () => {
  const equation = equationOf("d = 100000\npde: diff(u, t) + laplacian(u) + trace(hess(u)) = norm(grad(u))^2");
  expect(Math.max(...topological([equation.step.next, equation.f]).map(({ shape }) => sizeOf(shape)))).toBe(100_000);
});

test("hess, div and diff by two variables, of an expression of t and x", () => {
  const at = (text: string) => formula(text, 3, "let e = t * x[1]^2 * x[2] + sin(x[3])")(2, [3, 5, 1]);
  expectClose(at("hess(e)[1]"), [20, 12, 0], "a row");
  expectClose(
    at("[diff(e, x[2], x[1]), diff(e, x[3], x[3]), diff(e, t, x[1]), diff(t^3, t, t)]"),
    [12, -Math.sin(1), 30, 12],
    "entries",
  );
  expectClose(
    at("[div(e * x) - 3 * e - dot(x, grad(e)) + 1, div(grad(e)), trace(hess(e))]"),
    [1, 20 - Math.sin(1), 20 - Math.sin(1)],
    "div",
  );
});

test("no new word is reserved", () => {
  const names = "param pde = 2\nparam initial = 3\nparam div = 5\nlet hess(a) = 7 * a";
  const old = equationOf(`${names}\ndiffusion = 1\nf = 1 +\n  pde * initial * div * hess(1)`);
  expect(valueAt(old, old.f, {})).toEqual([211]);
  const source = completed(`${names}\npde: diff(u, t) = pde * laplacian(u) + div\ninitial = initial * hess(1)`);
  expect(lint(source).diagnostics).toEqual([]);
  expectSameEquation(equationOf(source), equationOf("diffusion = 2\nf = 5\ng = 21"), seeded(6));
});
