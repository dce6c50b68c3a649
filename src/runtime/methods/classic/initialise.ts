// The state before the first iteration, drawn as in the authors' program.
import { type Buffer, sizeOf } from "../../../compiler/graph/node.ts";
import type { Machine } from "../../engines/engine.ts";
import { createRandom } from "../../engines/random.ts";
import type { Settings } from "../method.ts";
import type { ProcedureName, Solver } from "./program.ts";
import { validate } from "./validation.ts";

/**
 * The variance of a weight, times fan-in + fan-out. The authors' 25 relies on normalisation to undo its size; without
 * that the outputs would grow with every layer, so Glorot's 2 serves there.
 */
const WEIGHT_VARIANCE = { normalised: 25, plain: 2 };

export function initialise(machine: Machine<ProcedureName>, solver: Solver, { seed, y0 }: Settings): void {
  const { model, training, validation } = solver;
  const { k } = model.equation;
  const random = createRandom(seed);
  const fill = (target: Buffer, draw: (count: number) => Float32Array): void => {
    for (let slot = 0; slot < target.slots; slot++) machine.write(target, draw(sizeOf(target.shape)), slot);
  };

  fill(model.z0, (count) => random.uniform(count, -0.1, 0.1));
  for (const { weights, normalisation, shift } of model.layers) {
    const variance = WEIGHT_VARIANCE[normalisation ? "normalised" : "plain"];
    if (weights)
      fill(weights, (count) => random.normal(count, Math.sqrt(variance / (weights.shape[0] + weights.shape[1]))));
    if (normalisation) fill(normalisation.scale, (count) => random.uniform(count, 0.1, 0.5));
    fill(shift, (count) => random.normal(count, 0.1));
  }
  training.run(machine, 0);

  if (y0) {
    machine.write(model.y0, new Float32Array(k).fill(random.uniform(1, y0[0], y0[1])[0]));
    return;
  }
  const pilot = validate(machine, validation);
  const mean = (component: number): number => pilot.reduce((total, { g }) => total + g[component], 0) / pilot.length;
  machine.write(
    model.y0,
    Array.from({ length: k }, (_, component) => mean(component)),
  );
}
