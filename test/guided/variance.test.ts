// What makes an estimate cheaper: the terms of a step, and the shape of the grid.
import { describe, expect, test } from "vitest";
import * as B from "../../src/compiler/graph/build.ts";
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import { analysisOf } from "../../src/runtime/methods/guided/assemble.ts";
import { hermiteTerms } from "../../src/runtime/methods/guided/core/model/scheme.ts";
import { problemWith } from "../support/formulas.ts";
import { solved } from "./support.ts";

const QUICK = { engine: "wasm", threads: 1, tol: 0.5 };

test("each term beyond Z ΔW has mean zero, is uncorrelated with ΔW, and is not 0", () => {
  // Three Gauss-Hermite nodes are exact to degree 5.
  const rule = [-1, 0, 1].map((side) => ({ at: side * Math.sqrt(3), weight: side === 0 ? 2 / 3 : 1 / 6 }));
  const [dt, dW] = [0.25, B.symbol("dW", [2], true)];
  const terms = hermiteTerms(B.constant([0.7, -1.9]), dW, B.scalar(dt));
  expect(terms).toHaveLength(4);
  const meanOf = (graph) =>
    rule
      .flatMap((a) => rule.map((b) => [a.weight * b.weight, Math.sqrt(dt) * a.at, Math.sqrt(dt) * b.at]))
      .reduce((sum, [weight, ...noise]) => sum + weight * evaluate(graph, new Map([[dW, noise]]))[0], 0);
  for (const term of terms) {
    for (const factor of [1, B.slice(dW, 0, []), B.slice(dW, 1, [])])
      expect(meanOf(B.mul(factor, term))).toBeCloseTo(0, 12);
    expect(meanOf(B.square(term))).toBeGreaterThan(1e-3);
  }
});

describe("the cells", () => {
  /** The last width over the first. */
  function taperOf(source: string) {
    const { times } = analysisOf(problemWith(source).equation, false).grid;
    return (times[times.length - 1] - times[times.length - 2]) / times[1];
  }

  test.each([
    ["a kink", "d = 3\ndrift = -x\ng = max(sum(x), 0)", 1 / 15],
    ["an extreme", "d = 3\ndrift = -x\ng = min(x)", 1 / 15],
    ["a smooth g", "d = 3\ndrift = -x\ng = sin(sum(x))", 1],
    ["a kink in no x", "d = 3\ndrift = -x\ng = max(2, 1) * sum(x)", 1],
    ["a source that the paths leave at once", "d = 100\nf = 1 / (1 + norm(x)^2)\ng = max(sum(x), 0)", 15],
    ["a source that grows steadily", "d = 100\nf = norm(x)^2\ng = sum(x)", 1],
    ["a source whose mean stays 0", "d = 100\nf = sin(9 * sum(x))\ng = sum(x)", 1],
    ["the file's own times", "d = 3\ngrid { times = [0, 0.1, 0.3, 0.6, 1] }\ng = max(sum(x), 0)", 4],
    ["a date", "d = 1\nat [0.5] { x = x - 1 }\ng = max(x, 0)", 1],
  ])("for %s", (_, source, taper) => {
    expect(taperOf(source)).toBeCloseTo(taper, 6);
  });

  test("that crowd toward a kink leave less of the loss than even ones, for the same answer", async () => {
    const source = "d = 8\ndiffusion = 1\nf = sin(y) / 10\ng = min(x)\ntrain guided { hidden = [12, 12], batch = 64 }";
    // Times that are not quite even count as the file's own.
    const own = `${source}\ngrid { times = [(n / 8)^1.001 for n in 0..8] }`;
    const [graded, even] = [
      await solved(source, { ...QUICK, iters: 200 }),
      await solved(own, { ...QUICK, iters: 200 }),
    ];
    expect(Math.abs(graded.y0 - even.y0)).toBeLessThan(graded.error + even.error);
    expect(graded.steps).toBe(even.steps);
    expect(graded.loss).toBeLessThan(0.75 * even.loss);
  });
});
