// The part of the WebAssembly API that we use. TypeScript declares it only along with the whole of the DOM.
import type { Exports } from "../../../compiler/backends/wasm/generate.ts";

export interface Memory {
  readonly buffer: ArrayBufferLike;
}

export interface Platform {
  readonly Memory: new (limits: { initial: number; maximum: number; shared: boolean }) => Memory;
  validate(bytes: Uint8Array): boolean;
  instantiate(
    bytes: Uint8Array,
    imports: { env: { memory: Memory } },
  ): Promise<{ module: unknown; instance: { exports: Exports } }>;
}

/** There is none under `node --jitless`, or in a browser's lockdown mode. */
export function findPlatform(): Platform | undefined {
  return (globalThis as { WebAssembly?: unknown }).WebAssembly as Platform | undefined;
}
