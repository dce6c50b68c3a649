import { describe, expect, test } from "vitest";
import { randomExpression } from "../support/expressions.ts";
import { formula } from "../support/formulas.ts";
import { seeded } from "../support/seeded.ts";

const SIZES = [1, 2, 7];

function pointFor(seed: number, d: number): [t: number, x: number[]] {
  const random = seeded(seed + 10_000);
  return [random.uniform(), Array.from({ length: d }, () => 3 * random.uniform() - 1.5)];
}

const moved = (x: readonly number[], i: number, by: number): number[] => x.with(i, x[i] + by);

function expectNear(actual: number, wanted: number, tolerance: number, text: string): void {
  expect(Math.abs(actual - wanted), text).toBeLessThanOrEqual(tolerance * (1 + Math.abs(wanted)));
}

describe.each(SIZES)("random expressions with d = %i", (d) => {
  test("agree with mathjs", () => {
    for (let seed = 1; seed <= 120; seed++) {
      const { text, oracle } = randomExpression(seed, d, 4);
      const [t, x] = pointFor(seed, d);
      expectNear(formula(text, d)(t, x)[0], oracle(t, x), 1e-10, text);
    }
  });

  test("have derivatives that match finite differences", () => {
    const h = 1e-6;
    let curved = 0;
    for (let seed = 1; seed <= 80; seed++) {
      const { text } = randomExpression(seed + 500, d, 4);
      const [t, x] = pointFor(seed, d);
      const [e, slope, rate, laplacian] = ["e", "grad(e)", "diff(e, t)", "laplacian(e)"].map((each) =>
        formula(each, d, `let e = ${text}`),
      );
      expectNear(rate(t, x)[0], (e(t + h, x)[0] - e(t - h, x)[0]) / (2 * h), 1e-6, text);
      let divergence = 0;
      for (const [i, entry] of slope(t, x).entries()) {
        const [up, down] = [moved(x, i, h), moved(x, i, -h)];
        expectNear(entry, (e(t, up)[0] - e(t, down)[0]) / (2 * h), 1e-6, text);
        divergence += (slope(t, up)[i] - slope(t, down)[i]) / (2 * h);
      }
      expectNear(laplacian(t, x)[0], divergence, 1e-6, text);
      if (Math.abs(divergence) > 1e-3) curved++;
    }
    expect(curved).toBeGreaterThan(40);
  });
});
