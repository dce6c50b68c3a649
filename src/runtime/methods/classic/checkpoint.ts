// Checkpoints. The noise is a function of the seed and the iteration, so the buffers are the whole state.
import type { Buffer } from "../../../compiler/graph/node.ts";
import type { Machine } from "../../engines/engine.ts";
import type { Checkpoint, Json } from "../method.ts";
import { readTensors, unfit, writeTensors } from "../tensors.ts";
import type { Trail } from "./convergence.ts";
import { type ClassicModel, parametersOf, statisticsOf, trainedOf } from "./model.ts";
import type { Solver } from "./program.ts";

const VERSION = 1;

/** What evaluation needs. */
export function modelBuffers(model: ClassicModel): Buffer[] {
  return [...parametersOf(model), ...statisticsOf(model)];
}

/** What training needs. */
export function solverBuffers({ model, optimizer }: Solver): Buffer[] {
  return [...modelBuffers(model), ...trainedOf(model).flatMap((each) => optimizer.stateOf(each))];
}

export function takeCheckpoint(machine: Pick<Machine, "read">, solver: Solver, iter: number, trail: Trail): Checkpoint {
  const tensors = readTensors(machine, solverBuffers(solver));
  return { iter, tensors, state: { version: VERSION, trail: trail.map(({ iter, y0 }) => [iter, ...y0]) } };
}

function isRow(row: Json, length: number): row is number[] {
  return Array.isArray(row) && row.length === length && row.every((value) => typeof value === "number");
}

/** Writes the saved value of each buffer, and returns the trail of Y0. */
export function restore(
  machine: Pick<Machine, "write">,
  model: ClassicModel,
  buffers: readonly Buffer[],
  { tensors, state }: Checkpoint,
): Trail {
  const { version, trail } = Object(state) as { readonly version?: Json; readonly trail?: Json };
  if (version !== VERSION) throw unfit(`its state is not version ${VERSION} of classic's`);
  const rows = Array.isArray(trail) ? trail.filter((row) => isRow(row, model.equation.k + 1)) : [];
  if (!Array.isArray(trail) || rows.length < trail.length) throw unfit("its record of Y0 is damaged");
  writeTensors(machine, buffers, tensors);
  return rows.map(([iter, ...y0]) => ({ iter, y0 }));
}
