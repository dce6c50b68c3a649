import { describe, expect, test } from "vitest";
import { applicability } from "../../src/compiler/applicability.ts";
import { type Node, sizeOf, topological } from "../../src/compiler/graph/node.ts";
import { problemWith, valueAt } from "../support/formulas.ts";

const L = "let L = chol([if i == j then 1 else 0.3 for i in 1..d, j in 1..d])";

const close = (values: readonly number[]): unknown[] => values.map((value) => expect.closeTo(value, 10));

describe("the default step", () => {
  test.each([
    ["constant", "drift = [1, 2, 3]\ndiffusion = 2"],
    ["constant", `${L}\ndiffusion = L`],
    ["geometric", "drift = 0.1 * x\ndiffusion = x / 5"],
    ["geometric", "drift = 0.1 * x - x * [1, 2, 3]\ndiffusion = diag([1, 0, 2] * x)"],
    ["geometric", "drift = [x[1], 0, -x[3]]\ndiffusion = [i * x[i] for i in 1..d]"],
    ["geometric", `${L}\ndrift = diag([1, 2, 3]) @ x\ndiffusion = 0.2 * diag(x) @ L`],
    ["geometric", `${L}\ndiffusion = [x[i] * L[i, j] for i in 1..d, j in 1..d]`],
    ["geometric", "d = 2\ndrift = [[1, 0], [0, 2]] @ x\ndiffusion = [[x[1], 0], [x[2], x[2] / 2]]"],
    ["euler", "drift = 1 + x\ndiffusion = x"],
    ["euler", "drift = x\ndiffusion = 1"],
    ["euler", "drift = t * x\ndiffusion = x"],
    ["euler", "diffusion = t"],
    ["euler", "diffusion = abs(x)"],
    ["euler", "diffusion = x * x"],
    ["euler", "diffusion = x[1]"],
    ["euler", "diffusion = x[[2, 1, 3]]"],
    ["euler", "diffusion = if x > 1000 then 0 else x"],
    ["euler", "drift = mean(x)\ndiffusion = x"],
    ["euler", `${L}\ndiffusion = L @ diag(x)`],
    ["euler", `${L}\ndrift = L @ x\ndiffusion = x`],
    ["euler", "diffusion = x\nstep = euler"],
    ["custom", "step = x + dW"],
  ])("is %s for %j", (scheme, lines) => expect(problemWith(lines).equation.step.scheme).toBe(scheme));

  test("solves correlated geometric Brownian motion with fewer noises than coordinates", () => {
    const { equation } = problemWith(
      "drift = [0.1, 0.2, 0] * x\ndiffusion = diag([1, 2, 3] * x) @ [[1, 0], [0.6, 0.8], [0, -1]]",
    );
    const next = valueAt(equation, equation.step.next, { x: [1, 2, 3], dt: 0.5, dW: [0.3, -0.2] });
    expect(next).toEqual(close([Math.exp(-0.2 + 0.3), 2 * Math.exp(-0.9 + 0.04), 3 * Math.exp(-2.25 + 0.6)]));
  });

  test("is Euler-Maruyama otherwise", () => {
    const { equation } = problemWith("d = 2\ndrift = t - x\ndiffusion = [[x[2], 1, 0], [0, t, 2]]");
    expect(valueAt(equation, equation.step.next, { t: 3, x: [1, 2], dt: 0.5, dW: [1, 10, 100] })).toEqual([14, 232.5]);
  });
});

describe("grad(u)", () => {
  test.each([
    ["scalar", "2 + t"],
    ["scalar", "2 * eye(d)"],
    ["diagonal", "x"],
    ["diagonal", "[[1, 0, 0], [0, 2, 0], [0, 0, 3]]"],
    ["matrix", "t * diag(x) @ L"],
    ["matrix", "transpose(L) @ diag(x) @ L"],
    ["matrix", "[[0, x[1], 1], [t, 0, x[2]], [1, 1, sin(x[3])]]"],
  ])("undoes σᵀ for the %s diffusion %s", (kind, sigma) => {
    const point = { t: 0.5, x: [1.5, -2, 4] };
    const gradients = [
      [3, -1, 2],
      [0.5, 7, 1],
    ];
    for (const [k, g, f] of [
      [1, "sum(x)", "dot(x, grad(u))"],
      [2, "[x[1], x[2]]", "[dot(x, grad(u[1])), (grad(u) @ x)[2]]"],
    ] as const) {
      const { equation } = problemWith(`${L}\ndiffusion = ${sigma}\ng = ${g}\nf = ${f}`);
      const columns = [0, 1, 2].map((j) =>
        valueAt(equation, equation.diffusion.times, { ...point, dW: [0, 0, 0].with(j, 1) }),
      );
      const z = gradients
        .slice(0, k)
        .flatMap((row) => columns.map((column) => column.reduce((sum, entry, i) => sum + entry * row[i], 0)));
      expect(equation.diffusion.kind).toBe(kind);
      expect(valueAt(equation, equation.diffusion.gradient as Node, { ...point, z })).toEqual(
        close(gradients.slice(0, k).flat()),
      );
      expect(valueAt(equation, equation.f, { ...point, z })).toEqual(close([14.5, -9.25].slice(0, k)));
      if (kind !== "matrix") continue;
      expect(valueAt(equation, equation.diffusion.value, point)).toEqual(
        close([0, 1, 2].flatMap((i) => columns.map((column) => column[i]))),
      );
    }
  });

  test("is 0 where a diagonal diffusion vanishes", () => {
    const { equation } = problemWith("diffusion = x");
    expect(valueAt(equation, equation.diffusion.gradient as Node, { x: [2, 0, 4], z: [1, 1, 1] })).toEqual([
      0.5, 0, 0.25,
    ]);
  });

  test.each(["[[1, 0], [0, 1], [1, 1]]", "[[1, 2, 3], [2, 4, 6], [0, 0, 1]]"])("is undefined for %s", (sigma) => {
    expect(problemWith(`diffusion = ${sigma}`).equation.diffusion.gradient).toBeUndefined();
  });
});

test.each([
  ["0", "norm(grad(u))^2", true],
  ["0", "y", false],
  ["0.2 * x", "norm(grad(u))^2", false],
  ["sqrt(max(x, 0))", "norm(grad(u))^2", false],
  ["t", "norm(grad(u))^2", false],
  ["if t < 0.5 then 1 else 0", "norm(grad(u))^2", true],
  ["[x[1], 0, 1]", "sign(grad(u)[2])", true],
  ["[x[1], 0, 1]", "max(grad(u)[2] - 1000, 0)", true],
  ["[x[1], 0, 1]", "exp(grad(u)[1]) + norm([x[1], 0, 1] * grad(u))", false],
  ["[[1, 0], [0, 1], [1, 1]]", "grad(u)[1]^2", true],
  ["[[1, 2, 3], [2, 4, 6], [0, 0, 1]]", "grad(u)[1]^2", true],
  ["[[1, 0, 0], [0.3, 1e-8, 0], [0, 0, 1]] @ [[1, 1, 0], [1, -1, 0], [0, 0, 1]]", "grad(u)[1]^2", true],
  ["[1, 1e-8, 1]", "norm(grad(u))^2", false],
  ["[[1, x[1], 0], [3, 3 * x[1], 0], [0, 0, 1]]", "grad(u)[1]^2", true],
  ["[[1, x[1], 0], [3, x[2], 0], [0, 0, 1]]", "grad(u)[1]^2", false],
])("with diffusion = %s and f = %s, needsGradient is %s", (sigma, f, needed) => {
  const { equation } = problemWith(`diffusion = ${sigma}\nf = ${f}`);
  expect(equation.needsGradient).toBe(needed);
  expect(topological([equation.f]).includes(equation.symbols.gradient)).toBe(needed);
  const methods = applicability(equation);
  expect(methods.classic.applies).toBe(!needed);
  if (needed) expect([methods.montecarlo, methods.branching, methods.picard]).toEqual(Array(3).fill(methods.classic));
});

describe("structure is kept", () => {
  test.each([
    "diffusion = 2 * eye(d) @ diag(1 + x^2) - eye(d)\nf = dot(x, grad(u)) + trace(eye(d))",
    "f = sum(i * x[i] for i in 1..d) + sum((x[i + 1] - x[i])^2 for i in 1..d - 1)",
    "f = sum(sum(x[j] for j in max(1, i - 1)..min(d, i + 1))^2 for i in 1..d)",
    "f = laplacian(sin(norm(x)^2) * exp(mean(x)) + x[1] * x[2])",
    "f = laplacian(sum(cos(x[i] * x[i + 1]) for i in 1..d - 1))",
  ])("the graph of %j has one size for any d, and O(d) entries", (lines) => {
    const [small, large] = [50, 10_000].map((d) => {
      const { equation } = problemWith(`d = ${d}\n${lines}`);
      return topological([equation.f, equation.step.next]);
    });
    expect(large.length).toBe(small.length);
    expect(Math.max(...large.map((node) => sizeOf(node.shape)))).toBeLessThanOrEqual(30_000);
  });

  test.each(["diag(0.2 * x) @ L", "diag(sqrt(1 + x^2)) @ L * t", "[x[i] * L[i, j] for i in 1..d, j in 1..d]"])(
    "%s builds no matrix for each path",
    (sigma) => {
      const { equation } = problemWith(`d = 30\n${L}\ndiffusion = ${sigma}\nf = norm(grad(u))^2`);
      const nodes = topological([equation.f, equation.step.next]);
      expect(nodes.filter((node) => node.path && node.shape.length > 1)).toEqual([]);
      expect(nodes.filter((node) => node.op === "matvec")).toHaveLength(2);
    },
  );

  test("x[i] over the whole range is x itself", () => {
    const { equation } = problemWith("g = sum(x[i]^2 for i in 1..d)\nf = norm(x)^2");
    expect(equation.g).toBe(equation.f);
  });
});
