// The profile against closed forms, with the default effort.
import { expect, test } from "vitest";
import { trueErrors } from "../../bench/paths/truth.ts";
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import type { Node } from "../../src/compiler/graph/node.ts";
import { solve, type TrainedModel } from "../../src/index.ts";
import { problemWith } from "../support/formulas.ts";
import { sourceOf } from "./support.ts";

test("the expected exposure of a forward is within 1% of Black's formula at every time", async () => {
  const forward = "d = 1\nx0 = 100\ngrid { T = 1 }\ndrift = 0.05 * x\ndiffusion = 0.2 * x\nf = -0.05 * y\ng = x - 105";
  // u = X − K exp(−r (T − t)), so its positive part is a call that expires at t.
  const { equation, exact } = problemWith(`${forward}
    let strike = 105 * exp(-0.05 * (T - t))
    let spread = 0.2 * sqrt(t + 1e-12)
    let h = (log(100 / strike) + 0.05 * t) / spread + spread / 2
    exact = 100 * exp(0.05 * t) * normcdf(h) - strike * normcdf(h - spread)`);
  const profile = await ((await solve(forward)).model as TrainedModel).paths({ summary: true });
  const misses = profile.map(({ t, positive }) => {
    const [known] = evaluate(exact as Node, new Map([[equation.symbols.t, t]]));
    return Math.abs(Number(positive) / known - 1);
  });
  expect(misses).toHaveLength(21);
  expect(Math.max(...misses)).toBeLessThan(0.01);
});

test("the error of a nonlinear problem in 20 dimensions is within a factor of 2 of the true one", async () => {
  const source = sourceOf("examples/burgers-20");
  const model = (await solve(source)).model as TrainedModel;
  const options = { count: 4096, steps: 10 };
  const truth = trueErrors(problemWith(source), await model.paths(options));
  const profile = await model.paths({ ...options, summary: true });
  // At 0 the error is that of one number, which may be near 0 by chance. At T there is none.
  for (const { t, error } of profile.slice(1, -1))
    expect(Math.abs(Math.log2(Number(error) / Number(truth.get(t))))).toBeLessThan(1);
});
