// The buffers of a machine. A slot is a tensor, which a store replaces, or a number on the host.

import { matrixOf } from "../../../compiler/backends/tfjs/operands.ts";
import type { Tensor, Tensorflow, Value } from "../../../compiler/backends/tfjs/routine.ts";
import type { Runner } from "../../../compiler/backends/tfjs/runner.ts";
import { type Buffer, sizeOf } from "../../../compiler/graph/node.ts";

/** The paths in hand. */
export interface Window {
  readonly first: number;
  readonly paths: number;
}

const ONE_ROW: Window = { first: 0, paths: 1 };

function isOnHost({ scope, shape }: Buffer): boolean {
  return scope === "shared" && shape.length === 0;
}

/** A slot that was never written is absent, and a tensor may lack the last paths. Both read as zeros. */
export class Storage {
  private readonly slots = new Map<Buffer, (Value | undefined)[]>();

  constructor(
    private readonly tf: Tensorflow,
    private readonly runner: Runner,
    /** The paths of each buffer that the program uses. */
    private readonly capacities: ReadonlyMap<Buffer, number>,
  ) {
    for (const buffer of capacities.keys()) this.slots.set(buffer, []);
  }

  /** The caller releases the result. */
  load(buffer: Buffer, slot: number, window: Window): Value {
    const held = this.slotsAt(buffer, slot)[slot];
    if (isOnHost(buffer)) return held ?? 0;
    const { first, paths } = this.rowsOf(buffer, window);
    const tensor = held as Tensor | undefined;
    if (first === 0 && tensor?.shape[0] === paths) return this.runner.retain(tensor);
    return this.rows(buffer, tensor, first, first + paths);
  }

  /** Takes over the value from the caller. */
  store(buffer: Buffer, slot: number, value: Value, window: Window): void {
    const slots = this.slotsAt(buffer, slot);
    const before = slots[slot];
    slots[slot] = value;
    if (buffer.scope === "path") {
      const old = before as Tensor | undefined;
      const [end, last] = [window.first + window.paths, old?.shape[0] ?? 0];
      if (window.first > 0 || end < last) {
        slots[slot] = this.tf.tidy(() => {
          const above = window.first > 0 ? [this.rows(buffer, old, 0, window.first)] : [];
          const below = end < last ? [this.rows(buffer, old, end, last)] : [];
          return this.tf.concat([...above, value as Tensor, ...below], 0);
        });
        this.runner.release(value);
      }
    }
    this.runner.release(before);
  }

  /** Empties a buffer, and hands what it held to the caller. */
  take(buffer: Buffer): (Value | undefined)[] {
    return this.slots.get(buffer)?.splice(0) ?? [];
  }

  clear(buffer: Buffer): void {
    for (const value of this.take(buffer)) this.runner.release(value);
  }

  /** Adds what `take` gave to a shared buffer. */
  add(buffer: Buffer, values: readonly (Value | undefined)[]): void {
    for (const [slot, value] of values.entries()) {
      if (value === undefined) continue;
      const other = this.load(buffer, slot, ONE_ROW);
      const total = typeof value === "number" ? Math.fround(value + (other as number)) : this.tf.add(value, other);
      this.store(buffer, slot, total, ONE_ROW);
      this.runner.release(other);
      this.runner.release(value);
    }
  }

  write(buffer: Buffer, data: ArrayLike<number>, slot: number | undefined): void {
    if (!this.slots.has(buffer)) return;
    const values = data instanceof Float32Array ? data : Float32Array.from(data);
    const width = sizeOf(buffer.shape);
    const size = this.capacityOf(buffer) * width;
    const fits = slot === undefined ? values.length <= size * buffer.slots : values.length <= size;
    if (!fits || values.length % width > 0) throw new Error(`${values.length} values do not fit ${buffer.name}`);
    for (let start = 0; start < values.length; start += size) {
      const part = values.slice(start, start + size);
      const paths = part.length / width;
      const value = isOnHost(buffer) ? part[0] : matrixOf(this.tf, part, paths, width);
      this.store(buffer, slot ?? start / size, value, { first: 0, paths });
    }
  }

  read(buffer: Buffer, slot: number | undefined): Float32Array {
    const size = this.capacityOf(buffer) * sizeOf(buffer.shape);
    const out = new Float32Array(slot === undefined ? size * buffer.slots : size);
    if (!this.slots.has(buffer)) return out;
    const held = slot === undefined ? this.slotsAt(buffer, 0) : [this.slotsAt(buffer, slot)[slot]];
    for (const [at, value] of held.entries()) {
      if (typeof value === "number") out[at] = value;
      else if (value) out.set(value.dataSync(), at * size);
    }
    return out;
  }

  dispose(): void {
    for (const buffer of this.slots.keys()) this.clear(buffer);
  }

  private capacityOf(buffer: Buffer): number {
    return buffer.scope === "shared" ? 1 : (this.capacities.get(buffer) ?? 1);
  }

  private rowsOf({ scope }: Buffer, window: Window): Window {
    return scope === "path" ? window : scope === "local" ? { first: 0, paths: window.paths } : ONE_ROW;
  }

  private slotsAt(buffer: Buffer, slot: number): (Value | undefined)[] {
    if (!Number.isInteger(slot) || slot < 0 || slot >= buffer.slots)
      throw new Error(`${buffer.name} has no slot ${slot}`);
    return this.slots.get(buffer) as (Value | undefined)[];
  }

  /** Rows from … to − 1, as a new tensor. */
  private rows(buffer: Buffer, tensor: Tensor | undefined, from: number, to: number): Tensor {
    const { tf } = this;
    const present = Math.min(tensor?.shape[0] ?? 0, to) - from;
    if (!tensor || present <= 0) return tf.zeros([to - from, sizeOf(buffer.shape)]);
    if (present === to - from) return tf.slice(tensor, from, present);
    return tf.tidy(() =>
      tf.concat([tf.slice(tensor, from, present), this.rows(buffer, undefined, from + present, to)]),
    );
  }
}
