// A file's own names against those of the language.
import { expect, test } from "vitest";
import { BUILTINS, CONSTANTS, RESERVED, STATEMENTS } from "../../src/compiler/check/names/vocabulary.ts";
import { lint } from "../../src/compiler/lint/lint.ts";
import { completed, formula } from "../support/formulas.ts";

test("a param, a let, a function, an argument and an index may take any name that is not reserved", () => {
  const words = [...BUILTINS.keys(), ...CONSTANTS.keys(), ...STATEMENTS.keys()].filter((word) => !RESERVED.has(word));
  expect(RESERVED.size).toBe(21);
  for (const word of words) {
    for (const [lets, text] of [
      [`param ${word} = 5`, `${word} + x[1]`],
      [`let ${word} = 5 + x[1]`, word],
      [`let ${word}(a, b) = a + b`, `${word}(5, x[1])`],
      [`let h(${word}) = ${word} + 5`, "h(x[1])"],
      ["", `[${word} + x[1] for ${word} in 5..5]`],
    ]) {
      expect(formula(text, 1, lets)(0, [2]), `${lets} ${text}`).toEqual([7]);
    }
  }
});

test("`inf` is infinity where nothing hides it", () => {
  expect(formula("clamp(x, -inf, [1, inf])", 2)(0, [3, 4])).toEqual([1, 4]);
});

test.each([
  ...["expm", "logm", "erfc", "asinh", "atanh", "sinc", "pinv", "median", "sort", "cot", "fmod", "sind", "nansum"].map(
    (name) => `f = ${name}(y)`,
  ),
  "f = y / n",
  "param rho1 = 1\nf = rho2 * y",
  "param sigma = 1\nf = sigma2 * y",
  "param sigma = 1\nf = Sigma * y",
  "param rate = 1\nf = rated * y",
])("%j has advice, but no fix that would change its meaning", (lines) => {
  const { diagnostics } = lint(completed(lines));
  expect(diagnostics).toMatchObject([{ code: "unknown-name", help: expect.any(String), fix: undefined }]);
});
