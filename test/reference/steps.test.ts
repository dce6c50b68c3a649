// The forward steps, with expectations by quadrature so that there is no sampling error.
import { expect, test } from "vitest";
import type { Equation } from "../../src/compiler/problem.ts";
import { createRandom } from "../../src/runtime/engines/random.ts";
import { problemWith, valueAt } from "../support/formulas.ts";

const GEOMETRIC = "d = 1\nx0 = 1\ndrift = 0.5 * x\ndiffusion = 0.4 * x";

/** E[X_T²] is exp((2μ + σ²) T). */
const SECOND_MOMENT = Math.exp(1.16);

/** The step is linear in x, so E[X_T²] is the N-th power of one step's. The trapezoid rule is exact to rounding. */
function secondMoment(equation: Equation, steps: number): number {
  const [dt, spacing] = [1 / steps, 0.25];
  let one = 0;
  for (let at = -12; at <= 12; at += spacing) {
    const [next] = valueAt(equation, equation.step.next, { t: 0, x: [1], dt, dW: [at * Math.sqrt(dt)] });
    one += (next ** 2 * spacing * Math.exp(-(at ** 2) / 2)) / Math.sqrt(2 * Math.PI);
  }
  return one ** steps;
}

function slopeOf(points: readonly (readonly [number, number])[]): number {
  const mean = (of: (x: number, y: number) => number): number =>
    points.reduce((sum, [x, y]) => sum + of(x, y), 0) / points.length;
  const [meanX, meanY] = [mean((x) => x), mean((_, y) => y)];
  return mean((x, y) => (x - meanX) * (y - meanY)) / mean((x) => (x - meanX) ** 2);
}

test("the Euler step has weak order 1", () => {
  const { equation } = problemWith(`${GEOMETRIC}\nstep = euler`);
  const points = [16, 32, 64, 128, 256].map(
    (steps) => [Math.log(1 / steps), Math.log(Math.abs(secondMoment(equation, steps) - SECOND_MOMENT))] as const,
  );
  expect(equation.step.scheme).toBe("euler");
  expect(slopeOf(points)).toBeCloseTo(1, 1);
});

test("the geometric step has no bias at any step", () => {
  const { equation } = problemWith(GEOMETRIC);
  for (const steps of [1, 2, 16]) expect(secondMoment(equation, steps)).toBeCloseTo(SECOND_MOMENT, 10);
});

test("the geometric step is exact path by path, with correlated noises and uneven steps", () => {
  const lines = "d = 2\nx0 = [1, 2]\ndrift = [0.1, -0.3] * x\ndiffusion = diag(x) @ [[0.2, 0, 0.1], [0.3, 0.4, 0]]";
  const { equation } = problemWith(lines);
  const random = createRandom(1);
  let [t, x, w] = [0, [1, 2], [0, 0, 0]];
  for (const dt of [0.05, 0.6, 0.35]) {
    const dW = [...random.normal(3, Math.sqrt(dt))];
    x = valueAt(equation, equation.step.next, { t, x, dt, dW });
    w = w.map((each, j) => each + dW[j]);
    t += dt;
  }
  expect(x[0]).toBeCloseTo(Math.exp(0.1 - 0.05 / 2 + 0.2 * w[0] + 0.1 * w[2]), 12);
  expect(x[1]).toBeCloseTo(2 * Math.exp(-0.3 - 0.25 / 2 + 0.3 * w[0] + 0.4 * w[1]), 12);
});
