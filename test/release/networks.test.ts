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
