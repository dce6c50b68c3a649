// What a worker thread is given, and what it does with it. The pool itself is in the module.
import type { Memory } from "./platform.ts";

export interface Assignment {
  readonly module: unknown;
  readonly memory: Memory;
  readonly thread: number;
  readonly seed: readonly [low: number, high: number];
}

/** Starts a thread that runs `SERVE` on the assignment, and gives the means to end it. */
export type Spawn = (assignment: Assignment) => () => void;

/**
 * A function of an `Assignment`, which returns when the machine closes. It is text, so that no bundler has a file to
 * find.
 */
export const SERVE = `({ module, memory, thread, seed }) => {
  const { start, work, abandon } = new WebAssembly.Instance(module, { env: { memory } }).exports;
  start(thread, ...seed);
  try { work(thread); } catch { abandon(); }
}`;
