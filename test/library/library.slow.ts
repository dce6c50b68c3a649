import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { transformSync } from "esbuild";
import { expect, test } from "vitest";
import { loadModel, ProblemError, solve, UsageError } from "../../src/index.ts";
import { ROOT, scratch } from "../support/command.ts";
import { SMALL } from "../support/small.ts";

/** Runs a TypeScript program in a folder where the built package is installed. */
function runProgram(code: string): Promise<{ stdout: string; stderr: string }> {
  const cwd = scratch({ "main.mjs": transformSync(code, { loader: "ts" }).code });
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(ROOT, join(cwd, "node_modules", "bsdec"));
  return promisify(execFile)(process.execPath, ["--expose-gc", "main.mjs"], { cwd });
}

const EXAMPLES = [
  ...readFileSync(join(ROOT, "docs/library.md"), "utf8").matchAll(/^## ([^\n]*)\n(?:(?!\n## ).)*?```ts\n(.*?)```/gms),
];

test.each(EXAMPLES.map(([, heading, code]) => [heading, code]))(
  "the manual's example prints what it says: %s",
  async (_, code) => {
    const promised = [...code.matchAll(/console\.log\(.*\); \/\/ (.*)/g)].map(([, line]) => `${line}\n`).join("");
    expect(promised).not.toBe("");
    expect(await runProgram(code)).toEqual({ stdout: promised, stderr: "" });
  },
);

test("200 solves, some of them aborted, leave memory and threads as they were", async () => {
  const source = "d = 2\ngrid { T = 1, N = 3 }\ndiffusion = 1\ng = sum(x)\ntrain { hidden = [2], batchnorm = false }";
  // A large batch makes each machine about a megabyte, so that a leak would dwarf the heap's own noise.
  const { stdout } = await runProgram(`
    import { existsSync, readdirSync } from "node:fs";
    import { solve } from "bsdec";
    const samples = [];
    for (let n = 1; n <= 400; n++) {
      const controller = new AbortController();
      const onProgress = () => n % 4 === 0 && controller.abort();
      const options = { method: "classic", iters: 1, batch: 8192, threads: 2, seed: n, signal: controller.signal, onProgress };
      await solve(${JSON.stringify(source)}, options).catch((error) => {
        if (error.name !== "AbortError") throw error;
      });
      // V8 sizes its heap and optimises over the first 200 or so, so those do not count.
      if (n % 200 !== 0) continue;
      // The workers of the wasm engine end a moment after their solve.
      await new Promise((resolve) => setTimeout(resolve, 500));
      gc();
      const { rss, heapUsed } = process.memoryUsage();
      samples.push({ rss, heapUsed, threads: existsSync("/proc/self/task") ? readdirSync("/proc/self/task").length : 0 });
    }
    console.log(JSON.stringify(samples));`);
  const [before, after] = JSON.parse(stdout);
  expect(after.threads).toBe(before.threads);
  expect(after.heapUsed - before.heapUsed).toBeLessThan(4e6);
  expect(after.rss - before.rss).toBeLessThan(60e6);
});

test("a timer fires during a solve, and can abort it", async () => {
  const controller = new AbortController();
  const onProgress = (): unknown => setTimeout(() => controller.abort(), 30);
  const solving = solve(SMALL, { method: "classic", iters: 1e5, signal: controller.signal, onProgress });
  await expect(solving).rejects.toMatchObject({ name: "AbortError" });
});

test("solves at the same time do not disturb each other, and a resume gives the digits of one run", async () => {
  const [whole, half] = await Promise.all([400, 200].map((iters) => solve(SMALL, { method: "classic", iters })));
  const loaded = await loadModel(half.model?.toBytes() as Uint8Array);
  expect((await loaded.resume({ iters: 400 })).y0).toBe(whole.y0);
  expect(loaded.iters).toBe(200);
});

test("errors are typed", async () => {
  await expect(solve("d = 0")).rejects.toThrow(ProblemError);
  await expect(solve(SMALL, { iters: 0 })).rejects.toThrow(UsageError);
  await expect(solve(SMALL, { set: { nothing: 1 } })).rejects.toMatchObject({ name: "UsageError", code: "bad-set" });
  await expect(solve(SMALL, { method: "constructor" as "classic" })).rejects.toThrow("method must be one of");
  const model = await loadModel(join(ROOT, "test/fixtures/model-1-classic.safetensors"));
  await expect(model.evaluate([{ t: 0, x: [1] }])).rejects.toThrow("point 1 has 1 coordinates, but d = 2");
  await expect(model.evaluate([{ t: 2, x: [1, 1] }])).rejects.toThrow("outside [0, 1]");
});
