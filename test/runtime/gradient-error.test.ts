import { expect, test } from "vitest";
import { gradientErrorOf } from "../../src/runtime/solve/gradient-error.ts";
import { problemWith } from "../support/formulas.ts";

const errorsOf = (source: string, zError: number[]) => gradientErrorOf(problemWith(source).equation, zError) ?? [];

test("each row of a system goes through the transpose of the inverse", () => {
  // σ⁻ᵀ = [[1/2, -1/8], [0, 1/4]].
  const errors = errorsOf("d = 2\ndiffusion = [[2, 0], [1, 4]]\ng = x", [6, 32, 0, 8]);
  expect(errors.map((each) => Number(each.toFixed(10)))).toEqual([5, 8, 1, 2]);
});

test("a large diagonal diffusion is exact", () => {
  const errors = errorsOf("d = 200\nx0 = 4\ndiffusion = x / 2\ng = sum(x)", [...new Array(200).keys()]);
  expect(errors).toHaveLength(200);
  for (const [i, error] of errors.entries()) expect(error).toBeCloseTo(i / 2, 9);
});

test("a large dense diffusion is right to the noise of the probes", () => {
  // σ = I + 11ᵀ has the inverse I − 11ᵀ/(d + 1).
  const d = 150;
  const zError = new Array(d).fill(1).with(0, 300);
  const errors = errorsOf(`d = ${d}\ndiffusion = eye(d) + 1\ng = sum(x)`, zError);
  const ratios = zError.map(
    (_, i) => errors[i] / Math.hypot(...zError.map((error, j) => error * (Number(i === j) - 1 / (d + 1)))),
  );
  expect(Math.max(...ratios.map((ratio) => Math.abs(ratio - 1)))).toBeLessThan(0.2);
});
