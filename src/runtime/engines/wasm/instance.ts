// A module that is running: its memory, and its threads.
import type { Exports } from "../../../compiler/backends/wasm/generate.ts";
import { WIDTH } from "../../../compiler/backends/wasm/instructions.ts";
import type { Instance } from "../compiled.ts";
import type { Memory } from "./platform.ts";

/** Twice what makes V8 collect garbage. */
const MOST_BALLAST = 2 ** 27;

export class WasmInstance implements Instance {
  private readonly floats: Float32Array;
  /**
   * Only the garbage collector frees a module's memory, and it does not count memory that is shared: one solve after
   * another would pile up gigabytes. It does count this, which is never touched and so takes no pages.
   */
  readonly ballast: ArrayBuffer;

  constructor(
    private readonly exports: Exports,
    memory: Memory,
    /** Each ends a worker. */
    private readonly stops: readonly (() => void)[],
  ) {
    this.floats = new Float32Array(memory.buffer);
    this.ballast = new ArrayBuffer(
      memory.buffer instanceof ArrayBuffer ? 0 : Math.min(memory.buffer.byteLength, MOST_BALLAST),
    );
  }

  run(procedure: number, paths: number): void {
    this.exports.run(procedure, paths);
    if (this.exports.failed?.()) throw new Error("a thread of the wasm engine trapped");
  }

  copy(offset: number, host: Float32Array, size: number, paths: number, toHost: boolean): void {
    // With one feature, the two layouts are the same.
    if (paths === 0 || size === 1) {
      const length = size * (paths || 1);
      if (toHost) host.set(this.floats.subarray(offset, offset + length));
      else this.floats.set(host.subarray(0, length), offset);
      return;
    }
    const { floats } = this;
    for (let path = 0, at = 0; path < paths; path++) {
      const lane = path % WIDTH;
      let ours = offset + (path - lane) * size + lane;
      if (toHost) for (const end = at + size; at < end; at++, ours += WIDTH) host[at] = floats[ours];
      else for (const end = at + size; at < end; at++, ours += WIDTH) floats[ours] = host[at];
    }
  }

  close(): void {
    this.exports.close?.();
    for (const stop of this.stops) stop();
  }
}
