import { execFile } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { ROOT, scratch } from "../support/command.ts";
import { HAS_COMPILER } from "../support/compiler.ts";
import { SMALL } from "../support/small.ts";

const LIBRARY = pathToFileURL(join(ROOT, "dist", "index.js"));

/** The worker says when it is training, and then ends in the way that it is told. */
const WORKER = `
  import { parentPort } from "node:worker_threads";
  import { solve } from "${LIBRARY}";
  parentPort.on("message", (ending) => {
    if (ending === "exit") process.exit();
    throw new Error("uncaught");
  });
  const options = { method: "classic", engine: "native", iters: 1e7, batch: 1024, threads: 2 };
  await solve(${JSON.stringify(SMALL)}, { ...options, onProgress: ({ done }) => done > 0 && parentPort.postMessage(done) });`;

const MAIN = `
  import { once } from "node:events";
  import { existsSync, readdirSync } from "node:fs";
  import { Worker } from "node:worker_threads";
  const threads = () => (existsSync("/proc/self/task") ? readdirSync("/proc/self/task").length : 0);
  async function start() {
    const worker = new Worker("./worker.mjs");
    await once(worker, "message");
    return worker.on("error", () => {});
  }
  function end(worker, ending) {
    if (ending === "terminate") return worker.terminate();
    worker.postMessage(ending);
    return new Promise((resolve) => worker.on("exit", resolve));
  }
  await end(await start(), "terminate");
  // While this one keeps the code loaded, threads that the others left behind would live on and not crash.
  const survivor = await start();
  const before = threads();
  for (const ending of ["terminate", "exit", "throw"]) await end(await start(), ending);
  await once(survivor, "message");
  console.log(threads() - before);
  process.exit();`;

test.runIf(HAS_COMPILER)(
  "a worker that ends in the middle of a solve takes its threads with it, and disturbs no other",
  async () => {
    const cwd = scratch({ "main.mjs": MAIN, "worker.mjs": WORKER });
    const env = { ...process.env, FORCE_COLOR: "0" };
    expect(await promisify(execFile)(process.execPath, ["main.mjs"], { cwd, env })).toEqual({
      stdout: "0\n",
      stderr: "",
    });
  },
);
