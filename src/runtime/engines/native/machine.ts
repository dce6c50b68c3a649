// A built program, loaded into this process.
import * as koffi from "koffi";
import type { Generated } from "../../../compiler/backends/c/generate.ts";
import { type Buffer, sizeOf } from "../../../compiler/graph/node.ts";
import type { Program } from "../../../compiler/program.ts";
import type { Machine } from "../engine.ts";

/** The functions that machine.h exports. */
export interface Library {
  open(floats: number, scratch: number, threads: number, seed: number): unknown;
  close(handle: unknown): void;
  run(handle: unknown, procedure: number, paths: number): void;
  copy(handle: unknown, offset: number, host: Float32Array, size: number, paths: number, toHost: number): void;
  unload(): void;
}

/** koffi unloads a library that is garbage collected, even if a machine that was never disposed of has threads in it. */
const loaded = new Set<koffi.LibraryHandle>();

export function openLibrary(path: string): Library {
  const node = koffi.load(null);
  const addHook: unknown = node.symbol("napi_add_env_cleanup_hook");
  const removeHook: unknown = node.symbol("napi_remove_env_cleanup_hook");
  const library = koffi.load(path);
  const open = library.func("void *bsdec_open_in_node(void *, void *, long, long, int, uint64_t)");
  const close = library.func("void bsdec_close_in_node(void *, void *, void *)");
  loaded.add(library);
  return {
    open: (floats, scratch, threads, seed) => open(koffi.node.env, addHook, floats, scratch, threads, seed),
    close: (handle) => close(koffi.node.env, removeHook, handle),
    run: library.func("void bsdec_run(void *, int, long)"),
    copy: library.func("void bsdec_copy(void *, long, void *, long, long, int)"),
    unload: () => {
      loaded.delete(library);
      library.unload();
    },
  };
}

export class NativeMachine<Name extends string> implements Machine<Name> {
  constructor(
    private readonly library: Library,
    private handle: unknown,
    private readonly program: Program<Name>,
    private readonly generated: Generated,
  ) {
    for (const { offset, data } of generated.tables) library.copy(handle, offset, data, data.length, 0, 0);
  }

  run(procedure: Name, paths?: number): void {
    const { paths: most, variable, multipleOf = 1 } = this.program[procedure];
    if (
      paths !== undefined &&
      paths !== most &&
      !(variable && paths >= 1 && paths < most && paths % multipleOf === 0)
    ) {
      throw new Error(`${procedure} cannot run on ${paths} paths`);
    }
    this.library.run(this.live(), this.generated.procedures.indexOf(procedure), paths ?? most);
  }

  write(buffer: Buffer, data: ArrayLike<number>, slot?: number): void {
    this.copy(buffer, data instanceof Float32Array ? data : Float32Array.from(data), slot, false);
  }

  read(buffer: Buffer, slot?: number): Float32Array {
    const paths = this.generated.places.get(buffer)?.paths || 1;
    const data = new Float32Array(sizeOf(buffer.shape) * paths * (slot === undefined ? buffer.slots : 1));
    this.copy(buffer, data, slot, true);
    return data;
  }

  dispose(): void {
    if (this.handle === undefined) return;
    this.library.close(this.handle);
    this.library.unload();
    this.handle = undefined;
  }

  private live(): unknown {
    if (this.handle === undefined) throw new Error("the machine has been disposed of");
    return this.handle;
  }

  private copy(buffer: Buffer, data: Float32Array, slot: number | undefined, toHost: boolean): void {
    const place = this.generated.places.get(buffer);
    if (place === undefined) return;
    const size = sizeOf(buffer.shape);
    const perSlot = size * (place.paths || 1);
    const first = slot ?? 0;
    if (first < 0 || first >= buffer.slots || data.length > perSlot * (slot === undefined ? buffer.slots : 1)) {
      throw new Error(`${data.length} values from slot ${first} do not fit ${buffer.name}`);
    }
    for (let at = 0; at < data.length; at += perSlot) {
      const piece = data.length <= perSlot ? data : data.subarray(at, at + perSlot);
      const offset = place.offset + (first + at / perSlot) * place.stride;
      const [features, paths] = place.paths === 0 ? [piece.length, 0] : [size, Math.floor(piece.length / size)];
      if (features <= piece.length) this.library.copy(this.live(), offset, piece, features, paths, Number(toHost));
    }
  }
}
