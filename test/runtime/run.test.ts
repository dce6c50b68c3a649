// The supervisor's side of its contract with a method, seen by scripted methods.
import { expect, test } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import type { Problem } from "../../src/compiler/problem.ts";
import type { Engine } from "../../src/runtime/engines/engine.ts";
import { DivergenceError } from "../../src/runtime/errors.ts";
import type { Checkpoint, Context, Outcome } from "../../src/runtime/methods/method.ts";
import { estimateOf, gradientAt } from "../../src/runtime/solve/estimate.ts";
import { type Run, type RunHooks, runMethod } from "../../src/runtime/solve/run.ts";
import { settingsOf } from "../../src/runtime/solve/settings.ts";

function problem(lines: string): Problem {
  return check(`d = 2\ngrid { T = 1 }\ng = sum(x)\n${lines}`).problem as Problem;
}

const { equation } = problem("diffusion = 1");
const DONE: Outcome = { y0: [1], iters: 1, reliable: true, warnings: [] };

function run(
  script: (context: Context) => Promise<Outcome>,
  hooks: RunHooks = {},
  dispose = (): void => {},
): Promise<Run> {
  const machine = { run: () => {}, write: () => {}, read: () => new Float32Array(), dispose };
  const engine: Engine = { name: "native", describe: () => "", load: async () => ({ ...machine }) };
  return runMethod(
    { name: "classic", solve: (_e, _s, context) => script(context) },
    equation,
    { seed: 1 },
    engine,
    hooks,
  );
}

function checkpoint(iter: number, weight: number): () => Checkpoint {
  return () => ({ iter, tensors: { w: { shape: [1], data: Float32Array.of(weight) } }, state: null });
}

test("flags win over the method's block, which wins over the plain one", () => {
  const stated = problem(
    "diffusion = 1\ntrain { iters = 1, seed = 7, batch = 8 }\ntrain classic { iters = 2, batch = 9 }",
  );
  expect(settingsOf(stated, {})).toMatchObject({ method: "guided", iters: 1, seed: 7 });
  const settings = settingsOf(stated, { method: "classic", batch: 10, iters: undefined, seed: 0 });
  expect([settings.iters, settings.batch?.(1), settings.seed]).toEqual([2, 10, 0]);
  expect(settingsOf(problem("diffusion = 1\ntrain { method = classic }"), {})).toMatchObject({
    method: "classic",
    seed: 1,
  });
});

test("an abort takes a checkpoint of that very iteration, and frees what was loaded", async () => {
  const controller = new AbortController();
  const saved: number[] = [];
  let disposed = 0;
  const script = async (context: Context): Promise<Outcome> => {
    await context.engine.load({}, 1);
    (await context.engine.load({}, 1)).dispose();
    for (let iter = 1; iter < 100; iter++) {
      if (iter === 37) controller.abort(new Error("stop"));
      await context.pause({ phase: "train", done: iter, total: 100 }, checkpoint(iter, 0));
    }
    return DONE;
  };
  const hooks: RunHooks = { signal: controller.signal, onSnapshot: (snapshot) => saved.push(snapshot.checkpoint.iter) };
  await expect(run(script, hooks, () => disposed++)).rejects.toThrow("stop");
  expect([saved.at(-1), disposed]).toEqual([37, 2]);
});

test("nothing that is not finite is saved, recorded or returned", async () => {
  const seen: unknown[] = [];
  const script = async (context: Context): Promise<Outcome> => {
    context.record({ iter: 1, y0: [1], loss: Number.NaN });
    await context.pause({ phase: "train", done: 1, total: 1 }, checkpoint(1, Number.NaN));
    return { ...DONE, y0: [Number.NaN] };
  };
  const note = (each: unknown): number => seen.push(each);
  await expect(run(script, { onSnapshot: note, onRecord: note })).rejects.toThrow(DivergenceError);
  expect(seen).toEqual([]);
});

test("an infinite error bar makes the result unreliable", async () => {
  const estimate = estimateOf(
    equation,
    await run(async () => ({ ...DONE, error: [Number.POSITIVE_INFINITY] })),
    undefined,
  );
  expect(estimate).toMatchObject({ error: null, status: "unreliable", warnings: [{ code: "no-error-bar" }] });
});

test.each([
  ["2", [2, 1.5]],
  ["[[1, 0], [2, 1]]", [-2, 3]],
  ["x", undefined],
  ["[1, x[1]]", undefined],
  ["[[1, 1], [1, 1 + x[1]]]", undefined],
  ["[[1, x[1]], [2, 1]]", [-2, 3]],
  ["[[1, 1], [1, 1]]", undefined],
])("z = [4, 3] under the diffusion %s at x = 0 gives the gradient %j", (diffusion, expected) => {
  const gradient = gradientAt(problem(`diffusion = ${diffusion}`).equation, { t: 0, x: [0, 0] }, [4, 3]);
  expect(gradient?.map((value) => Number(value.toFixed(10)))).toEqual(expected);
});
