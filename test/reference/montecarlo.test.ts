import { describe, expect, test } from "vitest";
import { DivergenceError } from "../../src/runtime/errors.ts";
import { FASTEST } from "../support/compiler.ts";
import { problemWith } from "../support/formulas.ts";
import { codesOf, expectClosedForm, miss, solveBy } from "./support.ts";

/** The Riccati solution, with f scaled by `c` and g raised by `level`. */
function control(c: number, level = 0): string {
  return `let growth = 1 + 2 * ${c} * (T - t)
x0 = 0.5
f = -${c} * norm(z)^2 / 2
g = norm(x)^2 + ${level}
exact = norm(x)^2 / growth + d * log(growth) / (2 * ${c}) + ${level}`;
}

const CALL = `d = 1
x0 = 100
drift = 0.3 * x
diffusion = 0.2 * x
f = -0.1 * y - (0.3 - 0.1) / 0.2 * z
g = max(x - 100, 0)
reference = 13.269677`;

describe("Feynman-Kac", () => {
  test("prices a call under its real-world drift, in one exact step", async () => {
    const result = await expectClosedForm("montecarlo", problemWith(CALL));
    expect([result.steps, result.errorParts?.timeStep]).toEqual([1, 0]);
  });

  test("takes one step where grad(u) divides out the diffusion", async () => {
    const lines = "x0 = [1, 0, 2]\ndiffusion = 0.2 * x\nf = 0.3 * (dot(x, grad(u)) - u)\ng = norm(x)^2";
    const problem = problemWith(`${lines}\nexact = exp(0.34 * (T - t)) * norm(x)^2`);
    expect((await expectClosedForm("montecarlo", problem)).steps).toBe(1);
  });

  test("discounts at a rate that depends on x (Cameron and Martin)", async () => {
    const lines = "d = 1\ngrid { T = 1, N = 4 }\nf = -x^2 * y / 2\ng = 1\nreference = 1 / sqrt(cosh(T))";
    await expectClosedForm("montecarlo", problemWith(lines));
  });

  test("integrates a source over an uneven grid, with the step's bias inside its error", async () => {
    const lines = "d = 1\ngrid { times = [0, 0.1, 0.5, 2] }\nf = exp(t) - y\ng = 1";
    const problem = problemWith(`${lines}\nreference = exp(-T) + T`);
    await expectClosedForm("montecarlo", problem);
    const curved = problemWith("d = 1\ngrid { T = 1, N = 1 }\nf = exp(5 * t)\ng = 0\nreference = (exp(5) - 1) / 5");
    const [loose, tight] = [await solveBy("montecarlo", curved), await solveBy("montecarlo", curved, { tol: 1e-3 })];
    expect(Math.max(miss(curved, loose), miss(curved, tight))).toBeLessThan(1);
    expect(loose.spendOn).toBe("timeStep");
    expect(tight.steps).toBeGreaterThan(loose.steps ?? 0);
  });

  test("solves a system coupled through y and z, by matrices that do not commute", async () => {
    const problem = problemWith(`d = 1
x0 = 0.5
grid { T = 1, N = 4 }
let p = x + t
let q = x^2 + 1
f = [(y[2] - q) + (z[2, 1] - 2 * x) / 2 - 1, t * (p - y[1]) + (z[1, 1] - 1) / 4 - 1]
g = [p, q]
exact = [p, q]`);
    await expectClosedForm("montecarlo", problem, { engine: FASTEST, tol: 0.05 });
  });
});

describe("Cole-Hopf", () => {
  test("matches the Riccati solution, for either sign", async () => {
    await expectClosedForm("montecarlo", problemWith(control(1)));
    await expectClosedForm("montecarlo", problemWith(control(-0.1)), { tol: 0.005 });
  });

  test("neither overflows with a large g nor cancels with a small coefficient", async () => {
    for (const lines of [control(1, 5000), control(1e-9)]) {
      const problem = problemWith(lines);
      // The tolerance is relative, and the second value is 3.75, so this one asks for an error below 0.038.
      const result = await solveBy("montecarlo", problem, { tol: 0.01 });
      expect(result.error).toBeLessThan(0.05);
      expect(miss(problem, result)).toBeLessThan(1.5);
    }
  });

  test("takes a running cost", async () => {
    const lines = "d = 1\ngrid { T = 1, N = 4 }\nf = (x^2 - z^2) / 2\ng = 0\nreference = log(cosh(T)) / 2";
    await expectClosedForm("montecarlo", problemWith(lines));
  });
});

describe("honesty", () => {
  test("the bar holds the truth for about 95% of seeds, and is not far wider than that needs", async () => {
    const problem = problemWith(control(1));
    const misses: number[] = [];
    for (let seed = 1; seed <= 40; seed++) misses.push(miss(problem, await solveBy("montecarlo", problem, { seed })));
    expect(misses.filter((each) => each <= 1).length).toBeGreaterThanOrEqual(35);
    expect(Math.max(...misses)).toBeGreaterThan(0.7);
  });

  test("float32 rounding is inside the bar", async () => {
    const problem = problemWith("d = 1\nx0 = 1e6\ndrift = 0.01\ndiffusion = 0.02\ng = x - 1e6\nreference = 0.01");
    const result = await solveBy("montecarlo", problem);
    expect(miss(problem, result)).toBeLessThan(1);
    // The bar is wider than the answer, so the result is flagged besides.
    expect(result.warnings).toEqual([
      { code: "tol-not-reached", message: expect.stringContaining("float32") },
      { code: "no-digits", message: expect.any(String) },
    ]);
  });

  test("degenerate weights are flagged", async () => {
    const problem = problemWith("d = 100\ndiffusion = sqrt(2)\nf = -20 * norm(z)^2\ng = log((1 + norm(x)^2) / 2)");
    expect(codesOf(await solveBy("montecarlo", problem))).toEqual(["unreliable", "degenerate-weights"]);
  });

  test("an event that no path or scout reaches is flagged, and a constant g is not", async () => {
    const rare = await solveBy("montecarlo", problemWith("d = 20\ng = max(sum(x) - 80, 0)"));
    expect(codesOf(rare)).toEqual(["unreliable", "rare-event"]);
    expect(await solveBy("montecarlo", problemWith("g = 2"))).toMatchObject({ y0: 2, status: "ok" });
  });

  test("a step that does not converge is flagged", async () => {
    const problem = problemWith("d = 1\nstep = x + dW + dt^0.9\ng = x + 10");
    expect(codesOf(await solveBy("montecarlo", problem))).toEqual(["unreliable", "time-levels"]);
  });

  test("a value that is not finite ends the solve", async () => {
    await expect(solveBy("montecarlo", problemWith("g = log(x[1] + 2)"))).rejects.toThrow(DivergenceError);
  });
});
