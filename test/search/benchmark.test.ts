import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { ALL_FAMILIES, GROUPS, problemOf, solveSeedOf } from "../../bench/random/catalogue.ts";
import { compare, coverageOf, type Judged, type Output, unanswered } from "../../bench/random/coverage.ts";
import { differencesOf } from "../../bench/random/differences.ts";
import { drawProblem, FAMILIES, familyOf } from "../../bench/random/families.ts";
import { type Known, type Problem, relativeErrorOf } from "../../bench/random/problem.ts";
import { expectation, lognormalCall, normalCall, reactionDiffusion } from "../../bench/random/references.ts";
import { summaryOf, writeTrial } from "../../bench/random/report.ts";
import { runTrial } from "../../bench/random/trial.ts";
import { firstLineOf } from "../../bench/targets.ts";
import { applicabilityOf } from "../../src/compiler/applicability.ts";
import * as B from "../../src/compiler/graph/build.ts";
import { Tape } from "../../src/compiler/graph/tape.ts";
import { at, type Equation, horizonOf } from "../../src/compiler/problem.ts";
import { toNoiseSpace } from "../../src/compiler/process/process.ts";
import { timeGridOf } from "../../src/runtime/search/time.ts";
import { equationOf } from "./support.ts";

test("the references agree with closed forms", () => {
  expect(expectation((s) => Math.max(s - 0.7, 0), [0.7])).toBeCloseTo(normalCall(0, 1, 0.7), 10);
  expect(expectation((s) => Math.exp(-3 * s * s))).toBeCloseTo(1 / Math.sqrt(7), 10);
  expect(Math.exp(-0.05) * lognormalCall(100 * Math.exp(0.05), 0.2, 100)).toBeCloseTo(10.4505836, 6);
  // The travelling wave of Allen-Cahn, at the highest rate that is drawn.
  const front = (left: number, s: number) => -0.5 - Math.tanh(6 * left - Math.SQRT2 * (s + 4)) / 2;
  expect(
    reactionDiffusion(
      (v) => 8 * (v - v ** 3),
      (s) => front(0, s),
    ),
  ).toBeCloseTo(front(1, 0), 5);
});

/** u(0, x0) from the file's own graphs, by explicit finite differences along its axis. */
function alongAxis(source: string, equation: Equation, reach: number, half: number): number {
  const { t, x, y, gradient } = equation.symbols;
  const axis: number[] = JSON.parse(/^let axis = (.*)$/m.exec(source)?.[1] ?? "");
  const h = (Number(/^let length = (.*)$/m.exec(source)?.[1]) * reach) / half;
  const direction = B.constant(
    axis.map((each) => each / Math.hypot(...axis)),
    x.shape,
  );
  const [s, slope, bend] = ["s", "slope", "bend"].map((name) => B.symbol(name, [], true));
  const place = { x: B.add(B.constant(equation.x0), B.mul(s, direction)), gradient: B.mul(slope, direction) };
  const variance = B.total(B.square(toNoiseSpace(equation, direction)));
  const f = at(equation, equation.writtenF, { z: toNoiseSpace(equation, gradient) });
  const change = B.add(B.add(f, B.dot(equation.drift, gradient)), B.mul(0.5, B.mul(variance, bend)));
  const [rate, terminal, spread] = [change, equation.g, variance].map(
    (graph) => new Tape([at(equation, graph, place)], [s, t, y, slope, bend]),
  );
  // A cell's mean of g, so that a jump falls where it should.
  let u = Float64Array.from({ length: 2 * half + 1 }, (_, i) => {
    return Array.from({ length: 32 }, (_, j) => terminal.run((i - half + (j - 15.5) / 32) * h)[0][0] / 32).reduce(
      (a, b) => a + b,
    );
  });
  const { times } = timeGridOf(equation, 16);
  for (let n = times.length - 1; n > 0; n--) {
    const width = times[n] - times[n - 1];
    const steps = Math.ceil(
      width * Math.max((3 * spread.run(0, times[n] - width / 2)[0][0]) / (h * h), 400 / horizonOf(equation)),
    );
    for (let step = 0; step < steps; step++) {
      const time = times[n] - ((step + 0.5) * width) / steps;
      u = u.map((value, i, all) => {
        const j = Math.min(Math.max(i, 1), 2 * half - 1);
        const second = (all[j - 1] - 2 * all[j] + all[j + 1]) / (h * h);
        const first = (all[j + 1] - all[j - 1]) / (2 * h) + (i - j) * h * second;
        return value + (width / steps) * rate.run((i - half) * h, time, value, first, i === j ? second : 0)[0][0];
      });
    }
  }
  return u[half];
}

const NUMBERS = Object.keys(FAMILIES).map((_, n) => [familyOf(n + 1), n + 1] as const);

test.each(NUMBERS.filter(([family]) => family !== "basket"))("a file of %s has the stated answer", (family, number) => {
  const { source, truth } = drawProblem(3, number);
  const found = alongAxis(source, equationOf(source), family === "quiet" ? 3 : 8, 80);
  // Five standard deviations out, a grid this coarse is good to a tenth.
  expect(Math.abs(found / truth - 1)).toBeLessThan(["far-source", "digital"].includes(family) ? 0.1 : 0.02);
});

test("a basket file has the stated answer", () => {
  const { source, truth } = drawProblem(3, NUMBERS.length);
  const equation = equationOf(source);
  const { t, dt, x, y, dW } = equation.symbols;
  const [horizon, step] = [horizonOf(equation), new Tape([equation.step.next], [t, dt, x, dW])];
  const end = (noise: Float64Array) =>
    step.run(
      0,
      horizon,
      equation.x0,
      noise.map((each) => each * Math.sqrt(horizon)),
    )[0];
  const level = (noise: Float64Array) => end(noise).reduce((total, each) => total + Math.log(each), 0);
  const zero = new Float64Array(equation.m);
  const slope = zero.map((_, i) => level(zero.with(i, 1)) - level(zero));
  const payoff = new Tape([equation.g, equation.f], [x, y]);
  const mean = expectation((s) => payoff.run(end(slope.map((each) => (s * each) / Math.hypot(...slope))), 1)[0][0]);
  expect((mean * Math.exp(horizon * payoff.run(equation.x0, 1)[1][0])) / truth).toBeCloseTo(1, 4);
});

const known = (value: number, error: number): Known => ({ value: [value], error: [error] });

test("each part of the rule can fail", () => {
  const result = (ratio: number, width = 0.01, ok = true, output: Output = "value"): Judged =>
    compare(output, known(1 + ratio * width, width), known(1, 0), ok);
  const verdicts = (odd: Judged, count: number): boolean[] =>
    coverageOf([...Array(90).fill(result(0.5)), ...Array(count).fill(odd)]).map(({ holds }) => holds);
  expect(verdicts(result(2), 6)).toEqual([true, true, true]);
  expect(verdicts(result(2), 8)).toEqual([false, true, true]);
  expect(verdicts(result(3.1), 1)).toEqual([true, false, true]);
  expect(verdicts(result(Number.NaN), 1)).toEqual([true, false, true]);
  expect(verdicts(result(9, 0.01, false), 10)).toEqual([true, true, true]);
  expect(verdicts(result(9, 0.01, false), 11)).toEqual([true, true, false]);
  expect(verdicts(result(0.5, 0.021), 11)).toEqual([true, true, false]);
  expect(verdicts(unanswered("value", "failed", ""), 11)).toEqual([true, true, false]);
  expect(verdicts(unanswered("value", "discarded", ""), 50)).toEqual([true, true, true]);
  expect(verdicts(result(4, 0.01, true, "derivative"), 1)).toEqual([true, true, true, false, false]);
  expect(coverageOf([unanswered("value", "discarded", "")]).at(-1)?.holds).toBe(false);
});

test("a system is judged by its worst component, and the reference's error counts", () => {
  const [found, truth] = [
    { value: [1, 2.8], error: [0.1, 0.1] },
    { value: [1, 2], error: [0, 0.1] },
  ];
  expect(compare("value", found, truth, true).ratio).toBeCloseTo(4, 10);
});

test.each(ALL_FAMILIES)("the problems of %s compile, differ, and can be drawn again", (family) => {
  const sources = [1, 2, 3].map((index) => problemOf({ seed: 5, family, index }).source);
  expect(problemOf({ seed: 5, family, index: 2 }).source).toBe(sources[1]);
  expect(new Set([...sources, problemOf({ seed: 6, family, index: 1 }).source]).size).toBe(4);
  if (GROUPS.refused.includes(family)) return;
  for (const source of sources) expect(applicabilityOf(equationOf(source), "guided").applies).toBe(true);
});

test("the differences of a reference hold its derivatives within their errors", async () => {
  const problem: Problem = {
    source: "",
    label: "",
    start: { t: 0, x: [0.5, 3] },
    variations: [],
    reference: async ({ x }, p) => known(x[1] * Math.exp(2 * p - x[0]), 0),
  };
  const u = 3 * Math.exp(1.5);
  for (const [name, rate] of [
    ["p", 2],
    ["x0[1]", -1],
  ] as const) {
    const derivatives = await differencesOf(problem, { name, step: 0.03 });
    for (const [n, { value, error }] of derivatives.entries()) {
      expect(Math.abs(value[0] - rate ** (n + 1) * u)).toBeLessThan(error[0] / 10);
      expect(relativeErrorOf({ value, error })).toBeLessThan(1e-3);
    }
  }
});

test("a trial that is written can be solved again, and one past its time limit fails", async () => {
  const key = { seed: 1, family: "system", index: 1 };
  const trial = await runTrial(key, { limit: 1e-3, threads: 1 });
  expect(trial.results).toMatchObject([{ status: "failed", note: "time limit" }]);
  expect(summaryOf([trial])).toMatch(/\| system +\| 1 +\| 0 +\| 0 +\| 0 +\| 0 +\| 1 /);
  const folder = mkdtempSync(join(tmpdir(), "bsdec-random-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const text = readFileSync(writeTrial(folder, trial), "utf8");
  expect(text).toContain(`--seed ${solveSeedOf(key)}`);
  expect(text).toContain(`reference = [${trial.results[0].truth?.value.join(", ")}]`);
  expect(equationOf(text).k).toBe(2);
});

test("a first line gives the answer and the target", () => {
  expect(firstLineOf("# u = -0.27, ± 1e-2\nd = 1")).toEqual({
    truth: [-0.27],
    target: 1e-2,
    precision: 0,
    orFlagged: false,
  });
  expect(firstLineOf("# u = 26.16, ± 5e-3, known to 1e-3 or flagged")).toMatchObject({
    precision: 1e-3,
    orFlagged: true,
  });
  expect(firstLineOf("# A call")).toBeUndefined();
});
