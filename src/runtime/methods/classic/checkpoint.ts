// Checkpoints. The noise is a function of the seed and the iteration, so the buffers are the whole state.
import { type Buffer, sameShape, sizeOf } from "../../../compiler/graph/node.ts";
import type { Machine } from "../../engine/engine.ts";
import { UsageError } from "../../errors.ts";
import type { Checkpoint, Json, Tensor } from "../method.ts";
import type { Trail } from "./convergence.ts";
import { type Model, parametersOf, statisticsOf, trainedOf } from "./model.ts";
import type { Solver } from "./program.ts";

const VERSION = 1;

/** What evaluation needs. */
export function modelBuffers(model: Model): Buffer[] {
  return [...parametersOf(model), ...statisticsOf(model)];
}

/** What training needs. */
export function solverBuffers({ model, optimizer }: Solver): Buffer[] {
  return [...modelBuffers(model), ...trainedOf(model).flatMap((each) => optimizer.stateOf(each))];
}

function shapeOf({ slots, shape }: Buffer): number[] {
  return [slots, ...shape];
}

export function takeCheckpoint(machine: Pick<Machine, "read">, solver: Solver, iter: number, trail: Trail): Checkpoint {
  const tensors: Record<string, Tensor> = {};
  for (const each of solverBuffers(solver)) tensors[each.name] = { shape: shapeOf(each), data: machine.read(each) };
  return { iter, tensors, state: { version: VERSION, trail: trail.map(({ iter, y0 }) => [iter, ...y0]) } };
}

function unfit(reason: string): UsageError {
  const help = "Use the problem and the settings that it was saved with, or train afresh.";
  return new UsageError("bad-model", `the saved model does not fit this run: ${reason}`, help);
}

function isRow(row: Json, length: number): row is number[] {
  return Array.isArray(row) && row.length === length && row.every((value) => typeof value === "number");
}

/** Writes the saved value of each buffer, and returns the trail of Y0. */
export function restore(
  machine: Pick<Machine, "write">,
  model: Model,
  buffers: readonly Buffer[],
  { tensors, state }: Checkpoint,
): Trail {
  const { version, trail } = Object(state) as { readonly version?: Json; readonly trail?: Json };
  if (version !== VERSION) throw unfit(`its state is not version ${VERSION} of classic's`);
  const rows = Array.isArray(trail) ? trail.filter((row) => isRow(row, model.equation.k + 1)) : [];
  if (!Array.isArray(trail) || rows.length < trail.length) throw unfit("its record of Y0 is damaged");

  // A tensor left over would mean a deeper network, or one with normalisation, read as another.
  const known = new Set(modelBuffers(model).map(({ name }) => name));
  const extra = Object.keys(tensors).find((name) => !known.has(name.replace(/\.[mv]$/, "")));
  if (extra !== undefined) throw unfit(`it has ${extra}, which this network lacks`);
  for (const each of buffers) {
    if (!Object.hasOwn(tensors, each.name)) throw unfit(`it lacks ${each.name}`);
    const { shape, data } = tensors[each.name];
    if (!sameShape(shape, shapeOf(each)) || data.length !== sizeOf(shape)) {
      throw unfit(`${each.name} has shape [${shape.join(", ")}], not [${shapeOf(each).join(", ")}]`);
    }
    machine.write(each, data);
  }
  return rows.map(([iter, ...y0]) => ({ iter, y0 }));
}
