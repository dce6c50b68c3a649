// The bias that a boundary leaves, measured without sampling: the events' graphs are integrated over a grid of x.
import { expect, test } from "vitest";
import * as B from "../../src/compiler/graph/build.ts";
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import { Tape } from "../../src/compiler/graph/tape.ts";
import { throughEvents } from "../../src/compiler/process/events.ts";
import { processOf } from "../../src/compiler/process/process.ts";
import { Mean } from "../../src/numerics/statistics.ts";
import { timeStepOf } from "../../src/runtime/methods/guided/core/estimate/assess.ts";
import { equationOf } from "../search/support.ts";

/** Ornstein and Uhlenbeck's process is a Brownian motion in other time, so it stays above 0 for a time 1 with this chance. */
const OU = "d = 1\nx0 = 0.5\ngrid { T = 1 }\ndrift = -x\ndiffusion = 1\ndomain = x > 0\nboundary = 0\ng = 1";
const STAYS = evaluate(B.unary("erf", 0.5 / Math.sqrt(Math.E ** 2 - 1)))[0];

/** The mean of the scheme, by the midpoint rule over the place that each step reaches. */
function chanceOfStaying(steps: number, watch: "bridge" | "ends") {
  const equation = equationOf(OU);
  const { t, dt, x, dW } = equation.symbols;
  const process = processOf(equation);
  const from = process.start(x);
  const { state } = throughEvents(process.events, process.advance(from, { t, dt, dW }), { t, dt, dW, from });
  const tape = new Tape([state.alive], [t, dt, x, dW]);
  const [h, width] = [1 / steps, 0.02];
  const xs = Array.from({ length: 200 }, (_, i) => (i + 0.5) * width);
  const row = (start: number) =>
    xs.map((end) => {
      const noise = end - start + start * h;
      const density = Math.exp(-(noise ** 2) / (2 * h)) / Math.sqrt(2 * Math.PI * h);
      return density < 1e-12 ? 0 : width * density * (watch === "ends" ? 1 : tape.run(0, h, start, noise)[0][0]);
    });
  const mean = (chances: number[], u: number[]) => chances.reduce((total, each, j) => total + each * u[j], 0);
  const rows = xs.map(row);
  let u = xs.map(() => 1);
  for (let n = 1; n < steps; n++) u = rows.map((chances) => mean(chances, u));
  return mean(row(0.5), u);
}

/** The least-squares slope of log |bias| against log Δt. */
function orderOf(watch: "bridge" | "ends") {
  const steps = [64, 128, 256, 512];
  const logs = steps.map((count) => Math.log2(Math.abs(chanceOfStaying(count, watch) - STAYS)));
  return -logs.reduce((total, each, n) => total + (n - 1.5) * each, 0) / 5;
}

test("the bridge leaves a bias of first order in the step, where a look at the ends leaves its root", () => {
  // A term in Δt^(3/2) still shows.
  expect(Math.abs(orderOf("bridge") - 1)).toBeLessThan(0.1);
  expect(orderOf("ends")).toBeCloseTo(0.5, 1);
});

test.each([2, 4])(
  "levels in the ratio %i do not pass a bias in the root of the step, even behind a larger one",
  (r) => {
    const exactly = (value: number) => {
      const mean = new Mean();
      mean.add(new Float64Array(8).fill(value), 8);
      return mean;
    };
    const [fine, middle, coarse] = [1, r, r * r].map((step) => 1e-3 * Math.sqrt(step) + 1e-2 * step);
    const [a, b] = [fine - middle, middle - coarse];
    const gap = (r * a - b) / (r - 1);
    const bias = Math.abs(fine + a / (r - 1) + gap / (r * r - 1));
    const levels = { ratio: r, changes: [exactly(a), exactly(b)], gap: exactly(gap) };
    expect(timeStepOf(levels, 0, 4096, "smooth").timeStep).toBeGreaterThan(bias);
    expect(timeStepOf(levels, 0, 4096, "none").timeStep).toBeLessThan(bias);
  },
);
