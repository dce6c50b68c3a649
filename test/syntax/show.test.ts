import katex from "katex";
import { expect, test } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import { equationOf, type ShownEquation } from "../../src/compiler/print/equation.ts";
import { toText } from "../../src/compiler/print/formula.ts";
import { equationLatex } from "../../src/compiler/print/latex.ts";
import { completed, problemWith, valueAt } from "../support/formulas.ts";
import { EXAMPLES, example } from "./support.ts";

function shown(lines: string): ShownEquation {
  return equationOf({ ...check(completed(lines)), problem: problemWith(lines) });
}

test.each([
  [example("hjb"), "∂u/∂t + Δu - lambda * ‖∇u‖^2 = 0"],
  [example("allen-cahn"), "∂u/∂t + Δu + u - u^3 = 0"],
  [example("burgers-20"), "∂u/∂t + (d^2 / 2) Δu + (u - (2 + d) / (2 * d)) * d * sum(∇u) = 0"],
  [example("heston"), "∂u/∂t + [r * s, kappa * (theta - v)] · ∇u + ½ Tr(σ σᵀ Hess u) - r * u = 0"],
  ["drift = -2\ndiffusion = 0.2", "∂u/∂t - 2 Σᵢ ∂u/∂xᵢ + 0.02 Δu = 0"],
  ["drift = -x\ndiffusion = 1 + x\nf = sum(z)", "∂u/∂t - x · ∇u + ½ Σᵢ (1 + x)ᵢ² ∂²u/∂xᵢ² + sum((1 + x) ⊙ ∇u) = 0"],
  ["diffusion = 2 * eye(d)\nf = z[1]", "∂u/∂t + ½ Tr(σ σᵀ Hess u) + (σᵀ @ ∇u)[1] = 0"],
  [
    "diffusion = [1, 2, 3]\ng = [x[1], x[2]]\nf = z[1, 2] * y",
    "∂u/∂t + ½ Σᵢ [1, 2, 3]ᵢ² ∂²u/∂xᵢ² + (∇u @ diag([1, 2, 3]))[1, 2] * u = 0",
  ],
])("the PDE of case %#", (source, pde) => {
  expect(toText(shown(source).pde)).toBe(pde);
});

const DRIVERS = [
  "-norm(z)^2 / 2 - (y - 1)",
  "norm(-3 * z) + norm(z)^3",
  "sum(z) / s - 2 / mean(z)",
  "dot(z, z * x) - dot(x, z / 4) * y",
  "-(z[1] - z[2])^2 * sqrt(y)^2",
  "sum(z^2 * 0.1) / (3 * s) + max(z) - -abs(z[1])^2",
  "sum(i * z[i] for i in 1..d) * (if z[1] > 0 and not y < 0 then 2^-z[2] else (z[3]^2)^1.5)",
];

test.each([
  "sqrt(2)",
  "s",
  "-0.3 * s / sqrt(d)",
  "1 + t",
  "sqrt(1 + t) * abs(s)",
  "2 + x",
  "[[1, 2, 0], [0, 1, 3], [1, 0, 1]]",
])("with diffusion = %s, the driver that is shown in ∇u has the value of the one written in z", (diffusion) => {
  const head = `param s = -1.5\ndiffusion = ${diffusion}\n`;
  const valueOfDriver = (lines: string): number => {
    const { equation } = problemWith(head + lines);
    return valueAt(equation, equation.f, { t: 0.3, x: [0.5, -1, 2], y: 0.7, z: [0.4, -0.9, 1.3] })[0];
  };
  for (const driver of DRIVERS) {
    const lets = shown(`${head}let h = ${driver}\nf = h`).definitions.map((each) => `let ${toText(each)}\n`);
    const text = lets.join("").replaceAll("∇u", "grad(u)").replaceAll("⊙", "*").replaceAll("σᵀ", "transpose(σ)");
    expect(text).not.toMatch(/\bz\b/);
    expect(valueOfDriver(`${text.replace(/‖(.*?)‖/g, "norm($1)")}f = h`), text).toBeCloseTo(
      valueOfDriver(`f = ${driver}`),
      9,
    );
  }
});

test("an argument called y or z is not the solution, and does not capture the diffusion's names", () => {
  const { definitions } = shown("diffusion = 1 + x\nlet h(x, y) = x * y * sum(z)\nlet k(z) = z\nf = h(1, k(y))");
  expect(definitions.map(toText)).toEqual(["σ = 1 + x", "h(x, y) = x * y * sum(σ ⊙ ∇u)", "k(z) = z"]);
});

test("the LaTeX of HJB, with a param replaced", () => {
  expect(equationLatex(example("hjb"), new Map([["lambda", "10"]]))).toEqual([
    String.raw`\frac{\partial u}{\partial t}+\Delta u-\lambda\,{\left\|\nabla u\right\|}^{2} = 0`,
    String.raw`u\!\left(T,x\right) = \log\left(\frac{1+{\left\|x\right\|}^{2}}{2}\right)`,
    String.raw`{d = 100},\allowbreak\quad{T = 1},\allowbreak\quad{{x}_{0} = 0},\allowbreak\quad{\lambda = 10}`,
  ]);
});

test.each([
  ["y * 2 * -y", String.raw`u\cdot2\,\left(-u\right)`],
  ["2 * (1 / 3) * y", String.raw`2\cdot\frac{1}{3}\,u`],
  [
    "(y / 2)^2 - (y - 1e-9^y)",
    String.raw`{\left(\frac{u}{2}\right)}^{2}-\left(u-{\left(1\cdot10^{-9}\right)}^{u}\right)`,
  ],
])("%s keeps its meaning in LaTeX", (driver, latex) => {
  expect(equationLatex(completed(`let h = ${driver}\nf = h`))[2]).toBe(`h = ${latex}`);
});

test("Greek letters are typeset as such, whether named or typed", () => {
  for (const name of ["psi", "ψ", "chi", "Omega", "rho", "nu"]) {
    expect(equationLatex(completed(`param ${name} = 2\nf = ${name}`))[0]).toContain(
      `+\\${name === "ψ" ? "psi" : name} = 0`,
    );
  }
});

test("KaTeX typesets every example, and names that mean something to mathjs or JavaScript", () => {
  const names = ["constructor", "__proto__", "toString", "E", "i", "Infinity", "σ_max", "a_b_c", "λ2", "σσ", "é"];
  const odd = `${names.map((name) => `param ${name} = 2`).join("\n")}\nf = ${names.join(" * ")} * (${DRIVERS.join(" + ").replace(/\bs\b|\bi\b/g, "E")})`;
  for (const source of [...EXAMPLES.values(), completed(odd.replace(/E \* z\[E\] for E/, "k * z[k] for k"))]) {
    const lines = equationLatex(source);
    expect(lines.length).toBeGreaterThan(2);
    for (const line of lines)
      expect(katex.renderToString(line, { strict: "ignore" })).not.toMatch(/undefined|native code/);
  }
});
