// The paths of each kind of problem, against what is known of its solution and of the law of X.
import { expect, test } from "vitest";
import { trueErrors } from "../../bench/paths/truth.ts";
import { check } from "../../src/compiler/check/check.ts";
import type { Problem } from "../../src/compiler/problem.ts";
import { type PathPoint, solve, type TrainedModel } from "../../src/index.ts";
import { solveProblem } from "../../src/io/solve.ts";
import { normalDraws } from "../../src/numerics/sequences.ts";
import { meanOf } from "../../src/numerics/summaries.ts";
import { profileFigures } from "../../src/report/profile.ts";
import { Regression } from "../../src/runtime/methods/guided/outputs/paths/regression.ts";
import { sourceOf } from "./support.ts";

async function trained(source: string, iters = 200): Promise<TrainedModel> {
  return (await solve(source, { iters, threads: 1 })).model as TrainedModel;
}

const COUNT = 4096;
const FEW = { count: COUNT, steps: 4, threads: 1 };
const at = (rows: readonly PathPoint[], t: number): PathPoint[] => rows.filter((row) => row.t === t);
const worstError = (source: string, rows: readonly PathPoint[]): number =>
  Math.max(...trueErrors(check(source).problem as Problem, rows).values());

/** The mean of the values is within four standard errors of the truth. */
function expectMean(values: readonly number[], truth: number): void {
  const mean = meanOf(values);
  const error = Math.sqrt(meanOf(values.map((each) => (each - mean) ** 2)) / values.length);
  expect(Math.abs(mean - truth)).toBeLessThanOrEqual(4 * error);
}

test("a fit recovers a signal from collinear regressors, and shrinks one that is only noise", () => {
  const [n, draw] = [4000, normalDraws(7)];
  const [xs, noise] = [draw(n), draw(n)];
  const regression = new Regression(3, 2);
  regression.add(
    Float32Array.from([...xs].flatMap((x) => [1000 + x, 2 * x, 5])),
    Float32Array.from([...xs].flatMap((x, i) => [i === 9 ? Number.NaN : 1 + 3 * x, noise[i]])),
  );
  const { centres, slopes, levels, leverage } = regression.fit();
  const fitted = (a: number): number =>
    [1002, 4, 5].reduce((total, each, j) => total + slopes[3 * a + j] * (each - centres[j]), levels[a]);
  expect(fitted(0)).toBeCloseTo(7, 3);
  expect(Math.abs(fitted(1))).toBeLessThan(0.05);
  const [mean, square] = [1, 2].map((power) => meanOf([...xs].map((x) => x ** power)));
  expect(leverage([1003, 6, 5])).toBeCloseTo(1 + (3 - mean) ** 2 / (square - mean ** 2), 1);
});

test("X keeps its own law where the solver tilts it, and u follows a nonlinear f", async () => {
  const source = `d = 2\nx0 = 0\ngrid { T = 1 }\ndiffusion = 1\nf = -norm(z)^2 / 2\ng = norm(x - 1)^2 / 2
    exact = norm(x - 1)^2 / (2 * (2 - t)) + log(2 - t)`;
  const rows = await (await trained(source)).paths(FEW);
  expectMean(
    at(rows, 1).map(({ x }) => x[0]),
    0,
  );
  expect(worstError(source, rows)).toBeLessThan(0.03);
  const misses = at(rows, 0.5).map(({ x, z }) => (Number(z?.[1]) - (x[1] - 1) / 1.5) ** 2);
  expect(Math.sqrt(meanOf(misses))).toBeLessThan(0.05);
});

test("a path ends at a barrier with the chance of touching it, and is 0 in the profile after that", async () => {
  const source = "d = 1\nx0 = 1\ngrid { T = 1 }\ndiffusion = 1\ndomain = x > 0\nboundary = 2\ng = 2 + x\nexact = 2 + x";
  const model = await trained(source);
  const rows = await model.paths(FEW);
  const ends = rows.filter(({ ended }) => ended);
  expect(ends.map(({ path }) => path)).toEqual(Array.from({ length: COUNT }, (_, n) => n + 1));
  const early = ends.filter(({ t }) => t < 1);
  expect(early.filter(({ x, u, z }) => Math.abs(x[0]) > 1e-4 || u !== 2 || z !== null)).toEqual([]);
  // By reflection, 2 Φ(−1/√t).
  expectMean(
    ends.map(({ t }) => Number(t <= 0.5)),
    0.157299,
  );
  expect(worstError(source, rows)).toBeLessThan(0.01);
  const profile = await model.paths({ ...FEW, summary: true });
  for (const { t, mean } of profile)
    expect(mean).toBeCloseTo(at(rows, t).reduce((total, { u }) => total + Number(u), 0) / COUNT, 5);
  expect(profile[3].q05).toBe(0);
});

test("a row at a date is after its payment and its move, and so is the error there", async () => {
  const source = `d = 1\nx0 = 1\ngrid { T = 1 }\ndiffusion = 1\nat [0, 0.5] { x = x + 3, pay = 10 }\ng = x
    exact = x + if t < 0.5 then 13 else 0`;
  const model = await trained(source);
  const rows = await model.paths(FEW);
  expect(rows[0].x).toEqual([4]);
  expectMean(
    at(rows, 0.5).map(({ x }) => x[0]),
    7,
  );
  expect(worstError(source, rows)).toBeLessThan(0.05);
  for (const { error } of await model.paths({ ...FEW, summary: true })) expect(error).toBeLessThan(0.05);
});

test("the paths of an American put stop so as to earn its price", async () => {
  const rows = await (await trained(sourceOf("examples/american-put"))).paths(FEW);
  const ends = rows.filter(({ ended }) => ended);
  const payoff = ({ x }: PathPoint): number => Math.max(40 - x[0], 0);
  expect(rows.filter((row) => Number(row.u) < payoff(row) - 1e-4)).toEqual([]);
  expect(ends.filter((row) => Math.abs(Number(row.u) - payoff(row)) > 1e-4)).toEqual([]);
  // Never stopping earns 3.84.
  expectMean(
    ends.map(({ t, u }) => Math.exp(-0.06 * t) * Number(u)),
    4.48667,
  );
  expect(rows[0].u).toBeCloseTo(4.48667, 1);
});

test("a put deep in the money stops at once", async () => {
  const model = await trained(sourceOf("examples/american-put").replace("x0 = 36", "x0 = 20"), 50);
  expect(await model.paths({ ...FEW, count: 1 })).toEqual([{ path: 1, t: 0, x: [20], u: 20, z: null, ended: true }]);
});

test("controls in closed form steer the paths", async () => {
  const source =
    "minimize a { size = d }\nd = 2\nx0 = 2\ngrid { T = 1 }\ndrift = a\ndiffusion = 1\nf = norm(a)^2 / 2 + z[2]";
  const rows = await (await trained(`${source}\ng = norm(x)^2 / 2`)).paths(FEW);
  // a = −(x + [0, 1 − t]) / (2 − t). The z in f changes the policy, and is no drift of X.
  for (const [i, mean] of [1, 1.5 - Math.LN2].entries())
    expectMean(
      at(rows, 1).map(({ x }) => x[i]),
      mean,
    );
  const misses = at(rows, 0.5).map(({ x, controls }) => ((controls as { a: number[] }).a[0] + x[0] / 1.5) ** 2);
  expect(Math.sqrt(meanOf(misses))).toBeLessThan(0.05);
});

test("so does a learnt policy", async () => {
  const source = `maximize vol { low = 0.5, high = 1 }\nd = 1\nx0 = 0\ngrid { T = 1 }\ndiffusion = vol\ng = x^2
    exact = x^2 + 1 - t`;
  const model = await trained(source);
  const rows = await model.paths(FEW);
  expect(meanOf(at(rows, 0.5).map(({ controls }) => Number(controls?.vol)))).toBeCloseTo(1, 2);
  expectMean(
    at(rows, 1).map(({ x }) => x[0] ** 2),
    1,
  );
  expect(worstError(source, rows)).toBeLessThan(0.03);
  const profile = await model.paths({ ...FEW, steps: 2, summary: true });
  expect(profile[1].error).toBeLessThan(0.03);
});

test("jumps come at their own rate, where the solver draws them more often", async () => {
  const source = `d = 1\nx0 = 0\ngrid { T = 1 }\ndiffusion = 0.1\njump { rate = 0.1, size = 5 }\ng = x
    exact = x + (1 - t) / 2`;
  const rows = await (await trained(source)).paths(FEW);
  expectMean(
    at(rows, 1).map(({ x }) => Number(x[0] < 2)),
    Math.exp(-0.1),
  );
  expect(worstError(source, rows)).toBeLessThan(0.1);
});

test("an initial value problem runs in its own time, and may be streamed", async () => {
  const source = "d = 1\ngrid { T = 1 }\npde: diff(u, t) = laplacian(u)\ninitial = x^2\nexact = x^2 + 2 * t";
  const rows: PathPoint[] = [];
  expect(await (await trained(source)).paths({ ...FEW, onRows: (some) => void rows.push(...some) })).toEqual([]);
  expect(rows.slice(0, 5).map(({ t }) => t)).toEqual([1, 0.75, 0.5, 0.25, 0]);
  expect(worstError(source, rows)).toBeLessThan(0.05);
});

test("without a horizon the rows go on until nearly all paths have left", async () => {
  const source = "d = 2\nx0 = 0\ngrid { T = inf }\ndiffusion = 1\nf = 1\ndomain = norm(x) < 1\nboundary = 0";
  const rows = await (await trained(source)).paths(FEW);
  const ends = rows.filter(({ ended }) => ended);
  expect(ends.length).toBeGreaterThan(0.95 * COUNT);
  expect(ends.filter(({ x }) => Math.abs(Math.hypot(...x) - 1) > 0.02)).toEqual([]);
  expect(worstError(`${source}\nexact = (1 - norm(x)^2) / 2`, rows)).toBeLessThan(0.02);
});

test("a solve for a report brings the profile", async () => {
  const problem = check(sourceOf("examples/credit")).problem as Problem;
  const { result, samples } = await solveProblem(problem, { iters: 100, threads: 1, samples: true });
  const profile = samples?.profile;
  expect(profile?.rows[0].mean[0]).toBeCloseTo(Number(result.y0), 1);
  // Black's formula for the positive part at T is 17.76.
  expect(Math.abs(Number(profile?.rows[20].positive[0]) / 17.76 - 1)).toBeLessThan(0.1);
  expect(profile && profileFigures(problem.equation, profile)).toHaveLength(1);
});
