// Lint on problems with features: a true `exact` passes, and a false one does not.
import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { lint } from "../../src/compiler/lint/lint.ts";
import { equationLatex } from "../../src/compiler/print/latex.ts";
import { printSummary } from "../../src/compiler/print/summary.ts";
import { equations } from "../../src/report/math.ts";
import { completed } from "../support/formulas.ts";

const codesOf = (source) => lint(source).diagnostics.map(({ code }) => code);
const read = (name) => readFileSync(new URL(`../../bench/problems/${name}`, import.meta.url), "utf8");
const FILES = ["boundaries", "dates", "jumps", "exercise", "controls"].flatMap((folder) =>
  readdirSync(new URL(`../../bench/problems/${folder}`, import.meta.url)).map((name) => `${folder}/${name}`),
);

test.each(FILES)("%s is clean, and is typeset", (name) => {
  expect(codesOf(read(name))).toEqual([]);
  expect(JSON.stringify(equations(equationLatex(read(name))))).not.toMatch(/merror|error"/);
});

test.each([
  ["exercise/crash-put", "E[u(t, x + x * (exp(-0.9 + 0.45 * normal()) - 1)) - u(t, x)], payoff - u) = 0"],
  ["controls/uncertain-spread", "∂u/∂t + sup over 0.1 ≤ vol ≤ 0.2 of {"],
  ["boundaries/down-and-out", "u = 3 unless x > 95"],
  ["dates/autocall", "at t = [0.5, 1, 1.5, 2]: u = 100 unless basket < 105; 3 * (basket > 85) is added to u"],
  ["boundaries/exit-time", "T = inf"],
])("show states %s in full", (name, text) => expect(printSummary(lint(read(`${name}.bsde`)))).toContain(text));

/** With c = 1, `exact` is true. */
test.each([
  [
    "normal jumps",
    "jump { rate = 2, size = 0.3 * normal() }\ng = exp(x[1])\nexact = exp(x[1] + (0.5 + c * 2 * (exp(0.045) - 1)) * (T - t))",
    "exact-residual",
  ],
  [
    "a clock for each coordinate, with a step in the size",
    "jump { rate = [1, 2, 3], size = if uniform() < 0.3 then 2 else 1 }\ng = sum(x)\nexact = sum(x) + c * 7.8 * (T - t)",
    "exact-residual",
  ],
  [
    "a jump out of the domain",
    "d = 1\ndomain = x < 9\nboundary = if x < 10 then x * exp(t - T) else 0\njump { rate = c, size = 100 }\ng = x\nexact = x * exp(t - T)",
    "exact-residual",
  ],
  [
    "a barrier",
    "d = 1\nx0 = 0.3\ndomain = x > 0\nboundary = c - 1\ng = 1\nexact = erf(x / sqrt(2 * (T - t)))",
    "exact-boundary",
  ],
  [
    "dates",
    "at [0.5, 1] { x = 2 * x, pay = 1 }\ng = sum(x)\nexact = if t < 0.5 then 4 * sum(x) + 2 * c else 2 * sum(x) + 1",
    "exact-date",
  ],
  [
    "a perpetual put",
    `d = 1\nx0 = 75\ngrid { T = inf }\ndrift = 0.05 * x\ndiffusion = 0.2 * x\nf = -0.05 * y\ndomain = x > 30\nboundary = 70\nobstacle = 100 - x
     let edge = 100 / 1.4\nexact = if x < edge then 100 - x else (100 - edge) * (x / edge)^(-2.5 / c)`,
    "exact-residual",
  ],
  ["a control", "maximize a { low = 0, high = 1 }\nf = a\ng = 0\nexact = (2 - c^3) * (T - t)", "exact-residual"],
])("%s", (_, lines, code) => {
  const source = (c) => `param c = ${c}\n${lines.includes("T = inf") ? lines : completed(lines)}`;
  expect(codesOf(source(1))).toEqual([]);
  expect(codesOf(source(1.5))).toContain(code);
});

test.each([
  ["a far barrier", "domain = x[1] < 5"],
  ["a state that only dates fill", "x0 = [1, 1, 0]\ndiffusion = [1, 1, 0]\nat 0.5 { x = x^2 + 1 }\ng = log(x[3])"],
  ["coefficients that fail outside the domain", "x0 = 0.1\ndiffusion = sqrt(x)\ndomain = x > 0\nboundary = 0"],
  ["jumps alone", "diffusion = 0\njump { rate = 1, size = normal(d) }"],
  [
    "an edge that only the drift crosses",
    "d = 1\ndrift = 1\ndiffusion = 0.1 * (x < 0.1)\ndomain = x < 0.5\ng = 1\nexact = 1",
  ],
])("%s raises no alarm", (_, lines) => expect(codesOf(completed(lines))).toEqual([]));
