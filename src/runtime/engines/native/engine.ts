// The native engine: generated C, built by the system's compiler, cached, vectorised and threaded.

import { totalmem } from "node:os";
import { generateC } from "../../../compiler/backends/c/generate.ts";
import { formatNumber } from "../../../compiler/numbers.ts";
import type { Program } from "../../../compiler/program.ts";
import { UsageError } from "../../errors.ts";
import { defaultThreads } from "../cores.ts";
import type { Engine, Machine } from "../engine.ts";
import { findOrRecallToolchain, withLibrary } from "./cache.ts";
import { NativeMachine, openLibrary } from "./machine.ts";
import { describeToolchain } from "./toolchain.ts";

export interface NativeOptions {
  /** By default, the cores that the process may use. */
  readonly threads?: number;
}

function tooLarge(bytes: number): UsageError {
  const message = `this run needs ${formatNumber(bytes / 1e9, 2)} GB of memory, which is more than there is`;
  return new UsageError("out-of-memory", message, "Lower d, N, batch, hidden or --threads.");
}

export async function createNativeEngine({ threads = defaultThreads() }: NativeOptions = {}): Promise<Engine> {
  const toolchain = await findOrRecallToolchain();
  let builds = 0;
  return {
    name: "native",
    describe: (): string =>
      `${describeToolchain(toolchain)}, ${threads} thread${threads === 1 ? "" : "s"}${builds > 0 ? ", newly built" : ""}`,
    async load<Name extends string>(program: Program<Name>, seed: number): Promise<Machine<Name>> {
      const generated = generateC(program);
      const workers = Math.min(threads, generated.parallelism);
      const bytes = 4 * (generated.floats + workers * generated.scratch);
      if (bytes > 0.9 * Math.min(totalmem(), process.constrainedMemory() || totalmem())) throw tooLarge(bytes);
      const { opened: library, built } = await withLibrary(toolchain, generated.source, openLibrary);
      builds += Number(built);
      const handle = library.open(generated.floats, generated.scratch, workers, seed);
      if (!handle) {
        library.unload();
        throw tooLarge(bytes);
      }
      return new NativeMachine(library, handle, program, generated);
    },
  };
}
