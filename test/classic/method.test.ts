// The method as a whole. These run on tfjs, which needs no build, unless they train for long.

import { beforeAll, describe, expect, it } from "vitest";
import type { Engine } from "../../src/runtime/engines/engine.ts";
import { DivergenceError, UsageError } from "../../src/runtime/errors.ts";
import { convergenceWarnings } from "../../src/runtime/methods/classic/convergence.ts";
import { classic } from "../../src/runtime/methods/classic/index.ts";
import { createModel, parameterCount } from "../../src/runtime/methods/classic/model.ts";
import { planOf } from "../../src/runtime/methods/classic/plan.ts";
import { historyStride } from "../../src/runtime/methods/classic/solve.ts";
import type { Checkpoint, Point, Settings } from "../../src/runtime/methods/method.ts";
import { ENGINES, expectClose, problemOf } from "../engines/support.ts";
import { FASTEST } from "../support/compiler.ts";
import { network, weightsOf } from "./oracle.ts";
import { type Run, run, settingsOf } from "./support.ts";

const heat = (d: number, N: number, rest = "g = sum(x^2)") =>
  problemOf(`d = ${d}\ngrid { T = 1, N = ${N} }\ndiffusion = 1\n${rest}`);

let engine: Engine;
beforeAll(async () => {
  engine = await ENGINES.tfjs();
});

describe("parameters", () => {
  it.each([
    [100, 20],
    [20, 80],
    [1, 2],
    [5, 1],
  ])("are as many as the paper counts, and 2d a network for the input, at d = %i, N = %i", (d, N) => {
    const { equation } = heat(d, N);
    const inPaper = d + 1 + (N - 1) * (2 * d * (d + 10) + (d + 10) ** 2 + 4 * (d + 10) + 2 * d);
    expect(parameterCount(createModel(equation, planOf(equation, {})))).toBe(inPaper + (N - 1) * 2 * d);
  });

  it("start as in the authors' program", async () => {
    const { states } = await run(heat(30, 11), engine, { iters: 1, y0: [2, 4] }, { keep: 0 });
    const weights = weightsOf(states[0]);
    const rms = (name: string): number =>
      Math.sqrt(weights[name].reduce((sum, w) => sum + w * w, 0) / weights[name].length);
    expectClose([rms("layer1.weights"), rms("layer2.weights")], [5 / Math.sqrt(70), 5 / Math.sqrt(80)], {
      relative: 0.03,
    });
    expectClose([rms("layer1.shift")], [0.1], { relative: 0.15 });
    expectClose([Math.min(...weights["layer2.scale"]), Math.max(...weights["layer2.scale"])], [0.1, 0.5], {
      absolute: 0.01,
    });
    expectClose([Math.min(...weights.z0), Math.max(...weights.z0)], [-0.1, 0.1], { absolute: 0.03 });
    expectClose(weights.y0, [3], { absolute: 1 });
  });

  it("start Y0 at a pilot mean of g without a range", async () => {
    const { history } = await run(heat(3, 2, "g = [sum(x^2), 7 + x[1]]"), engine, { iters: 1 });
    expectClose(history[0].y0, [3, 7], { absolute: 0.5 });
  });
});

describe("refusals", () => {
  it.each<[Partial<Settings>, RegExp]>([
    [{ batch: () => 1 }, /at least 2 paths.*iteration 1$/],
    [{ batch: (iter) => (iter < 7 ? 8 : 1) }, /at least 2 paths.*iteration 7$/],
    [{ batch: (iter) => 8 / iter }, /batch is 2.66.* iteration 3$/],
    [{ rate: (iter) => 2 - iter }, /rate is -1 at iteration 3$/],
    [{ hidden: [4, 0] }, /hidden is \[4, 0\]/],
    [{ iters: 2 ** 24 }, /cannot run 16777216/],
    [{ hidden: [100000, 100000] }, /GB of memory/],
  ])("%o", async (settings, message) => {
    const error = await run(heat(2, 3), engine, settings).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(UsageError);
    expect(error.message).toMatch(message);
  });

  it("of a checkpoint that does not fit", async () => {
    const saved = (await run(heat(2, 3), engine, { iters: 1, optimizer: "sgd" })).checkpoint as Checkpoint;
    const resumed = (settings: Partial<Settings>, resume = saved) =>
      run(heat(2, 3), engine, { iters: 2, optimizer: "sgd", ...settings }, { resume });
    await expect(resumed({ hidden: [12, 5] })).rejects.toThrow(/layer2.weights has shape \[2, 12, 12\]/);
    await expect(resumed({ batchnorm: false })).rejects.toThrow(/which this network lacks/);
    await expect(resumed({ optimizer: "adam" })).rejects.toThrow(/lacks y0.m/);
    await expect(resumed({}, { ...saved, state: null })).rejects.toThrow(/not version 1/);
    await expect(resumed({}, { ...saved, state: { version: 1, trail: [[0]] } })).rejects.toThrow(/damaged/);
    expect((await resumed({ iters: 1 })).checkpoint).toEqual(saved);
  });
});

describe("divergence", () => {
  it.each([
    ["g = log(x[1])", /^g\(X_N\) is not finite/],
    ["g = 1\ndrift = sqrt(x)", /^X stopped being finite at t = 0.666667.*drift and diffusion/],
    ["g = x[1]\nf = y^2\ntrain { optimizer = sgd, rate = 100, y0 = 1 }", /at iteration [1-9], most likely through f/],
  ])("names its place in %s", async (rest, message) => {
    const error = await run(heat(2, 3, rest), engine, { iters: 20 }).catch((thrown) => thrown);
    expect(error).toBeInstanceOf(DivergenceError);
    expect(error.message).toMatch(message);
  });

  it("is found before spoilt weights reach a checkpoint", async () => {
    // The loss is finite, but its slope in y is not.
    const problem = heat(2, 3, "g = 1\nf = sqrt(abs(y))\ntrain { y0 = 0 }");
    await expect(run(problem, engine, { iters: 1000 }, { keep: 1 })).rejects.toThrow(/a gradient .* iteration 1,/);
  });
});

describe("convergence", () => {
  const trail = (y0: (iter: number) => number) => Array.from({ length: 101 }, (_, iter) => ({ iter, y0: [y0(iter)] }));
  const ends = (y: (g: number, path: number) => number) =>
    Array.from({ length: 256 }, (_, path) => 4 + Math.sin(path) / 5).map((g, path) => ({ y: [y(g, path)], g: [g] }));
  const steady = trail((iter) => 4 + 0.1 * Math.cos(3 * iter));

  it("lets noise in Y0 pass, and a loss no better than that of Z = 0", () => {
    expect(
      convergenceWarnings(
        steady,
        ends(() => 4),
      ),
    ).toEqual([]);
  });

  it.each([
    [trail((iter) => 0.04 * iter), ends((g) => g), /still rising, by 1 in/],
    [steady, ends((g) => g - 0.5), /misses g by -0.5/],
    [steady, ends((g, path) => g + 3 * (-1) ** path), /scatters about g by 3/],
  ])("knows symptom %#", (rows, paths, message) => {
    expect(convergenceWarnings(rows, paths)).toEqual([
      { code: "not-converged", message: expect.stringMatching(message) },
    ]);
  });

  it("flags a run that is far too short", async () => {
    const { reliable, warnings } = await run(heat(2, 2), engine, { iters: 8, y0: [-5, -5] });
    expect([reliable, warnings[0].code]).toEqual([false, "not-converged"]);
  });
});

it("puts history rows at the round counts of the paper's tables", () => {
  expect([3, 2000, 4000, 24000, 30000, 60000].map(historyStride)).toEqual([1, 20, 50, 200, 200, 500]);
});

describe("a trained model", () => {
  // u = a·x + (1 − t) |σᵀa|² / 2 with a = (1, −2) and σ = 1/2, at any step. Without f, u(0, x0) would be −1.
  const problem = problemOf(`
    d = 2
    x0 = 1
    grid { T = 1, N = 4 }
    diffusion = 0.5
    f = norm(z)^2 / 2
    g = x[1] - 2 * x[2]
    train { iters = 1500, rate = if iter <= 1000 then 1e-2 else 1e-3 }`);
  let trained: Run;
  beforeAll(async () => {
    trained = await run(problem, await ENGINES[FASTEST](), {}, { wantSamples: true });
  });

  it("has the closed form's Y0 and Z0", () => {
    expectClose([...trained.y0, ...(trained.z0 ?? [])], [-0.375, 0.5, -1], {
      relative: 0.005,
    });
    expect(trained).toMatchObject({ reliable: true, warnings: [], iters: 1500 });
    expect(trained.history.map(({ iter }) => iter)).toEqual(Array.from({ length: 151 }, (_, row) => 10 * row));
  });

  it("gives sample paths that follow the closed form", () => {
    const { times, x, y, ends } = trained.samples as NonNullable<Run["samples"]>;
    const exact = x.flatMap((path) => path.map(([a, b], n) => a - 2 * b + 0.625 * (1 - times[n])));
    expect(new Set(exact).size).toBeGreaterThan(30);
    expectClose(y.flat(2), exact, { absolute: 0.03 });
    expectClose(
      ends.flatMap((end) => end.y),
      ends.flatMap((end) => end.g),
      { absolute: 0.05 },
    );
  });

  it("evaluates the network of the nearest time, on the other engine, and marks far points", async () => {
    const near = Array.from({ length: 70 }, (_, i) => ({ t: 0.45 + i / 700, x: [1 + i / 100, 0.8] }));
    const edges = [
      { t: 0, x: [1, 1] },
      { t: 0.1, x: [1.1, 1] },
      { t: 1, x: [0, 2] },
      { t: 0, x: [1.1, 1] },
      { t: 0.25, x: [3, 1] },
    ];
    const points: Point[] = [...edges, ...near];
    const context = { engine, resume: trained.checkpoint, record: () => {}, pause: async () => {} };
    const values = (await classic.evaluate?.(problem.equation, settingsOf(problem), context, points)) ?? [];
    const weights = weightsOf(trained.checkpoint as Checkpoint);
    const expected = [0, 1, 3, 0, 1, ...near.map(() => 2)].flatMap((n, row) =>
      n === 0 ? [...weights.z0] : network(problem.equation, weights, n, [[...points[row].x]])[0],
    );
    expectClose(
      values.flatMap(({ z }) => z),
      expected,
      { absolute: 1e-6 },
    );
    expect(values.flatMap(({ outside }, row) => (outside ? [row] : []))).toEqual([3, 4]);
  });
});
