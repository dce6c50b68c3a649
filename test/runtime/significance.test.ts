import { expect, test } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import { withDigits } from "../../src/runtime/solve/significance.ts";

test.each([
  ["g = x^2", 1, 0.4, true],
  ["g = x^2", 1, 0.67, false],
  ["g = -exp(3 * x)", -2.5e5, 8.9e6, false],
  ["g = x > 6", 1e-9, 2e-9, false],
  // These are zero, by symmetry or because a source cancels g.
  ["g = sin(x)", 1e-5, 1e-4, true],
  ["g = x^2\nf = -1", -1e-5, 1e-4, true],
  ["g = sin(x)", 0.05, 0.2, false],
])("with %j, %d ± %d is reliable: %s", (lines, y0, error, reliable) => {
  const { equation } = check(`d = 1\ngrid { T = 1 }\ndiffusion = 1\n${lines}`).problem;
  const outcome = withDigits(equation, { y0: [y0], error: [error], iters: 0, reliable: true, warnings: [] });
  expect(outcome).toMatchObject({ reliable, warnings: reliable ? [] : [{ code: "no-digits" }] });
});
