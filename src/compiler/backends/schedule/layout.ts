// Where buffers and constants live. All sizes and offsets are in floats, and do not depend on the vector width.
import { type Buffer, type Node, type NodeOf, sizeOf } from "../../graph/node.ts";
import { capacitiesOf, LANES, type Program } from "../../program.ts";

export function padded(size: number): number {
  return Math.ceil(size / LANES) * LANES;
}

/** A shared slot is [feature]; a slot with paths is [vector][feature][lane]. */
export interface Place {
  readonly offset: number;
  /** From one slot to the next. */
  readonly stride: number;
  /** How many paths a slot has room for; 0 when it is shared. */
  readonly paths: number;
}

/** Data that the host copies in before the first run. Constants are data, so that other values need no new build. */
export interface Table {
  readonly offset: number;
  readonly data: Float32Array;
}

/** Hands out consecutive regions, with an unused gap after each so that a sanitizer can see an overrun. */
export class Arena {
  size = 0;
  readonly gaps: number[] = [];

  take(floats: number): number {
    const offset = this.size;
    this.gaps.push(offset + padded(floats));
    this.size += padded(floats) + LANES;
    return offset;
  }

  place(buffer: Buffer, paths: number): Place {
    const stride = paths === 0 ? padded(sizeOf(buffer.shape)) : padded(paths) * sizeOf(buffer.shape);
    return { offset: this.take(stride * buffer.slots), stride, paths };
  }
}

export class Layout {
  readonly arena = new Arena();
  readonly places = new Map<Buffer, Place>();
  readonly tables: Table[] = [];
  private readonly scalars: number[] = [];
  private readonly offsets = new Map<Node | Float64Array, number>();

  constructor(program: Program) {
    for (const [buffer, paths] of capacitiesOf(program)) {
      if (buffer.scope === "local") continue;
      this.places.set(buffer, this.arena.place(buffer, buffer.scope === "path" ? paths : 0));
    }
  }

  /** A scalar constant's position in the scalar table, or the offset of a larger constant or of a list of indices. */
  offsetOf(node: NodeOf<"const" | "gather" | "scatter">): number {
    let offset = this.offsets.get(node);
    if (offset === undefined) {
      if (node.op !== "const") offset = this.addTable(new Float32Array(node.indices.slice().buffer));
      else if (node.shape.length > 0) offset = this.addTable(Float32Array.from(node.data));
      else offset = this.scalars.push(node.data[0]) - 1;
      this.offsets.set(node, offset);
    }
    return offset;
  }

  /** The offset of a table that nodes look up. */
  offsetOfTable(table: Float64Array): number {
    const offset = this.offsets.get(table) ?? this.addTable(Float32Array.from(table));
    this.offsets.set(table, offset);
    return offset;
  }

  /** Places the scalar table, once every constant is known, and returns its offset. */
  finish(): number {
    return this.addTable(Float32Array.from([...this.scalars, 0]));
  }

  private addTable(data: Float32Array): number {
    const offset = this.arena.take(data.length);
    this.tables.push({ offset, data });
    return offset;
  }
}
