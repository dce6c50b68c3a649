import { expect, test } from "vitest";
import { lint, solve } from "../../src/index.ts";
import { completed } from "./support.ts";

const QUICK = { engine: "wasm", threads: 1, tol: 1e-2 } as const;

test("an initial value problem is answered at T, and evaluated in its own time", async () => {
  // u = x² + t² + t³: the coefficient and the source both show which way time runs.
  const source = "d = 1\nx0 = 1\ngrid { T = 1 }\npde: diff(u, t) = t * diff(u, x, x) + 3 * t^2\ninitial = x^2";
  const result = await solve(source, QUICK);
  expect(result).toMatchObject({ initialValue: true, y0: expect.closeTo(3, 1) });
  const points = [0, 0.25].map((t) => ({ t, x: [1.5] }));
  const values = await result.model?.evaluate(points, QUICK);
  expect(values?.map(({ u }) => u)).toEqual([expect.closeTo(2.25, 4), expect.closeTo(2.25 + 0.0625 + 0.015625, 1)]);
});

test.each(["montecarlo", "picard", "branching", "classic"] as const)(
  "%s stops at a negative variance that lint's few paths miss, though g hides a NaN",
  async (method) => {
    const source = completed(
      "d = 2\npde: diff(u, t) + diff(u, x[2], x[2]) / 2 + (2.5 + x[2]) * diff(u, x[1], x[1]) = u\ng = x[1] > 0",
    );
    expect(lint(source)).toEqual([]);
    const options = method === "classic" ? { engine: "wasm" as const, iters: 50 } : QUICK;
    await expect(solve(source, { ...options, method })).rejects.toMatchObject({ code: "not-finite" });
  },
);
