import { expect, test } from "vitest";
import { loadModel } from "../../src/index.ts";
import { decodeModel } from "../../src/io/model/file.ts";
import { componentsOf } from "../../src/runtime/solve/result.ts";
import { FASTEST } from "../support/compiler.ts";
import { rawZ } from "../support/raw-z.ts";
import { MODELS } from "./support.ts";

/** Too few for a new network, whose Z starts near 0, to come close to the stored one. */
const MORE_ITERS = 3;

test.each(MODELS)("the released model $name trains on from its weights", async ({ bytes, points, y0 }) => {
  const stored = decodeModel(bytes);
  const iters = stored.checkpoint.iter + MORE_ITERS;
  const result = await (await loadModel(bytes)).resume({ iters, engine: FASTEST, threads: 1 });
  expect([result.iters, result.model?.iters]).toEqual([iters, iters]);
  expect(result.history[0].slice(0, stored.history.length)).toEqual(stored.history);
  if (stored.overrides.method === "guided") {
    const { state } = decodeModel(result.model?.toBytes() as Uint8Array).checkpoint;
    expect(state).toMatchObject({ version: 2, network: { nodes: expect.any(Array) } });
  }

  const before = points.flatMap(({ z }) => z);
  const after = (await rawZ(result.model?.toBytes() as Uint8Array, points, "tfjs")).flat();
  const moved = Math.hypot(...after.map((value, i) => value - before[i])) / Math.hypot(...before);
  expect(moved).toBeGreaterThan(1e-4);
  expect(moved).toBeLessThan(0.25);

  expect(result.status).toBe("ok");
  for (const [a, truth] of componentsOf(y0).entries()) {
    // classic has no error bar. A 95% bar gets half as much again, since there are eight to pass.
    const allowed = result.error === null ? 0.02 * truth : 1.5 * componentsOf(result.error)[a];
    expect(Math.abs(componentsOf(result.y0)[a] - truth)).toBeLessThanOrEqual(allowed);
    expect(allowed).toBeLessThan(0.05 * truth);
  }
});
