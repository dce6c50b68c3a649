// The hand-written backward sweep. The Newton correction would hide a wrong gradient, so it is checked by itself.

import { describe, expect, test } from "vitest";
import { sizeOf } from "../../src/compiler/graph/node.ts";
import { createRandom } from "../../src/runtime/engines/random.ts";
import { analysisOf, guidedModel, guidedSolver } from "../../src/runtime/methods/guided/assemble.ts";
import { CURVATURES } from "../../src/runtime/methods/guided/core/network/network.ts";
import { prepare } from "../../src/runtime/methods/guided/core/training/prepare.ts";
import { Trainer } from "../../src/runtime/methods/guided/core/training/trainer.ts";
import { ENGINES, expectClose, largest } from "../engines/support.ts";
import { runnable } from "../support/compiler.ts";
import { problemWith } from "../support/formulas.ts";

const PATHS = 32;
const STEPS = 16;

/** A prepared model, with random weights in place of the zeros that it starts from. */
async function rig(source: string, engine: keyof typeof ENGINES) {
  const { equation } = problemWith(source);
  const settings = { seed: 1, hidden: [6], batch: () => PATHS };
  const model = guidedModel(equation, analysisOf(equation, false), settings);
  const solver = guidedSolver(model, settings, "native");
  const machine = await (await ENGINES[engine]()).load({ pilot: solver.program.pilot, train: solver.program.train }, 1);
  const zeros = new Array(equation.k).fill(0);
  const fit = { y0: zeros, loss: zeros, valueResidual: zeros, trustsY: true, costateResidual: 0, tilt: 0 };
  const cycle = { from: 0, to: 8, split: 2, caution: 1, guidedTo: 4, exploringTo: 0 };
  const trainer = new Trainer({ ...solver, machine }, settings, { iter: 0, cycle, fit, steps: 0, norm: 0 });
  prepare({ ...solver, machine }, settings, trainer);
  return { ...solver, equation, machine, trainer };
}

describe("the gradient agrees with finite differences of the loss", () => {
  // With a linear f, the tilt and Γ do not depend on the weights, so that the loss is an ordinary function of them.
  test.each([
    ["one equation", "drift = -x\nf = sin(x[1]) * y + dot(cos(x), z) + t\ng = sum(sin(x)) + x[1] * x[2]", [[0]]],
    [
      "a system",
      "f = [y[2] / 2 - y[1] + sum(z[2]), -y[1] / 4 + z[1, 2] * x[1]]\ng = [norm(x)^2, sin(sum(x))]",
      [
        [-1, 0.5],
        [-0.25, 0],
      ],
    ],
  ])("%s", async (_, source, byY) => {
    const { equation, model, machine, trainer, training, timeline } = await rig(source, "wasm");
    const { k } = equation;
    const random = createRandom(5);
    const parameters = [...model.network.parameters.keys()];
    const weights = parameters.map(({ name, shape }) => {
      const values = random.normal(sizeOf(shape), 0.5);
      // The second-order terms depend on the direction of Z, which training holds constant; so their weights stay at 0.
      const row = shape[1] ?? 1;
      return name.startsWith("output.")
        ? values.fill(0, values.length - k * CURVATURES.all * row)
        : name.includes("curvature")
          ? values.fill(0)
          : values;
    });
    model.guess.setResiduals(machine, {
      loss: new Array(k).fill(0),
      valueResidual: new Array(k).fill(1),
      trustsY: true,
    });
    trainer.setGrid(2, 0);
    timeline.clock.set(machine, 3, 1);
    const scales = machine.read(model.scales.y);

    function loss(values: readonly Float32Array[]) {
      for (const [i, each] of parameters.entries()) machine.write(each, values[i]);
      const batch = {
        paths: PATHS,
        split: 2,
        y0: trainer.state.fit.y0,
        limit: 1e15,
        variance: true,
        guidance: false,
        forgetting: 0,
      };
      const { errors } = training().run(machine, batch);
      let total = 0;
      for (let path = 0; path < PATHS; path++) {
        // A system's loss is the plain mismatch, which the sweep has carried back by (I − Δt ∂f/∂y)⁻¹ at each step.
        let error = [...errors.subarray(path * k, (path + 1) * k)];
        for (let n = 0; n < STEPS; n++)
          error = byY.map((row, a) => row.reduce((sum, each, b) => sum - (each * error[b]) / STEPS, error[a]));
        total += error.reduce((sum, each, a) => sum + (each / scales[a]) ** 2 / 2, 0);
      }
      return total;
    }

    loss(weights);
    const gradients = training().gradients.map((each) => machine.read(each));
    const checked = parameters.flatMap(({ name }, i) => (name.startsWith("value") ? [] : [i]));
    expect(checked.length).toBeGreaterThan(6);
    for (const i of checked) {
      const length = Math.hypot(...gradients[i]);
      const along = (step: number) =>
        loss(
          weights.with(
            i,
            weights[i].map((each, at) => each + (step * gradients[i][at]) / length),
          ),
        );
      expect((along(0.01) - along(-0.01)) / 0.02 / length, parameters[i].name).toBeCloseTo(1, 1.7);
    }
    machine.dispose();
  });
});

test.each([
  ["a nonlinear f", "d = 4\nf = y - y^3 - norm(z)^2 / 2\ng = cos(sum(x)) + max(x) / 4"],
  ["a system", "f = [y[1] * y[2] / 4, -sum(z[1]) * y[2] / 4]\ng = [cos(x[1]), sin(sum(x))]"],
])("%s trains alike on every engine", async (_, source) => {
  const [first, ...others] = await Promise.all(
    runnable("native", "wasm", "tfjs").map(async (engine) => {
      const { trainer, machine } = await rig(source, engine);
      const timeline = [];
      while (trainer.state.iter < 8) {
        trainer.iterate();
        const { fit, norm } = trainer.state;
        timeline.push(...fit.y0, ...fit.loss, ...fit.valueResidual, norm);
      }
      machine.dispose();
      return timeline;
    }),
  );
  for (const other of others) expectClose(other, first, { relative: 2e-3, absolute: 1e-5 * largest(first) });
});
