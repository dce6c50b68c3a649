// The wasm engine under Node, with its worker threads.
import { Worker } from "node:worker_threads";
import { defaultThreads } from "../cores.ts";
import type { Engine } from "../engine.ts";
import { memoryLimit } from "../memory.ts";
import { createWasmEngine } from "./engine.ts";
import { SERVE, type Spawn } from "./threads.ts";

export const spawnInNode: Spawn = (workerData) => {
  // It takes none of the process's flags, preloads or streams, and does not keep the process alive.
  const options = { eval: true, workerData, execArgv: [], env: {}, stdout: true, stderr: true };
  const worker = new Worker(`(${SERVE})(require("node:worker_threads").workerData)`, options);
  // One that cannot start claims no task.
  worker.on("error", () => {}).unref();
  return () => void worker.terminate();
};

export function createNodeWasmEngine({ threads = defaultThreads() }: { readonly threads?: number } = {}): Engine {
  const memory = 0.9 * memoryLimit();
  return createWasmEngine({ threads, spawn: spawnInNode, memory });
}
