import { describe, expect, test } from "vitest";
import { UsageError } from "../../src/runtime/errors.ts";
import type { SolverOptions } from "../../src/runtime/solve/solve.ts";
import { FASTEST } from "../support/compiler.ts";
import { problemWith } from "../support/formulas.ts";
import { miss, solveBy } from "./support.ts";

/** Each method has real work here: a source that depends on t, and for the recursive ones a term in y². */
function problemFor(method: string): ReturnType<typeof problemWith> {
  const extra = method === "montecarlo" ? "psi - y" : "(y^2 - psi^2) / 4";
  const psi = "let psi = exp((t - T) / 2) * cos(x) + t^2 / 2";
  return problemWith(`d = 1\ngrid { T = 0.5, N = 2 }\n${psi}\nf = ${extra} - t\ng = psi\nexact = psi`);
}

describe.each(["montecarlo", "branching", "picard"] as const)("%s", (method) => {
  const problem = problemFor(method);
  const solved = (options: SolverOptions): ReturnType<typeof solveBy> =>
    solveBy(method, problem, { engine: FASTEST, ...options });

  test("gives the same digits on any number of threads, and others for another seed", async () => {
    const { y0, error } = await solved({ threads: 1 });
    expect(await solved({ threads: 3 })).toMatchObject({ y0, error });
    expect((await solved({ seed: 2 })).y0).not.toBe(y0);
  });

  test("is right on both engines", async () => {
    expect(miss(problem, await solved({}))).toBeLessThan(1.5);
    expect(miss(problem, await solveBy(method, problem))).toBeLessThan(1.5);
  });

  test("works on until it meets a tolerance", async () => {
    const loose = await solved({});
    const tol = Number(loose.error) / Number(loose.y0) / 3;
    const tight = await solved({ tol });
    expect(tight.warnings).toEqual([]);
    expect(tight.error).toBeLessThanOrEqual(tol * Number(tight.y0));
    expect(miss(problem, tight)).toBeLessThan(1.5);
  });

  test("stops when aborted", async () => {
    const controller = new AbortController();
    const onProgress = (): void => controller.abort(new Error("enough"));
    await expect(solved({ tol: 1e-9, signal: controller.signal, onProgress })).rejects.toThrow("enough");
  });

  test("refuses an f that it cannot take, and says why", async () => {
    const error = await solveBy(method, problemWith("f = y * sum(z)")).catch((thrown: unknown) => thrown);
    expect(error).toBeInstanceOf(UsageError);
    expect(error).toMatchObject({
      code: "method-does-not-apply",
      message: expect.stringMatching(/but (f uses z|the quadratic part of f is not)/),
      help: "the methods that apply are guided and classic",
    });
  });
});

describe("a volatility that jumps inside a step", () => {
  const problem = problemWith("d = 1\ndiffusion = if t < 0.345 then 1 else 3\ng = x^2\nreference = 0.345 + 9 * 0.655");

  test("montecarlo puts a point at the jump", async () => {
    expect(miss(problem, await solveBy("montecarlo", problem, { engine: FASTEST, tol: 1e-3 }))).toBeLessThan(1.5);
  });

  test.each(["branching", "picard"] as const)("%s is flagged", async (method) => {
    const { status, warnings } = await solveBy(method, problem, { tol: 0.5 });
    expect(status).toBe("unreliable");
    expect(warnings.map(({ code }) => code)).toContain("jump-in-time");
  });
});
