import { expect, test } from "vitest";
import { format } from "../../src/compiler/format/format.ts";
import { lint } from "../../src/compiler/lint/lint.ts";
import { equationLatex } from "../../src/compiler/print/latex.ts";
import { printSummary } from "../../src/compiler/print/summary.ts";
import { completed } from "./support.ts";

const HEAT = "pde: diff(u, t) + laplacian(u)";
const PAIR = "\ng = [x[1], x[2]]";

// The text between ⟦ and ⟧ is what the one diagnostic must point at.
test.each([
  ["pde: diff(u, t) = ⟦laplacian(u)⟧ - u", "ill-posed", "`initial` would fit"],
  ["pde: diff(u, t) + ⟦(1 + x[1]^2) * laplacian(u)⟧ = u\ninitial = 1", "ill-posed", "`g` would fit"],
  ["pde: diff(u, t) + ⟦laplacian(u)^2⟧ + u = 0", "nonlinear-term", "not linear in the second"],
  ["let L = 2 * ⟦max(laplacian(u), 0)⟧\npde: diff(u, t) + L = 0", "nonlinear-term", "not linear"],
  ["pde: diff(u, t) + ⟦div(u * grad(u))⟧ = 0", "nonlinear-term", "depends on u"],
  ["pde: ⟦u * diff(u, t)⟧ + laplacian(u) = 0", "nonlinear-term", "`diff(u, t)` a coefficient"],
  [`${HEAT} + ⟦3 * diff(u, x[1], x[2])⟧ = u`, "not-positive-definite", "correlation of 1.5"],
  ["pde: diff(u, t) + ⟦diff(u, x[1], x[2])⟧ = 0", "not-positive-definite", "mixed"],
  ["pde: diff(u, t) + ⟦(1 + x[1]^2) * diff(u, x[1], x[2])⟧ = 0", "not-positive-definite", "at x0"],
  ["pde: diff(u, t) + diff(u, x[1], x[1]) - ⟦diff(u, x[2], x[2])⟧ = u", "not-positive-definite", "x[2], x[2]"],
  [`${HEAT} + ⟦2 * x[1] * diff(u, x[1], x[2])⟧ = 0`, "not-positive-definite", "on a path"],
  ["pde: diff(u, t) + ⟦(0.5 - t) * laplacian(u)⟧ = u", "not-positive-definite", "t = 0.55"],
  ["pde: diff(u, t) = ⟦(if t < 0.32 then -1 else 1) * laplacian(u)⟧\ninitial = 1", "not-positive-definite", "t = 0.3 "],
  ["pde: diff(u, t) + ⟦(if x[1] < 0.5 then 1 else -1) * laplacian(u)⟧ = 0", "not-positive-definite", "on a path"],
  ["d = 1\nx0 = 0.3\npde: diff(u, t) + ⟦x * diff(u, x, x)⟧ - diff(u, x) = 0", "not-positive-definite", "on a path"],
  [
    "pde: diff(u, t) + diff(u, x[2], x[2]) + ⟦(0.3 + x[2]) * diff(u, x[1], x[1])⟧ = 0",
    "not-positive-definite",
    "on a path",
  ],
  [`d = 17\n${HEAT} + ⟦tanh(x[1]) * diff(u, x[1], x[2])⟧ = 0`, "too-large", "up to d = 16"],
  ["pde: ⟦laplacian(u) = u⟧", "bad-equation", "no `diff(u, t)`"],
  [`pde: diff(u, t) + ⟦[1, 2] * laplacian(u)⟧ = 0${PAIR}`, "bad-equation", "one diffusion"],
  [`pde: diff(u, t) + ⟦[laplacian(u[2]), laplacian(u[1])]⟧ = 0${PAIR}`, "bad-equation", "one diffusion"],
  [`pde: ⟦[diff(u[2], t), diff(u[1], t)]⟧ + laplacian(u) = 0${PAIR}`, "bad-equation", "order of the components"],
  ["pde: diff(u, t) + ⟦laplacian(laplacian(u))⟧ = 0", "bad-derivative", "too high"],
  ["pde: diff(u, t) + ⟦diff(u, x[1], t)⟧ = 0", "bad-derivative", "too high"],
  ["pde: ⟦diff(u, t) + grad(u) = 0⟧", "shape-mismatch", "`dot`"],
  [`${HEAT} + sum(⟦z⟧) = 0`, "variable-not-allowed", "grad(u)"],
  [`${HEAT} = 0\n⟦f⟧ = u`, "duplicate", "both `pde` and `f`"],
  ["pde: diff(u, t) = laplacian(u)\ninitial = 1\n⟦g⟧ = 1", "duplicate", "both `initial` and `g`"],
  ["diffusion = 1\n⟦initial⟧ = 1", "missing-statement", "needs a `pde`"],
  ["⟦pde =⟧ diff(u, t) + laplacian(u) = 0", "syntax", "expected `:`"],
  [`⟦${HEAT}⟧`, "syntax", "has no `=`"],
  [`${HEAT} ⟦==⟧ 0`, "syntax", "single `=`"],
  ["pde: ⟦u_t⟧ + laplacian(u) = 0", "unknown-name", "`diff(u, t)`"],
  ["pde: diff(u, t) = laplacian(u) + ⟦log(x[1])⟧\ninitial = 1", "not-finite", "at t = 1:"],
  [
    "pde: diff(u, t) = laplacian(u) / 2\ninitial = norm(x)^2\nexact = ⟦norm(x)^2 + 2 * d * t⟧",
    "exact-residual",
    "multiplied by 2",
  ],
  [`${HEAT} = 1\nexact = ⟦sum(x) + 7 * (t - T)⟧`, "exact-residual", "∂u/∂t = 7,"],
  [`${HEAT} = 0\n⟦dY⟧ = -y * dt`, "unknown-statement", "give f alone"],
  [`${HEAT} = 0\n⟦correlation⟧ = 0.3`, "unknown-statement", "chol(C)"],
  [`${HEAT} = 0\n⟦barrier⟧ = 120`, "unknown-statement", "`domain = "],
  [`${HEAT} = 0\n⟦exercise⟧ = 1`, "unknown-statement", "`obstacle = "],
  [`${HEAT} = ⟦piecewise⟧(t < 1, 1, 2)`, "unknown-name", "else if"],
  [`${HEAT} = 0\ngrid { T = 1, ⟦t0⟧ = 0 }`, "unknown-key", "starts at 0"],
  [`${HEAT} = 0\ngrid { T = 1, ⟦dt⟧ = 0.1 }`, "unknown-key", "number of steps"],
])("%j", (marked, code, words) => {
  const unmarked = marked.replace(/[⟦⟧]/g, "");
  const { diagnostics } = lint(completed(unmarked));
  expect(diagnostics).toMatchObject([{ code, span: { start: marked.indexOf("⟦"), end: marked.indexOf("⟧") - 1 } }]);
  expect(`${diagnostics[0].message} ${diagnostics[0].help}`).toContain(words);
});

test.each([
  "d = 1\nx0 = 0.04\npde: diff(u, t) + x * diff(u, x, x) + 0.05 * x * diff(u, x) = 0",
  "d = 1\nx0 = 0.5\nlet e = x * (1 - x) * exp(-2 * t)\npde: diff(u, t) = x * (1 - x) * diff(u, x, x)\ninitial = e\nexact = e",
  "x0 = 0.02\npde: diff(u, t) + sum(x * diag(hess(u))) + dot(0.02 - x, grad(u)) = 0",
  "d = 2\nx0 = [1, 0.02]\nlet v = x[2]\npde: diff(u, t) + v * (x[1]^2 * diff(u, x[1], x[1]) - x[1] * diff(u, x[1], v) + diff(u, v, v)) + (0.02 - v) * diff(u, v) = 0",
  "pde: diff(u, t) + dot(x, grad(u)) = 0",
])("a step beyond a boundary that the process never crosses is no fault: %j", (lines) => {
  expect(lint(completed(lines)).diagnostics).toEqual([]);
});

test("an equation may break before or after any operator, and fmt keeps it", () => {
  const { text } = format("pde :\n-diff(u,t)−\nlaplacian(u)\n=0\ninitial=1\n");
  expect(text).toBe("pde:\n  -diff(u, t) -\n  laplacian(u)\n  = 0\ninitial = 1\n");
  expect(format("pde:diff(u,t)+\nlaplacian(u)=0\n").text).toBe("pde: diff(u, t) +\n  laplacian(u) = 0\n");
});

test("show prints the equation as written and what was derived, in the file's own time", () => {
  const source = completed(
    "let k = 1 + t\npde: diff(u, t) = k * diff(u, x[1], x[1]) + t * diff(u, x[2]) - u^3\ninitial = x[1]",
  );
  const checked = lint(source);
  const text = checked.problem ? printSummary({ ...checked, problem: checked.problem }) : "";
  expect(text).toContain("∂u/∂t = k * (∂²u/∂x[1]²) + t * (∂u/∂x[2]) - u^3\n  u(0, x) = x[1]\n");
  expect(text).toContain("drift = [0, t, 0]\n  diffusion = sqrt(k) * [1.414214, 0, 0]\n  f = -u^3\n");
  expect(equationLatex(source)[0]).toContain(String.raw`\frac{\partial^2u}{\partial{{x}_{1}}^2}`);
});
