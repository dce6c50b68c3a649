// Loads tfjs with the best backend that works, and lets it neither print nor take over the process.
import { createRequire } from "node:module";
import type { Tensorflow } from "../../../compiler/backends/tfjs/routine.ts";
import { BsdecError } from "../../errors.ts";

export interface Backend {
  readonly tf: Tensorflow;
  readonly kind: "node" | "wasm";
  /** For people. */
  readonly description: string;
}

/** Loads a package by name. */
export type Loader = (name: string) => unknown;

const require: Loader = createRequire(import.meta.url);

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

export async function chooseBackend(load: Loader): Promise<Backend> {
  try {
    return await loadNode(load).catch(() => loadWasm(load));
  } catch (error) {
    const reason = String(error instanceof Error ? error.message : error).split("\n")[0];
    const help = "Install bsdec again, and run Node without --jitless, which turns WebAssembly off.";
    throw new BsdecError("no-backend", `tfjs could not start: ${reason}`, help);
  }
}

let chosen: Promise<Backend> | undefined;

/** tfjs has one backend for the whole process, so the choice is made once. */
export function loadBackend(): Promise<Backend> {
  chosen ??= chooseBackend(require);
  return chosen;
}

/** The same, ready for `tf.grad`. tfjs-core alone registers no gradients under Node; tfjs-layers brings them. */
export async function loadTensorflow(): Promise<Backend> {
  const backend = await loadBackend();
  if (backend.kind === "wasm") quietly(() => require("@tensorflow/tfjs-layers"));
  return backend;
}
