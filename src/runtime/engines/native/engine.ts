// The native engine: generated C, built by the system's compiler, cached, vectorised and threaded.
import { generateC } from "../../../compiler/backends/c/generate.ts";
import { formatNumber } from "../../../compiler/numbers.ts";
import type { Program } from "../../../compiler/program.ts";
import { BuildError, UsageError } from "../../errors.ts";
import { CompiledMachine } from "../compiled.ts";
import { defaultThreads } from "../cores.ts";
import type { Engine, Machine } from "../engine.ts";
import { memoryLimit } from "../memory.ts";
import { findOrRecallToolchain, withLibrary } from "./cache.ts";
import { findLoader, type Library } from "./machine.ts";
import { describeToolchain, findNextToolchain } from "./toolchain.ts";

export interface NativeOptions {
  /** By default, the cores that the process may use. */
  readonly threads?: number;
}

function tooLarge(bytes: number): UsageError {
  const message = `this run needs ${formatNumber(bytes / 1e9, 2)} GB of memory, which is more than there is`;
  return new UsageError("out-of-memory", message, "Lower d, N, batch, hidden or --threads.");
}

export async function createNativeEngine({ threads = defaultThreads() }: NativeOptions = {}): Promise<Engine> {
  if (process.platform === "win32") {
    throw new BuildError(
      "no-native",
      "the native engine does not run on Windows",
      "Use --engine wasm, or run bsdec in WSL.",
    );
  }
  // koffi loads while the compiler answers. Its fault comes first, since without it a compiler cannot help.
  const finding = findOrRecallToolchain();
  finding.catch(() => {});
  const openLibrary = await findLoader();
  let toolchain = await finding;
  let builds = 0;

  /** A compiler may preprocess and yet not build: it may lack the C library's headers, or a linker. */
  async function build(source: string): Promise<Library> {
    try {
      const { opened, built } = await withLibrary(toolchain, source, openLibrary);
      builds += Number(built);
      return opened;
    } catch (error) {
      const next = error instanceof BuildError && error.code === "build-failed" && (await findNextToolchain(toolchain));
      if (!next) throw error;
      toolchain = next;
      return build(source).catch(() => Promise.reject(error));
    }
  }

  return {
    name: "native",
    describe: (): string =>
      `${describeToolchain(toolchain)}, ${threads} thread${threads === 1 ? "" : "s"}${builds > 0 ? ", newly built" : ""}`,
    async load<Name extends string>(program: Program<Name>, seed: number): Promise<Machine<Name>> {
      const generated = generateC(program);
      const workers = Math.min(threads, generated.parallelism);
      const bytes = 4 * (generated.floats + workers * generated.scratch);
      if (bytes > 0.9 * memoryLimit()) throw tooLarge(bytes);
      const instance = (await build(generated.source)).open(generated.floats, generated.scratch, workers, seed);
      if (!instance) throw tooLarge(bytes);
      return new CompiledMachine(instance, program, generated);
    },
  };
}
