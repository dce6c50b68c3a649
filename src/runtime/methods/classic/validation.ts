// The model on a fixed set of paths that training never sees, with the running statistics.
import * as B from "../../../compiler/graph/build.ts";
import { type Buffer, type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { assign, buffer, forPaths, load, loop, type Procedure, write } from "../../../compiler/program.ts";
import type { Machine } from "../../engines/engine.ts";
import { type ClassicModel, forward } from "./model.ts";
import { CLIP, type Scheme, VALIDATION } from "./scheme.ts";

const VALIDATION_PATHS = 256;
const SAMPLE_PATHS = 8;
const BLOCK = 64;

/** A procedure that follows X and Y to the end. */
export interface Rollout {
  readonly procedure: Procedure;
  /** X and Y at every time, if whole paths are kept. Otherwise Y_N alone, and X is not kept. */
  readonly x: Buffer;
  readonly y: Buffer;
  readonly g: Buffer;
}

function rollout(model: ClassicModel, scheme: Scheme, name: string, paths: number, whole: boolean): Rollout {
  const slots = whole ? scheme.steps + 1 : 1;
  const slot = (n: B.Operand): B.Operand => (whole ? n : 0);
  const x = buffer(`${name}.x`, whole ? "path" : "local", [model.equation.d], slots);
  const y = buffer(`${name}.y`, "path", model.y0.shape, slots);
  const z = buffer(`${name}.z`, "local", model.z0.shape);
  const g = buffer(`${name}.g`, "path", model.y0.shape);
  const steps = loop(scheme.steps, (n) => {
    const [now, next] = [slot(n), slot(B.add(n, 1))];
    const dW = scheme.noise(VALIDATION, 0, n);
    const advance = assign(
      write(y, scheme.nextY(n, load(x, now), load(y, now), load(z), dW), next),
      write(x, scheme.nextX(n, load(x, now), dW), next),
    );
    if (model.networks === 0) return [advance];
    const nextZ = (): Node => forward(model, load(x, next), n, "running").z;
    return [advance, loop(B.lt(n, model.networks), () => [assign(write(z, nextZ()))])];
  });
  const body = [
    assign(write(x, scheme.x0), write(y, load(model.y0)), write(z, load(model.z0))),
    steps,
    assign(write(g, scheme.terminal(load(x, slot(scheme.steps))))),
  ];
  return { procedure: { paths, body: [forPaths(BLOCK, [], body)] }, x, y, g };
}

export function createValidation(model: ClassicModel, scheme: Scheme): Rollout {
  return rollout(model, scheme, "validation", VALIDATION_PATHS, false);
}

/** The first few validation paths, whole. */
export function createSampling(model: ClassicModel, scheme: Scheme): Rollout {
  return rollout(model, scheme, "sample", SAMPLE_PATHS, true);
}

/** Y_N and g(X_N) on one path, k values each. */
export interface End {
  readonly y: readonly number[];
  readonly g: readonly number[];
}

/** One slot of a buffer of paths, as [path][component]. */
function rowsOf(machine: Pick<Machine, "read">, from: Buffer, slot: number): number[][] {
  const data = machine.read(from, slot);
  const size = sizeOf(from.shape);
  return Array.from({ length: data.length / size }, (_, path) => [...data.subarray(path * size, (path + 1) * size)]);
}

export function validate(machine: Machine<"validate">, validation: Rollout): End[] {
  machine.run("validate");
  const terminal = rowsOf(machine, validation.g, 0);
  return rowsOf(machine, validation.y, 0).map((y, path) => ({ y, g: terminal[path] }));
}

/** A buffer of whole paths, as [path][time][component]. */
export function wholePaths(machine: Pick<Machine, "read">, from: Buffer): number[][][] {
  const byTime = Array.from({ length: from.slots }, (_, slot) => rowsOf(machine, from, slot));
  return byTime[0].map((_, path) => byTime.map((rows) => rows[path]));
}

/** The loss that training minimises, in float64. */
export function lossOf(ends: readonly End[]): number {
  let total = 0;
  for (const { y, g } of ends) {
    for (const [component, value] of y.entries()) {
      const size = Math.abs(value - g[component]);
      total += size < CLIP ? size * size : CLIP * (2 * size - CLIP);
    }
  }
  return total / ends.length;
}
