// The law of the jumps, with no diffusion and no method around them.

import { describe, expect, it } from "vitest";
import * as B from "../../src/compiler/graph/build.ts";
import { jumpsCommute } from "../../src/compiler/process/jumps.ts";
import * as P from "../../src/compiler/program.ts";
import { withEngine } from "../../src/io/engines.ts";
import { createFaults } from "../../src/runtime/paths/jumps/faults.ts";
import { createJumper } from "../../src/runtime/paths/jumps/jumper.ts";
import { largestCount, pacesOf } from "../../src/runtime/paths/jumps/pace.ts";
import { evenGrid, plainNoise, simulate } from "../../src/runtime/paths/simulate.ts";
import { runnable } from "../support/compiler.ts";
import { problemWith } from "../support/formulas.ts";

const LEVELS = 3;

/** For each level and path: X at T, the count of jumps, the weight, and the control variate for u = Σ xᵢ². */
async function run(source, { engine = "wasm", paths = 16384, steps = 4, fewest = 0, controlled = false } = {}) {
  const { equation } = problemWith(source);
  const { d } = equation;
  const faults = createFaults(equation);
  const grid = evenGrid(B.scalar(0), B.scalar(1), B.scalar(steps));
  const options = { paces: pacesOf(equation), channel: 0, stream: 0, steps: grid.steps, slices: B.scalar(2) };
  const jumper = createJumper(equation, { ...options, fewest, faults });
  const x = P.buffer("x", "path", [d], LEVELS);
  const [count, log, control] = ["count", "log", "control"].map((name) => P.buffer(name, "path", [], LEVELS));
  const step = (tick) => {
    const from = P.load(x, tick.level);
    const value = (at) => B.dot(at, at);
    const knowledge = { before: value(from), value, slopes: (at) => [B.mul(2, at)], reach: B.scalar(1e6) };
    const drawn = jumper(tick, { x: from, knowledge: controlled ? knowledge : undefined });
    return [
      ...drawn.statements,
      P.assign(
        P.write(x, drawn.x, tick.level),
        P.increase(count, drawn.count, tick.level),
        P.increase(log, drawn.logLikelihood, tick.level),
        P.increase(control, drawn.control, tick.level),
      ),
    ];
  };
  const body = [
    P.loop(LEVELS, (level) => [P.assign(P.write(x, B.constant(equation.x0), level))]),
    ...simulate({ grid, noise: plainNoise(grid, 1, 0, 0), levels: { most: LEVELS, count: LEVELS, ratio: 2 }, step }),
  ];
  return withEngine({ engine, threads: 1 }, async (loaded) => {
    const machine = await loaded.load({ jump: { paths, body: [P.forPaths(32, [], body)] } }, 7);
    try {
      machine.run("jump");
      faults.check(machine);
      return [0, 1, 2].map((level) => {
        const [xs, counts, logs, controls] = [x, count, log, control].map((each) => machine.read(each, level));
        return Array.from(counts, (n, path) => ({
          x: [...xs.subarray(path * d, (path + 1) * d)],
          count: n,
          weight: Math.exp(logs[path]),
          control: controls[path],
        }));
      });
    } finally {
      machine.dispose();
    }
  });
}

function momentsOf(paths, of) {
  const values = paths.map((path) => path.weight * of(path));
  const mean = values.reduce((a, b) => a + b) / values.length;
  return { mean, variance: values.reduce((sum, each) => sum + (each - mean) ** 2, 0) / values.length };
}

/** Within four standard errors, which must themselves be a small part of `scale`. */
function expectMean(paths, of, truth, scale = truth) {
  const { mean, variance } = momentsOf(paths, of);
  const error = Math.sqrt(variance / paths.length);
  expect(Math.abs(mean - truth)).toBeLessThanOrEqual(4 * error);
  expect(error).toBeLessThan(0.06 * Math.abs(scale));
}

const poisson = (mean, n) => (n === 0 ? Math.exp(-mean) : (poisson(mean, n - 1) * mean) / n);

describe("counts", () => {
  it("are Poisson, with several jumps in a step", async () => {
    const [paths] = await run("d = 1\njump { rate = 5, size = 1 }");
    expect(paths.every(({ x, count }) => x[0] === count)).toBe(true);
    for (const n of [1, 3, 5, 9]) expectMean(paths, ({ count }) => Number(count === n), poisson(5, n));
  });

  it("keep their law at thousands of jumps in a step", async () => {
    const [paths] = await run("d = 1\njump { rate = 8000, size = 1 }", { paths: 640 });
    expectMean(paths, ({ count }) => count, 8000);
    expectMean(paths, ({ count }) => (count - 8000) ** 2, 8000, 12000);
  });

  it("follow a rate that each jump changes, even on the coarsest level", async () => {
    // Deaths: each of 4 lives is over by T with chance 1 − e⁻². No rate below 0 is ever met.
    const levels = await run("d = 1\nx0 = 4\njump { rate = 2 * x, size = -1 }");
    for (const paths of levels) {
      expectMean(paths, ({ x }) => x[0], 4 * Math.exp(-2));
      expectMean(paths, ({ x }) => Number(x[0] === 0), (1 - Math.exp(-2)) ** 4);
    }
  });

  it.each([
    ["that race", 1],
    ["side by side", 10],
  ])("are independent for clocks %s, each with draws of its own", async (_, factor) => {
    const source = `jump { rate = ${factor} * [0.5, 1, 2], size = 1 + normal() }`;
    expect(pacesOf(problemWith(source).equation)[0].frequent).toBe(factor > 1);
    const [paths] = await run(source);
    const rates = [0.5, 1, 2].map((rate) => factor * rate);
    for (const [i, rate] of rates.entries()) {
      expectMean(paths, ({ x }) => x[i], rate);
      expectMean(paths, ({ x }) => (x[i] - rate) ** 2, 2 * rate);
    }
    expectMean(paths, ({ x }) => (x[1] - rates[1]) * (x[2] - rates[2]), 0, rates[2]);
  });

  it("of rare jumps are raised, and the weights put that right", async () => {
    const [paths] = await run("d = 2\njump { rate = [1e-6, 3e-6], size = 1 }", { fewest: 0.2 });
    expect(paths.filter(({ count }) => count > 0).length / paths.length).toBeCloseTo(1 - Math.exp(-0.2), 1);
    expectMean(paths, () => 1, 1);
    expectMean(paths, ({ x }) => x[0], 1e-6);
    expectMean(paths, ({ x }) => x[1], 3e-6);
  });
});

describe("sizes", () => {
  it("have the law of their draws, which are independent", async () => {
    const [paths] = await run("d = 3\nlet e = uniform()\njump { rate = 1, size = [-log(1 - e), e, normal()] }");
    const single = paths.filter(({ count }) => count === 1);
    for (const level of [0.5, 2]) expectMean(single, ({ x }) => Number(x[0] > level), Math.exp(-level));
    expectMean(single, ({ x }) => x[2] ** 2, 1);
    expectMean(single, ({ x }) => x[1] * x[2], 0, 1);
    for (const { x } of single.slice(0, 50)) expect(1 - Math.exp(-x[0])).toBeCloseTo(x[1], 5);
  });

  it.each(["-0.75 * x", "[-0.75 * x[1], -0.75 * x[2]]"])("compound within a step: %s", async (size) => {
    const [, , coarsest] = await run(`d = 2\nx0 = 1\njump { rate = [8, 8], size = ${size} }`, { paths: 64 });
    for (const { x, count } of coarsest) expect(Math.log(x[0] * x[1]) / Math.log(0.25)).toBeCloseTo(count, 3);
  });

  it("add up without a bias from rounding, however small beside x", async () => {
    // float32 would round each of these down by 0.8%.
    const [paths] = await run("d = 1\nx0 = 100\njump { rate = 2000, size = 1e-4 }", { paths: 32 });
    for (const { x, count } of paths) expect(x[0]).toBeCloseTo(100 + 1e-4 * count, 4);
  });

  it("stop at the first landing outside the domain", async () => {
    const source = "d = 1\njump { rate = 9, size = if uniform() < 0.5 then 1 else -1 }\ndomain = abs(x) < 0.5";
    const [, , coarsest] = await run(source, { paths: 256 });
    expect(Math.max(...coarsest.map(({ count }) => count))).toBe(1);
  });
});

describe("the same jumps", () => {
  const source = `x0 = 1
jump { rate = 3, size = 0.1 * x * normal(3) }
jump { rate = 6 * ones(3), size = 0.1 * x * (uniform() - 0.3) }`;
  const expectSame = (paths, others) => {
    expect(others.map(({ count }) => count)).toEqual(paths.map(({ count }) => count));
    for (const [n, { x }] of paths.entries())
      for (const [i, each] of x.entries()) expect(others[n].x[i]).toBeCloseTo(each, 4);
  };

  it("fall on every level", async () => {
    const [finest, ...others] = await run(source, { paths: 64 });
    expect(new Set(finest.map(({ count }) => count)).size).toBeGreaterThan(8);
    for (const paths of others) expectSame(finest, paths);
  });

  it.each(runnable("native", "tfjs"))("fall on the %s engine as on wasm", async (engine) => {
    const [[expected], [paths]] = [await run(source, { paths: 32 }), await run(source, { paths: 32, engine })];
    expectSame(expected, paths);
  });
});

describe("the control variate", () => {
  it.each([
    ["by value", "d = 1\nx0 = 1\njump { rate = 1 + abs(x) / 4, size = 0.5 - log(uniform()) }", 0],
    ["by value, for oversampled clocks that race", "d = 2\nx0 = 1\njump { rate = [0.05, 0.4], size = [3, 0.2] }", 1],
    ["by slopes", "d = 2\nx0 = 1\njump { rate = [20, 30], size = -0.02 * log(uniform()) }", 0],
  ])("has mean zero %s, and takes most of the variance", async (_, source, fewest) => {
    const [paths] = await run(source, { controlled: true, fewest, steps: 8 });
    const u = ({ x }) => x.reduce((sum, each) => sum + each * each, 0);
    const { mean, variance } = momentsOf(paths, u);
    expectMean(paths, ({ control }) => control, 0, Math.sqrt(variance));
    expect(momentsOf(paths, (path) => u(path) - mean - path.control).variance).toBeLessThan(
      0.5 * momentsOf(paths, (path) => u(path) - mean).variance,
    );
  });
});

describe("a bad rate", () => {
  it("is an error once a jump makes it negative", async () => {
    const running = run("d = 1\njump { rate = 1, size = 0 }\njump { rate = 1.5 - x, size = 1 }", { paths: 64 });
    await expect(running).rejects.toMatchObject({
      code: "negative-rate",
      block: 1,
      message: expect.stringMatching(/^the rate of jump 2 is -0\.5 on a path at t = /),
    });
  });

  it("is an error if the jumps explode", async () => {
    const running = run("d = 1\nx0 = 2\njump { rate = x^2, size = 1 }", { paths: 32 });
    await expect(running).rejects.toMatchObject({ code: "too-large", block: 0 });
  });
});

it.each([
  [true, "jump { rate = 2, size = normal(3) }"],
  [true, "x0 = 1\ndiffusion = 0.2 * x\njump { rate = 2, size = x * exp(normal()) - x }"],
  [true, "d = 1\nx0 = 1\ndiffusion = 0.2 * x\njump { rate = 2, size = x * (exp(normal()) - 1) }"],
  [false, "jump { rate = 2, size = 0.1 * x }"],
  [false, "jump { rate = 2 + t, size = 1 }"],
  [false, "x0 = 1\ndiffusion = 0.2 * x\njump { rate = 2, size = 1 }"],
  [false, "x0 = 1\ndiffusion = 0.2 * x\njump { rate = 2, size = x * x }"],
  [false, "jump { rate = 2, size = 1 }\ndomain = norm(x) < 3"],
])("one step is exact: %s, for %j", (commute, source) => {
  expect(jumpsCommute(problemWith(source).equation)).toBe(commute);
});

it("prices the rounds by the largest count in a block", () => {
  expect(largestCount(2, 1)).toBeCloseTo(2, 6);
  expect(largestCount(1e-4, 32)).toBeCloseTo(32e-4, 4);
});
