import { expect, test } from "vitest";
import { solveProblem } from "../../src/io/solve.ts";
import { problemWith } from "../support/formulas.ts";

const BASE = "d = 1\nx0 = 1\ngrid { T = 1, N = 4 }\ntrain { hidden = [2] }\n";

test.each([
  ["diffusion", "classic", "diffusion = 3 * sqrt(x)\ng = 1"],
  ["step", "classic", "diffusion = 1\nstep = sqrt(x) + 3 * dW\ng = 1"],
  ["g", "classic", "diffusion = 3\ng = log(x)"],
  ["f", "classic", "diffusion = 3\nf = log(x)\ng = x"],
  ["g", "montecarlo", "diffusion = 3\ng = log(x)"],
] as const)("a value that is not finite is blamed on %s by %s", async (statement, method, lines) => {
  const solving = solveProblem(problemWith(BASE + lines), { method, engine: "tfjs" });
  await expect(solving).rejects.toMatchObject({ code: "not-finite", statement });
});
