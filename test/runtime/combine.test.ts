import { expect, test } from "vitest";
import type { Outcome } from "../../src/runtime/methods/method.ts";
import { combineOutcomes, summarise } from "../../src/runtime/solve/combine.ts";

function outcome(y0: number, sampling: number, timeStep = 0, model = 0): Outcome {
  const errorParts = { sampling: [sampling], timeStep: [timeStep], model: [model] };
  return { y0: [y0], error: [sampling + timeStep + model], errorParts, iters: 10, reliable: true, warnings: [] };
}

test("four runs halve the sampling error and keep the biases", () => {
  const combined = combineOutcomes([1, 1.01, 0.99, 1].map((y0) => outcome(y0, 0.2, 0.03, 0.01)));
  expect(combined.y0[0]).toBeCloseTo(1, 12);
  expect(combined.errorParts?.sampling[0]).toBeCloseTo(0.1, 12);
  expect(combined.error?.[0]).toBeCloseTo(0.14, 12);
  expect(combined.reliable).toBe(true);
});

test("runs further apart than their bars widen the error and are flagged", () => {
  const combined = combineOutcomes([outcome(1, 0.01), outcome(1.2, 0.01)]);
  expect(combined.error?.[0]).toBeCloseTo(0.196, 4);
  expect(combined.reliable).toBe(false);
  expect(combined.warnings.map(({ code }) => code)).toEqual(["runs-disagree"]);
});

test("one unreliable run makes the mean unreliable, and says how many were", () => {
  const bad = { ...outcome(1, 0.1), reliable: false, warnings: [{ code: "stalled", message: "It stalled." }] };
  expect(combineOutcomes([outcome(1, 0.1), bad, outcome(1, 0.1)])).toMatchObject({
    reliable: false,
    warnings: [{ code: "stalled", message: "It stalled. (1 of 3 runs)" }],
  });
});

test("the spread of runs without an error bar is not passed off as one", () => {
  const bare = (y0: number): Outcome => ({ y0: [y0], iters: 1, reliable: true, warnings: [] });
  expect(combineOutcomes([bare(1), bare(2)]).error).toBeUndefined();
});

test("the summary takes the mean of the errors, at iterations that all runs share", () => {
  const history = (y0: number, length: number) =>
    Array.from({ length }, (_, i) => ({ iter: 100 * i, y0: [y0], loss: y0 * i, seconds: i }));
  const rows = summarise([history(1, 9), history(3, 12)], [2]);
  expect(rows.map(({ iter }) => iter)).toEqual([0, 200, 400, 600, 800]);
  expect(rows[1]).toEqual({
    iter: 200,
    y0: { mean: 2, sd: Math.SQRT2 },
    relativeError: { mean: 0.5, sd: 0 },
    loss: { mean: 4, sd: Math.sqrt(8) },
    seconds: 2,
  });
});

test("the error of the mean Z0 is the runs' mean error, or their scatter if that is larger", () => {
  const run = (z0: number[], error: number): Outcome => ({ ...outcome(1, 0.1), z0, z0Error: [error, error] });
  const { z0Error } = combineOutcomes([run([1, 1], 0.01), run([1, 1.2], 0.03)]);
  expect(z0Error).toEqual([0.02, expect.closeTo(0.196, 4)]);
});
