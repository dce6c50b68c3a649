// A few iterations on each engine, against the plain scheme and against each other.

import { beforeAll, describe, expect, it } from "vitest";
import type { Checkpoint } from "../../src/runtime/methods/method.ts";
import { ENGINES, expectClose, largest, problemOf } from "../engines/support.ts";
import { FASTEST } from "../support/compiler.ts";
import { scheme, weightsOf } from "./oracle.ts";
import { CASES, type Run, run, settingsOf } from "./support.ts";

const ITERS = 5;

/** After one step, Adam's first moment is a tenth of the gradient. */
function firstGradients({ tensors }: Checkpoint): [name: string, gradient: Float32Array][] {
  const moments = Object.entries(tensors).filter(([name]) => name.endsWith(".m"));
  return moments.map(([name, { data }]) => [name.slice(0, -2), data.map((value) => 10 * value)]);
}

describe.each(Object.entries(CASES))("%s", (_name, source) => {
  const problem = problemOf(source);
  const { equation } = problem;
  const batch = settingsOf(problem).batch as (iter: number) => number;
  let tfjs: Run;
  let compiled: Run;
  beforeAll(async () => {
    tfjs = await run(problem, await ENGINES.tfjs(), { iters: ITERS }, { keep: ITERS });
    compiled = await run(problem, await ENGINES[FASTEST](), { iters: ITERS }, { keep: ITERS });
  });

  it("has gradients that match finite differences of the loss, on both engines", () => {
    const weights = weightsOf(tfjs.states[0]);
    const lossWith = (name: string, at: number, step: number): number => {
      const moved = { ...weights, [name]: weights[name].with(at, weights[name][at] + step) };
      return scheme(equation, moved, batch(1), 1).loss;
    };
    const others = new Map(firstGradients(compiled.states[1]));
    // With d = 1 the first layers are normalised away but for ε, and their gradients are little more than rounding.
    const rounding = 3e-6 * largest([...others.values()].map(largest));
    for (const [name, gradient] of firstGradients(tfjs.states[1])) {
      const size = largest(gradient);
      expect(size, name).toBeGreaterThan(0);
      const places = [
        0,
        gradient.length >> 1,
        gradient.length - 1,
        gradient.findIndex((each) => Math.abs(each) === size),
      ];
      const expected = places.map((at) => (lossWith(name, at, 1e-6) - lossWith(name, at, -1e-6)) / 2e-6);
      const tolerance = { absolute: 2e-4 * size + rounding, label: name };
      expectClose(
        places.map((at) => gradient[at]),
        expected,
        tolerance,
      );
      expectClose(others.get(name) ?? [], gradient, tolerance);
    }
    // The one parameter that training leaves alone has no effect on the loss.
    if (weights["input.shift"]) expect(lossWith("input.shift", 0, 1)).toBeCloseTo(lossWith("input.shift", 0, 0), 10);
  });

  it("validates with running statistics, which decay by 0.99", () => {
    const [first, second] = [1, 2].map((iter) => scheme(equation, weightsOf(tfjs.states[iter - 1]), batch(iter), iter));
    for (const [name, values] of Object.entries(first.statistics)) {
      const expected = values.map((value, at) => (0.99 * value + second.statistics[name][at]) / 1.99);
      expectClose(tfjs.states[2].tensors[name].data, expected, { relative: 1e-4, absolute: 1e-6, label: name });
    }
    const { loss } = scheme(equation, weightsOf(tfjs.states[ITERS]), 256);
    expectClose([tfjs.loss as number], [loss], { relative: 1e-5 });
  });

  it("gives the same losses and weights on both engines", () => {
    const losses = ({ history }: Run): number[] => history.map(({ loss }) => loss);
    expect(losses(tfjs)).toHaveLength(ITERS + 1);
    expectClose(losses(compiled), losses(tfjs), { relative: 2e-4, label: "loss" });
    for (const [name, { data }] of Object.entries(tfjs.states[ITERS].tensors)) {
      expectClose(compiled.states[ITERS].tensors[name].data, data, { absolute: 1e-3 * largest(data), label: name });
    }
  });

  it("resumes to the same digits, and on the other engine to the same result", async () => {
    for (const [name, whole] of Object.entries({ tfjs, [FASTEST]: compiled })) {
      const engine = await ENGINES[name as keyof typeof ENGINES]();
      const resumed = await run(problem, engine, { iters: ITERS }, { resume: whole.states[2] });
      expect(resumed.checkpoint).toEqual(whole.checkpoint);
      expect(resumed.history).toEqual(whole.history.slice(3));
      const other = name === "tfjs" ? compiled : tfjs;
      const crossed = await run(problem, engine, { iters: ITERS }, { resume: other.states[2] });
      expectClose([...crossed.y0, crossed.loss as number], [...whole.y0, whole.loss as number], { relative: 2e-4 });
    }
  });
});
