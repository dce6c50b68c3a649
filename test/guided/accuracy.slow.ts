import { describe, expect, test } from "vitest";
import { structureOf } from "../../src/compiler/analysis/structure.ts";
import { relativeErrorOf } from "../../src/runtime/solve/result.ts";
import { problemWith } from "../support/formulas.ts";
import { expectRight, solved, sourceOf } from "./support.ts";

describe("known answers", () => {
  test.each([
    ["examples/hjb-10", 1e-4],
    ["examples/allen-cahn", 2e-4],
    ["examples/burgers-50", 5e-3],
    ["examples/two-rates", 2e-3],
    ["examples/system", 2e-4],
    ["bench/problems/coupled-system", 1e-3],
  ])("%s is right to %f", async (name, tol) => {
    expectRight(await solved(sourceOf(name), { tol }), tol);
  });

  test.each([
    ["examples/hjb-10", 1e-4],
    ["examples/burgers-50", 5e-3],
  ])("%s would fail that with f halved", async (name, tol) => {
    const weakened = sourceOf(name).replace(/^f(\(.*?\))? =/m, "f = whole / 2\nlet whole =");
    const { relativeError } = await solved(weakened, { tol: 2 * tol });
    expect(relativeError).toBeGreaterThan(5 * tol);
  });

  test("Z0 and the gradient match the Riccati solution, on an uneven grid with no symmetry", async () => {
    const result = await solved(sourceOf("examples/uneven-control"), { tol: 1e-3 });
    expectRight(result, 1e-3);
    const gradient = Array.from({ length: 50 }, (_, i) => (2 * Math.sin(i + 1)) / (2500 / (i + 1) + 4));
    expect(relativeErrorOf(result.gradient as number[], gradient)).toBeLessThan(0.03);
    expect(
      relativeErrorOf(
        result.z0 as number[],
        gradient.map((each) => Math.SQRT2 * each),
      ),
    ).toBeLessThan(0.03);
  });

  test("the tfjs engine solves it too", async () => {
    const source = "d = 3\ngrid { T = 0.5, N = 2 }\nf = -norm(z)^2 / 2\ng = norm(x)^2\nreference = 1.5 * log(2)";
    expectRight(await solved(source, { iters: 40, batch: 40, tol: 0.05, engine: "tfjs" }), 0.05);
  });
});

describe("what may not change the answer", () => {
  const source = sourceOf("examples/hjb-10");
  const digits = async (text: string) => {
    const { y0, error, z0, loss } = await solved(text, { tol: 1e-3 });
    return { y0, error, z0, loss };
  };

  test("the reference, the title, comments and the spelling of |x|²", async () => {
    const plain = await digits(source);
    expect(await digits(source.replace(/#.*|^(title|reference)\b.*/gm, ""))).toEqual(plain);
    expect(await digits(source.replace(/^reference.*/m, "reference = 7"))).toEqual(plain);
    for (const form of ["sum(x^2)", "dot(x, x)"])
      expect(await digits(source.replaceAll("norm(x)^2", form))).toEqual(plain);
  });

  test.each([1e-6, 1e6])("a factor of %f on u, with 1000 on x", async (factor) => {
    const scaled = `d = 100\ndiffusion = 1000 * sqrt(2)\ngrid { T = 1 }\nf = -5 / ${factor} * norm(z)^2
      g = ${factor} * log((1 + norm(x)^2 / 1e6) / 2)`.replace(/^ +/gm, "");
    expectRight(await solved(scaled, { tol: 1e-4 }), 1e-4, 4.4929295 * factor);
  });
});

test.each([
  ["g = log(1 + norm(x)^2)\nf = -norm(z)^2", true, 1],
  ["g = max(x) + mean(x)\ndiffusion = 0.2 * x", true, 2],
  ["g = x[1]", false, 1],
  ["g = dot([1, 2, 3], x)", false, 1],
  ["g = sum(x)\nf = z[2]", false, 1],
  ["g = sum(x)\ndrift = [1, 2, 3]", false, 1],
  ["g = sum(x)\ndiffusion = [1, 2, 3]", false, 1],
])("the structure of %j", (lines, symmetric, reductions) => {
  const structure = structureOf(problemWith(lines).equation);
  expect([structure.symmetric, structure.reductions.length]).toEqual([symmetric, reductions]);
});
