import { describe, expect, test } from "vitest";
import { lint, loadModel } from "../../src/index.ts";
import { runnable } from "../support/compiler.ts";
import { rawZ } from "../support/raw-z.ts";
import { MODELS } from "./support.ts";

describe.each(MODELS)("the released model $name", ({ source: saved, bytes, points }) => {
  test("has a problem that still checks, with no warning", async () => {
    const { source } = await loadModel(bytes);
    expect(source).toBe(saved);
    expect(lint(source)).toEqual([]);
  });

  test.each(runnable("native", "wasm", "tfjs"))("gives the same Z on %s", async (engine) => {
    const found = await rawZ(bytes, points, engine);
    for (const [at, { z }] of points.entries()) {
      expect(found[at]).toHaveLength(z.length);
      const worst = Math.max(...z.map((value, i) => Math.abs(found[at][i] - value)));
      expect(worst, `point ${at + 1}`).toBeLessThan(1e-5 * Math.max(1, ...z.map(Math.abs)));
    }
  });
});

/** The root mean square distance between two lists of Z. */
function distance(found: readonly (readonly number[])[], wanted: readonly (readonly number[])[]): number {
  const misses = found.flatMap((z, at) => z.map((value, i) => value - wanted[at][i]));
  return Math.hypot(...misses) / Math.sqrt(misses.length);
}

async function evaluated(wanted: string) {
  const [{ bytes, points }] = MODELS.filter(({ name }) => name === wanted);
  const model = await loadModel(bytes);
  const values = await model.evaluate(
    points.map(({ t, x }) => ({ t, x })),
    { engine: "wasm", threads: 1 },
  );
  return { points, released: points.map(({ z }) => z), now: values.map(({ z }) => z.flat()) };
}

test("`evaluate` gives the released Z of a classic model", async () => {
  const { released, now } = await evaluated("models-1/classic");
  expect(distance(now, released)).toBeLessThan(1e-5);
});

test("`evaluate` corrects the released Z of a guided model toward the truth", async () => {
  const { points, released, now } = await evaluated("models-1/nonlinear");
  const truth = points.map(({ t, x }) =>
    [1, 0.5].map((slope) => (slope * Math.exp(-t / 2) * Math.cos(x[0] + x[1] / 2)) / 2),
  );
  expect(distance(now, truth)).toBeLessThan(distance(released, truth) / 2);
});
