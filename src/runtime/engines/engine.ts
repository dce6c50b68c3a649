// An engine runs programs, in float32, and knows nothing of BSDEs.
import type { Buffer } from "../../compiler/graph/node.ts";
import type { Program } from "../../compiler/program.ts";

export type EngineName = "native" | "wasm" | "tfjs";

/**
 * A loaded program with its buffers. Host data is flat, as [slot][…shape] for a shared buffer and
 * [slot][path][…shape] for a `path` buffer, with as many paths as the largest procedure that uses it. With `slot`
 * given, it is that slot alone. A buffer that the program never uses ignores writes and reads as zeros.
 */
export interface Machine<Name extends string = string> {
  /** `paths` is for a procedure that is `variable`. */
  run(procedure: Name, paths?: number): void;
  /** Shorter data fills the first whole slots, or with `slot` given the first paths. */
  write(buffer: Buffer, data: ArrayLike<number>, slot?: number): void;
  /** A copy. With `slot`, `paths` asks for the first so many alone. */
  read(buffer: Buffer, slot?: number, paths?: number): Float32Array;
  /** Frees memory and threads. */
  dispose(): void;
}

export interface Engine {
  readonly name: EngineName;
  /** What runs the code, for people: "gcc 12.2.0, 16 lanes, 2 threads", or "WebAssembly backend". */
  describe(): string;
  /** Refuses, before it allocates, a program that cannot fit in memory. The seed is a whole number below 2⁵³. */
  load<Name extends string>(program: Program<Name>, seed: number): Promise<Machine<Name>>;
}
