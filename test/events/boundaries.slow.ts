import { expect, test } from "vitest";
import { throughEvents } from "../../src/compiler/process/events.ts";
import { processOf } from "../../src/compiler/process/process.ts";
import { buffersOf } from "../../src/compiler/program.ts";
import { readPoints } from "../../src/io/points/read.ts";
import { exitFigures } from "../../src/report/exits.ts";
import { guidedProgram } from "../../src/runtime/methods/guided/assemble.ts";
import { costOf } from "../../src/runtime/paths/work.ts";
import { edgeOf } from "../../src/runtime/search/edge.ts";
import { gradedTimes, lifetimeOf } from "../../src/runtime/search/lifetime.ts";
import { briefly, byDifferences, expectNear, problemOf, solution, solved } from "./support.ts";

const sampled = { method: "montecarlo", tol: 0.02 } as const;
const ball = (d: number) => `d = ${d}; grid { T = inf }; diffusion = 1; domain = norm(x) < 1; boundary = 0; f = 1`;

test("a moving barrier with a window, dividends and coupons agrees with finite differences", async () => {
  const lines =
    "d = 1; x0 = 100; grid { T = 1 }; drift = 0.05 * x; diffusion = 0.3 * x; f = -0.05 * y; g = min(x, 120); " +
    "domain = t < 0.37 or x > 85 + 10 * t; boundary = 0.2 * x; at [0.25, 0.5, 0.75, 1] { x = x - 2, pay = 1 }";
  const truth = await byDifferences(lines);
  expectNear(await solved(lines, sampled), truth, 0.02);
  expectNear(await solved(lines), truth, 0.03);
});

test("so does a nonlinear system in a strip, which most paths leave long before T", async () => {
  const lines =
    "d = 1; x0 = 0.03; grid { T = 1 }; diffusion = 0.7; domain = abs(x) < 0.1; boundary = [10 * x, 1]; " +
    "f = [3 * z[2, 1] + 20 * y[2], 20 * sin(y[1])]; g = [x, x^2]";
  expectNear(await solved(lines), await byDifferences(lines), 0.05);
});

test("in a triangle with correlated noise, the slanted faces and their values are right", async () => {
  const lines =
    "d = 2; x0 = [0.4, 0.3]; grid { T = inf }; diffusion = [[1, 0], [0.6, 0.8]]; " +
    "domain = [[1, 0], [0, 1], [-1, -1]] @ x > [0, 0, -1]; boundary = x[1] * x[2]; f = -0.6";
  expectNear(await solved(lines, sampled), 0.4 * 0.3, 0.02);
});

test("a boundary that jumps at the edge is read from outside, and 0 absorbs a square-root diffusion", async () => {
  const shell = "d = 3; x0 = [1.5, 0, 0]; grid { T = inf }; diffusion = 1; domain = norm(x)^2 > 1 and norm(x) < 2";
  expectNear(await solved(`${shell}; boundary = norm(x) > 2`, sampled), 2 / 3, 0.02);
  const interval = "d = 1; x0 = 0.3; grid { T = inf }; diffusion = 1; domain = x > 0 and x < 1; boundary = x > 1";
  expect(await byDifferences(interval)).toBeCloseTo(0.3, 5);
  const feller = "d = 1; x0 = 0.2; grid { T = 1 }; diffusion = sqrt(x); domain = x > 0; boundary = 1; g = 0";
  expect(await byDifferences(feller)).toBeCloseTo(Math.exp(-0.4), 3);
  expectNear(await solved(feller, sampled), Math.exp(-0.4), 0.02);
});

test("guided finds the time to leave a ball, and its samples end on the sphere", async () => {
  const { result, samples } = await solution(ball(2), { ...briefly, samples: true });
  expectNear(result, 0.5, 0.02);
  const exits = samples?.exits ?? [];
  expect(exits).toHaveLength(256);
  for (const exit of exits) expect(Math.hypot(...(exit?.x ?? []))).toBeCloseTo(1, 3);
  expect(exits.reduce((total, exit) => total + (exit?.t ?? 0), 0) / exits.length).toBeCloseTo(0.5, 1);
  expect(samples && exitFigures(problemOf(ball(2)), samples)).toHaveLength(1);
});

test("the work of a step is linear in d, and the grid follows the time to leave", () => {
  const [small, large] = [100, 1000].map((d) => {
    const { equation } = problemOf(ball(d));
    const [process, { t, dt, dW, x }] = [processOf(equation), equation.symbols];
    const from = process.start(x);
    const { state, income } = throughEvents(process.events, process.advance(from, { t, dt, dW }), { t, dt, dW, from });
    const lifetime = lifetimeOf(equation);
    expect(d * (lifetime?.half ?? 0)).toBeCloseTo(1, 0);
    expect(lifetime && gradedTimes(lifetime).length).toBeLessThan(24);
    return costOf(state.x, state.alive, income).work;
  });
  expect(large / small).toBeLessThanOrEqual(10);
});

test("paths that do not leave are flagged, unless a discount spends them", async () => {
  const outside = "d = 3; x0 = [2, 0, 0]; grid { T = inf }; diffusion = 1; domain = norm(x) > 1; boundary = 1";
  const result = await solved(outside, { ...sampled, tol: 0.5 });
  expect([result.status, result.warnings[0].code]).toEqual(["unreliable", "paths-stay"]);
  expectNear(await solved(`${outside}; f = -y / 2`, { ...sampled, tol: 0.05 }), Math.exp(-1) / 2, 0.05);
});

test("outside the domain the answer is the boundary's value", async () => {
  const result = await solved("d = 2; x0 = 3; grid { T = 1 }; diffusion = 1; domain = norm(x) < 1; g = sum(x)");
  expect(result).toMatchObject({ y0: 6, error: 0, status: "ok", warnings: [{ code: "starts-outside" }] });
});

test("the points of a stationary problem need no time", () => {
  const { points } = readPoints("x1,x2\n0.5,0.25\n", { name: "points", d: 2, T: Number.POSITIVE_INFINITY });
  expect(points).toEqual([{ t: 0, x: [0.5, 0.25] }]);
});

test.each([
  ["diffusion = x; domain = x > 0.5", "smooth"],
  ["diffusion = 1; domain = t < 0.5 or norm(x) < 2", "smooth"],
  ["diffusion = sqrt(x); domain = x > 0", "rough"],
  ["diffusion = 1; domain = x[1] > 0 or x[2] > 0", "rough"],
])("with %s, the edge is %s", (lines, edge) => {
  expect(edgeOf(problemOf(`d = 2; x0 = 1; grid { T = 1 }; g = sum(x); ${lines}`).equation)).toBe(edge);
});

test("paths carry and check a living share only where they may end", () => {
  const namesIn = (lines: string) => {
    const { train, estimate } = guidedProgram(
      problemOf(`d = 2; grid { T = 1 }; drift = -x; diffusion = 1; g = sum(x)${lines}`).equation,
      { seed: 1 },
    );
    return [...buffersOf([...train.body, ...estimate.body])]
      .map(({ name }) => name)
      .filter((name) => /alive|living|taken|dates/.test(name));
  };
  expect(namesIn("")).toEqual([]);
  expect(namesIn("; domain = norm(x) < 1")).toContain("paths.living");
});
