// A module that is running: its memory, and its threads.
import type { Exports } from "../../../compiler/backends/wasm/generate.ts";
import { WIDTH } from "../../../compiler/backends/wasm/instructions.ts";
import type { Instance } from "../compiled.ts";
import type { Memory } from "./platform.ts";

/** Twice what makes V8 collect garbage. */
const MOST_BALLAST = 2 ** 27;

function fromLanes(ours: Float32Array, host: Float32Array, size: number, paths: number): void {
  for (let path = 0; path < paths; path++) {
    const first = (path - (path % WIDTH)) * size + (path % WIDTH);
    for (let i = 0; i < size; i++) host[path * size + i] = ours[first + i * WIDTH];
  }
}

/** A method may write every draw of every path, so whole vectors are filled four lanes at a time. */
function toLanes(ours: Float32Array, host: Float32Array, size: number, paths: number): void {
  const whole = paths - (paths % WIDTH);
  for (let path = 0, at = 0; path < whole; path += WIDTH) {
    for (let from = path * size, end = from + size; from < end; from++, at += WIDTH) {
      ours[at] = host[from];
      ours[at + 1] = host[from + size];
      ours[at + 2] = host[from + 2 * size];
      ours[at + 3] = host[from + 3 * size];
    }
  }
  for (let path = whole; path < paths; path++) {
    for (let i = 0; i < size; i++) ours[whole * size + i * WIDTH + path - whole] = host[path * size + i];
  }
}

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
    (toHost ? fromLanes : toLanes)(this.floats.subarray(offset), host, size, paths);
  }

  close(): void {
    this.exports.close?.();
    for (const stop of this.stops) stop();
  }
}
