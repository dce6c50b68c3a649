// A model saved on one engine opens, evaluates and trains on in the others.
import { describe, expect, test } from "vitest";
import { loadModel, solve } from "../../src/index.ts";
import type { EngineName } from "../../src/runtime/engines/engine.ts";
import { rawZ } from "../support/raw-z.ts";
import { SMALL } from "../support/small.ts";
import { ENGINES, expectClose, largest } from "./support.ts";

const NAMES = Object.keys(ENGINES) as EngineName[];
const POINTS = [
  { t: 0.25, x: [1.2, 0.5] },
  { t: 0.75, x: [0.7, 3] },
];

describe.each(["classic", "guided"] as const)("a %s model", (method) => {
  test.each(NAMES)("saved on %s gives the same Z on every engine, and resumes on the next", async (engine) => {
    const options = { method, threads: 1, tol: method === "guided" ? 0.05 : undefined };
    const { model } = await solve(SMALL, { ...options, engine, iters: 10 });
    const bytes = model?.toBytes() as Uint8Array;
    const own = (await rawZ(bytes, POINTS, engine)).flat();
    expect(largest(own)).toBeGreaterThan(1e-3);
    for (const other of NAMES.filter((name) => name !== engine)) {
      expectClose((await rawZ(bytes, POINTS, other)).flat(), own, { absolute: 1e-5 * largest(own), label: other });
    }
    const next = NAMES[(NAMES.indexOf(engine) + 1) % NAMES.length];
    const resumed = await (await loadModel(bytes)).resume({ engine: next, threads: 1, iters: 15 });
    expect(resumed).toMatchObject({ engine: next, iters: 15 });
  });
});
