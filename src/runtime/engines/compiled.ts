// The host's side of a program that was compiled from the loop IR, whether to C or to WebAssembly.
import type { Manifest } from "../../compiler/backends/loops/lower.ts";
import { type Buffer, sizeOf } from "../../compiler/graph/node.ts";
import type { Program } from "../../compiler/program.ts";
import type { Machine } from "./engine.ts";

/** The compiled code, with its memory and threads. */
export interface Instance {
  run(procedure: number, paths: number): void;
  /**
   * Copies between the host's [path][feature] and the [vector][feature][lane] at `offset`, with `size` features. With
   * no paths, it is a plain copy.
   */
  copy(offset: number, host: Float32Array, size: number, paths: number, toHost: boolean): void;
  close(): void;
}

export class CompiledMachine<Name extends string> implements Machine<Name> {
  private instance: Instance | undefined;

  constructor(
    instance: Instance,
    private readonly program: Program<Name>,
    private readonly manifest: Manifest,
  ) {
    this.instance = instance;
    for (const { offset, data } of manifest.tables) instance.copy(offset, data, data.length, 0, false);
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
    this.live().run(this.manifest.procedures.indexOf(procedure), paths ?? most);
  }

  write(buffer: Buffer, data: ArrayLike<number>, slot?: number): void {
    this.copy(buffer, data instanceof Float32Array ? data : new Float32Array(data), slot, false);
  }

  read(buffer: Buffer, slot?: number, paths = this.manifest.places.get(buffer)?.paths || 1): Float32Array {
    const data = new Float32Array(sizeOf(buffer.shape) * paths * (slot === undefined ? buffer.slots : 1));
    this.copy(buffer, data, slot, true);
    return data;
  }

  dispose(): void {
    this.instance?.close();
    this.instance = undefined;
  }

  private live(): Instance {
    if (this.instance === undefined) throw new Error("the machine has been disposed of");
    return this.instance;
  }

  private copy(buffer: Buffer, data: Float32Array, slot: number | undefined, toHost: boolean): void {
    const place = this.manifest.places.get(buffer);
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
      if (features <= piece.length) this.live().copy(offset, piece, features, paths, toHost);
    }
  }
}
