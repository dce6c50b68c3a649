// tfjs-node's own binary is not at hand in every installation, so these tests give the loader a stand-in for it.
import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { expect, it, vi } from "vitest";
import { chooseBackend, hasNodeBinding } from "../../src/runtime/engines/tfjs/load.ts";
import { scratch } from "../support/command.ts";

const require = createRequire(import.meta.url);

function loaderWith(node: (util: Record<string, unknown>) => unknown): (name: string) => unknown {
  const util = {};
  return (name) => (name === "node:util" ? util : name === "@tensorflow/tfjs-node" ? node(util) : require(name));
}

const missing = (): never => {
  throw new Error("Cannot find module");
};
const { tf } = await chooseBackend(loaderWith(missing));
const working = { ...tf, setBackend: async (name: string) => name === "tensorflow" };

it("takes tfjs-node when it works, after restoring what newer Node releases removed", async () => {
  const backend = await chooseBackend(
    loaderWith((util) => ((util.isNullOrUndefined as (value: unknown) => boolean)(null) ? working : undefined)),
  );
  expect(backend).toMatchObject({ kind: "node", description: expect.stringContaining("tfjs-node") });
});

it.each([
  ["is missing", missing],
  ["has no backend", () => ({ ...working, setBackend: async () => false })],
  ["throws in an operation", () => ({ ...working, matMul: missing })],
  ["computes wrongly", () => ({ ...working, matMul: tf.mul })],
])("takes WebAssembly when tfjs-node %s", async (_name, node) => {
  expect(await chooseBackend(loaderWith(node))).toMatchObject({ kind: "wasm", description: "WebAssembly backend" });
});

it("sees that tfjs-node came without its binary, and then does not load it", async () => {
  const project = scratch();
  const folder = join(project, "node_modules", "@tensorflow", "tfjs-node");
  mkdirSync(join(folder, "lib", "napi-v8"), { recursive: true });
  writeFileSync(join(folder, "package.json"), "{}");
  const inProject = createRequire(join(project, "main.js"));
  expect(hasNodeBinding(inProject)).toBe(false);
  writeFileSync(join(folder, "lib", "napi-v8", "tfjs_binding.node"), "");
  expect(hasNodeBinding(inProject)).toBe(true);

  const node = vi.fn(() => working);
  expect(await chooseBackend(loaderWith(node), false)).toMatchObject({ kind: "wasm" });
  expect(node).not.toHaveBeenCalled();
});

it("says so when neither starts", async () => {
  await expect(chooseBackend(missing)).rejects.toMatchObject({ code: "no-backend" });
});

it("prints nothing, and leaves the process's error handling alone", () => {
  const script = `
    const { loadTensorflow } = await import(${JSON.stringify(new URL("../../src/runtime/engines/tfjs/load.ts", import.meta.url))});
    const count = () => process.listenerCount("uncaughtException") + process.listenerCount("unhandledRejection");
    const before = count();
    const { tf } = await loadTensorflow();
    console.log(tf.grad(tf.square)(tf.scalar(3)).dataSync()[0], count() - before);`;
  const args = ["--no-warnings", "--import", "tsx", "--input-type=module", "-e", script];
  const { stdout, stderr } = spawnSync(process.execPath, args, {
    encoding: "utf8",
    env: { ...process.env, FORCE_COLOR: "0" },
  });
  expect([stdout, stderr]).toEqual(["6 0\n", ""]);
});
