// What bsdec 0.2.0 wrote, in fixtures/release-0.2.0: models with each feature, results, a sweep and a playground link.
// `expected.json` holds that release's own answers, from the solve that saved each model and from `evaluate`.
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadModel } from "../../src/index.ts";
import { draftOf } from "../../src/playground/link.ts";
import { bsdec, ROOT, scratch } from "../support/command.ts";
import { FASTEST } from "../support/compiler.ts";
import { readResults } from "../sweep/support.ts";
import { losses, shapeOf } from "./shapes.ts";

const FOLDER = join(ROOT, "test/fixtures/release-0.2.0");
const read = (file: string) => readFileSync(join(FOLDER, file), "utf8");
const EXPECTED = JSON.parse(read("expected.json"));
const OPTIONS = { engine: FASTEST, threads: 1 };

describe.each(Object.keys(EXPECTED))("the model of %s", (name) => {
  const { points, values, fast, y0, error } = EXPECTED[name];
  const open = () => loadModel(join(FOLDER, `${name}.safetensors`));

  test("gives the released values at its points, as accurately", async () => {
    const model = await open();
    expect(model.source).toBe(read(`${name}.bsde`));
    const found = await model.evaluate(points, OPTIONS);
    expect(losses(shapeOf(values), shapeOf(found))).toEqual([]);
    for (const [n, { u, standardError, z, stop }] of values.entries()) {
      expect(Math.abs(found[n].u - u)).toBeLessThan(3 * Math.hypot(standardError, found[n].standardError));
      // A network that had lost its meaning would still give u, but with many times the noise.
      expect(found[n].standardError).toBeLessThan(2 * standardError);
      expect(Math.hypot(...z.map((each, j) => each - found[n].z[j]))).toBeLessThan(0.1 * Math.hypot(...z));
      expect(found[n].stop).toBe(stop);
    }
  });

  test.runIf(fast)("reads its surface to the same digits", async () => {
    const found = await (await open()).evaluate(points, { ...OPTIONS, fast: true });
    expect(found.map(({ u }) => u)).toEqual(fast.map(({ u }) => expect.closeTo(u, 4)));
  });

  test("trains on to the same answer", async () => {
    const model = await open();
    const result = await model.resume({ ...OPTIONS, iters: model.iters + 3 });
    expect([result.status, result.iters]).toEqual(["ok", model.iters + 3]);
    expect(Math.abs(result.y0 - y0)).toBeLessThan(error + result.error);
    expect(result.error).toBeLessThan(2 * error);
  });
});

test.each([
  ["fields", "--iters 100 --tol 0.02 --runs 2 --wrt cost,x0"],
  ["region", "--iters 50"],
  ["initial", ""],
])("the result of %s keeps its fields and its answer", async (name, flags) => {
  const args = `${name}.bsde ${flags} --json --quiet --threads 1`.split(/ +/);
  const [released, now] = [read(`result-${name}.json`), (await bsdec(args, { cwd: FOLDER })).stdout].map((text) =>
    JSON.parse(text),
  );
  expect(losses(shapeOf(released), shapeOf(now))).toEqual([]);
  expect(Math.abs(now.y0 - released.y0)).toBeLessThanOrEqual(released.error + now.error);
});

test("the sweep's cases are found, and not solved again", async () => {
  const out = join(scratch(), "sweep");
  cpSync(join(FOLDER, "sweep"), out, { recursive: true });
  const flags = "--vary T=1,2 --iters 50 --tol 0.02 --threads 1".split(" ");
  const { stderr } = await bsdec(["sweep", join(FOLDER, "data.bsde"), ...flags, "--out", out]);
  expect(stderr).toContain("2 of 2 cases are stored already");
  expect(readResults(out)).toMatchObject(readResults(join(FOLDER, "sweep")));
});

test("the playground's link opens, with its data and its options", async () => {
  expect(await draftOf(read("playground-link.txt").trim())).toEqual({
    name: "data.bsde",
    source: read("data.bsde"),
    files: new Map([["assets.csv", new TextEncoder().encode(read("assets.csv"))]]),
    options: { method: "guided", tol: 0.01, iters: 200, seed: 3 },
  });
});
