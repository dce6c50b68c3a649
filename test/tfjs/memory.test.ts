import { expect, it } from "vitest";
import * as B from "../../src/compiler/graph/build.ts";
import { assign, buffer, forPaths, load, write } from "../../src/compiler/program.ts";
import { createTfjsEngine } from "../../src/runtime/engines/tfjs/engine.ts";
import { loadBackend } from "../../src/runtime/engines/tfjs/load.ts";
import { classic } from "../../src/runtime/methods/classic/index.ts";
import { CASES, settingsOf } from "../classic/support.ts";
import { problemOf } from "../engines/support.ts";

const { tf } = await loadBackend();
const held = (): number[] => [tf.memory().numTensors, tf.backend().numDataIds()];

it.each(Object.entries(CASES))("keeps the tensor count flat, and frees everything: %s", async (_name, source) => {
  const problem = problemOf(source);
  const before = held();
  const counts: number[][] = [];
  await classic.solve(problem.equation, settingsOf(problem, { iters: 8 }), {
    engine: await createTfjsEngine(),
    wantSamples: true,
    record: () => {},
    pause: async ({ done }, checkpoint) => {
      checkpoint?.();
      if (done >= 1) counts.push(held());
    },
  });
  expect(counts[0][0]).toBeGreaterThan(before[0]);
  expect(counts).toEqual(Array(8).fill(counts[0]));
  expect(held()).toEqual(before);
});

function summing(scope: "path" | "local", paths: number) {
  const wide = buffer("wide", scope, [10_000], 10);
  const total = buffer("total", "shared", []);
  const body = [assign(write(wide, 1)), assign(write(total, B.pathsum(B.sum(load(wide)))))];
  return { total, program: { sum: { paths, body: [forPaths(16, [total], body)] } } };
}

it("refuses a program that cannot fit, before it allocates", async () => {
  const before = held();
  const loading = (await createTfjsEngine()).load(summing("path", 2 ** 24).program, 1);
  await expect(loading).rejects.toMatchObject({ code: "out-of-memory", help: expect.stringContaining("batch") });
  expect(held()).toEqual(before);
});

it("takes a large batch in parts, within its working memory", async () => {
  const workingBytes = 2 ** 24;
  const { total, program } = summing("local", 1000);
  const machine = await (await createTfjsEngine({ workingBytes })).load(program, 1);
  const { peakBytes } = await tf.profile(() => machine.run("sum"));
  expect(peakBytes).toBeLessThan(workingBytes);
  expect([...machine.read(total)]).toEqual([1e7]);
  machine.dispose();
});
