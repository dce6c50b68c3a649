// A built program, loaded into this process.
import type * as Koffi from "koffi";
import { BuildError } from "../../errors.ts";
import type { Instance } from "../compiled.ts";

/** What machine.h exports. */
export interface Library {
  /** Gives nothing when there is no memory. Closing the instance unloads the library. */
  open(floats: number, scratch: number, threads: number, seed: number): Instance | undefined;
}

/**
 * koffi unloads a library that is garbage collected, even if a machine that was never disposed of has threads in it.
 */
const loaded = new Set<Koffi.LibraryHandle>();

function openLibrary(koffi: typeof Koffi, path: string): Library {
  const node = koffi.load(null);
  const addHook: unknown = node.symbol("napi_add_env_cleanup_hook");
  const removeHook: unknown = node.symbol("napi_remove_env_cleanup_hook");
  const library = koffi.load(path);
  const open = library.func("void *bsdec_open_in_node(void *, void *, long, long, int, uint64_t)");
  const close = library.func("void bsdec_close_in_node(void *, void *, void *)");
  const run = library.func("void bsdec_run(void *, int, long)");
  const copy = library.func("void bsdec_copy(void *, long, void *, long, long, int)");
  loaded.add(library);
  const unload = (): void => {
    loaded.delete(library);
    library.unload();
  };
  return {
    open(floats, scratch, threads, seed) {
      const handle: unknown = open(koffi.node.env, addHook, floats, scratch, threads, seed);
      if (!handle) {
        unload();
        return undefined;
      }
      return {
        run: (procedure, paths) => run(handle, procedure, paths),
        copy: (offset, host, size, paths, toHost) => copy(handle, offset, host, size, paths, Number(toHost)),
        close() {
          close(koffi.node.env, removeHook, handle);
          unload();
        },
      };
    },
  };
}

/** Gives the means to open a built library. That is koffi, whose binary is an optional package. */
export async function findLoader(): Promise<(path: string) => Library> {
  try {
    const koffi = await import("koffi");
    return (path) => openLibrary(koffi, path);
  } catch (error) {
    const [reason] = (error as Error).message.split("\n");
    const fault = /^Cannot find/.test(reason)
      ? `has no binary for ${process.platform}-${process.arch} installed`
      : `failed: ${reason}`;
    const remedy = "Install bsdec again without --omit=optional, or use --engine wasm.";
    throw new BuildError("no-loader", `koffi, which loads native code, ${fault}`, remedy);
  }
}
