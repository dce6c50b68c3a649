// Loads tfjs with the best backend that works, and lets it neither print nor take over the process.
import { existsSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type * as Layers from "@tensorflow/tfjs-layers";
import type { Tensorflow } from "../../../compiler/backends/tfjs/routine.ts";
import { BsdecError } from "../../errors.ts";
import { addChainedOperations } from "./chained.ts";

// This exports nothing, but declares the chained operations to whoever uses our types.
export type * from "@tensorflow/tfjs-core/dist/public/chained_ops/register_all_chained_ops.js";

export interface Backend {
  readonly tf: Tensorflow;
  readonly kind: "node" | "wasm";
  /** For people. */
  readonly description: string;
}

/** Loads a package by name. */
export type Loader = (name: string) => unknown;

const require: NodeJS.Require = createRequire(import.meta.url);

/** tfjs logs through `console.warn`, for instance each time that two of its packages register the same thing. */
function quietly<Result>(work: () => Result): Result {
  const { warn } = console;
  console.warn = () => {};
  try {
    return work();
  } finally {
    console.warn = warn;
  }
}

/** tfjs-node 4.22 calls two functions that Node has since removed. */
function restoreRemovedFunctions(util: Record<string, unknown>): void {
  util.isNullOrUndefined ??= (value: unknown): boolean => value === null || value === undefined;
  util.isArray ??= Array.isArray;
}

/** Throws unless a product, a reduction and a selection all come out right. */
function tryOut(tf: Tensorflow): void {
  const result = tf.tidy(() => {
    const a = tf.tensor2d([1, 2, 3, 4], [2, 2]);
    return tf.sum(tf.where(tf.less(a, 4), tf.matMul(a, a), a)).dataSync()[0];
  });
  if (result !== 7 + 10 + 15 + 4) throw new Error("a trial operation gave a wrong result");
}

/**
 * Whether tfjs-node is installed with its binary, which its install script fetches and npm 12 does not run unasked.
 * tfjs-node itself looks only after it has loaded all of tfjs.
 */
export function hasNodeBinding({ resolve }: NodeJS.Require): boolean {
  try {
    const builds = join(dirname(resolve("@tensorflow/tfjs-node/package.json")), "lib");
    return readdirSync(builds).some((build) => existsSync(join(builds, build, "tfjs_binding.node")));
  } catch {
    return false;
  }
}

async function loadNode(load: Loader): Promise<Backend> {
  // The TensorFlow library writes to standard error by itself.
  process.env.TF_CPP_MIN_LOG_LEVEL ??= "3";
  restoreRemovedFunctions(load("node:util") as Record<string, unknown>);
  const tf = quietly(() => load("@tensorflow/tfjs-node")) as Tensorflow;
  if (!(await quietly(() => tf.setBackend("tensorflow")))) throw new Error("its backend did not start");
  quietly(() => tryOut(tf));
  return { tf, kind: "node", description: "TensorFlow backend of tfjs-node" };
}

/** The WebAssembly module adds listeners that rethrow every uncaught error, past the program's own handlers. */
async function withoutNewListeners<Result>(work: () => Promise<Result>): Promise<Result> {
  const emitter: NodeJS.EventEmitter = process;
  const events = ["uncaughtException", "unhandledRejection"].map((name) => ({ name, before: emitter.listeners(name) }));
  try {
    return await work();
  } finally {
    for (const { name, before } of events) {
      const added = emitter.listeners(name).filter((listener) => !before.includes(listener));
      for (const listener of added) emitter.removeListener(name, listener as () => void);
    }
  }
}

async function loadWasm(load: Loader): Promise<Backend> {
  const tf = quietly(() => load("@tensorflow/tfjs-core")) as Tensorflow;
  quietly(() => load("@tensorflow/tfjs-backend-wasm"));
  if (!(await withoutNewListeners(() => tf.setBackend("wasm")))) throw new Error("its backend did not start");
  tryOut(tf);
  return { tf, kind: "wasm", description: "WebAssembly backend" };
}

export async function chooseBackend(load: Loader, tryNode = true): Promise<Backend> {
  try {
    return await (tryNode ? loadNode(load).catch(() => loadWasm(load)) : loadWasm(load));
  } catch (error) {
    const reason = String(error instanceof Error ? error.message : error).split("\n")[0];
    const help = "Install bsdec again, and run Node without --jitless, which turns WebAssembly off.";
    throw new BsdecError("no-backend", `tfjs could not start: ${reason}`, help);
  }
}

let chosen: Promise<Backend> | undefined;

/** tfjs has one backend for the whole process, so the choice is made once. */
export function loadBackend(): Promise<Backend> {
  chosen ??= chooseBackend(require, hasNodeBinding(require));
  return chosen;
}

/**
 * The same, with what users are promised on every installation: gradients, layers and chained operations. tfjs-node
 * has them all. tfjs-core alone has none under Node; tfjs-layers brings the gradients too.
 */
export async function loadTensorflow(): Promise<{ readonly tf: Tensorflow & typeof Layers }> {
  const { tf, kind } = await loadBackend();
  if (kind === "node") return { tf: tf as Tensorflow & typeof Layers };
  const layers: typeof Layers = quietly(() => require("@tensorflow/tfjs-layers"));
  addChainedOperations(tf);
  return { tf: Object.assign({}, tf, layers) };
}
