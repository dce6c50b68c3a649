// The wasm engine in a browser. It must run in a Web Worker, since a page's own thread may not wait for others.
import type { Engine } from "../engine.ts";
import { createWasmEngine } from "./engine.ts";
import { type Assignment, SERVE, type Spawn } from "./threads.ts";

interface WorkerScope {
  readonly crossOriginIsolated?: boolean;
  readonly navigator: { readonly hardwareConcurrency: number };
  readonly Worker?: new (
    url: string,
  ) => { onerror: unknown; postMessage(message: Assignment): void; terminate(): void };
}

let script: string | undefined;

/** It has one thread unless the page is cross-origin isolated, which memory must be to be shared. */
export function createBrowserWasmEngine({ threads }: { readonly threads?: number } = {}): Engine {
  const { crossOriginIsolated, navigator, Worker } = globalThis as unknown as WorkerScope;
  if (!crossOriginIsolated || !Worker) return createWasmEngine();
  const spawn: Spawn = (assignment) => {
    script ??= URL.createObjectURL(
      new Blob([`onmessage = ({ data }) => (${SERVE})(data);`], { type: "text/javascript" }),
    );
    const worker = new Worker(script);
    // One that cannot start claims no task.
    worker.onerror = (event: Event): void => event.preventDefault();
    worker.postMessage(assignment);
    return () => worker.terminate();
  };
  return createWasmEngine({ threads: threads ?? navigator.hardwareConcurrency, spawn });
}
