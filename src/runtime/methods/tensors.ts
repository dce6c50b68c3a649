// Moves buffers into checkpoints and back. A checkpoint may come from a file, so it is checked on the way in.
import { type Buffer, sameShape, sizeOf } from "../../compiler/graph/node.ts";
import type { Machine } from "../engines/engine.ts";
import { UsageError } from "../errors.ts";
import type { Checkpoint, Tensor } from "./method.ts";

function shapeOf({ slots, shape }: Pick<Buffer, "slots" | "shape">): number[] {
  return [slots, ...shape];
}

export function unfit(reason: string): UsageError {
  const help = "Use the problem and the settings that it was saved with, or train afresh.";
  return new UsageError("bad-model", `the saved model does not fit this run: ${reason}`, help);
}

export function readTensors(machine: Pick<Machine, "read">, buffers: readonly Buffer[]): Record<string, Tensor> {
  return Object.fromEntries(buffers.map((each) => [each.name, { shape: shapeOf(each), data: machine.read(each) }]));
}

/** Optimiser state may be left over. Any other tensor would mean that one network is being read as another. */
export function writeTensors(
  machine: Pick<Machine, "write">,
  buffers: readonly Buffer[],
  tensors: Checkpoint["tensors"],
): void {
  const known = new Set(buffers.map(({ name }) => name));
  const extra = Object.keys(tensors).find((name) => !known.has(name.replace(/\.[mv]$/, "")));
  if (extra !== undefined) throw unfit(`it has ${extra}, which this network lacks`);
  for (const each of buffers) machine.write(each, tensorFor(each, tensors));
}

/** The data of a buffer. */
export function tensorFor(buffer: Omit<Buffer, "scope">, tensors: Checkpoint["tensors"]): Float32Array {
  const tensor = Object.hasOwn(tensors, buffer.name) ? tensors[buffer.name] : undefined;
  if (tensor === undefined) throw unfit(`it lacks ${buffer.name}`);
  const { shape, data } = tensor;
  if (!sameShape(shape, shapeOf(buffer)) || data.length !== sizeOf(shape)) {
    throw unfit(`${buffer.name} has shape [${shape.join(", ")}], not [${shapeOf(buffer).join(", ")}]`);
  }
  return data;
}
