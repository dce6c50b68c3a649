import { describe, expect, it } from "vitest";
import { assign, buffer, load, write } from "../../src/compiler/program.ts";
import { createModel, forward } from "../../src/runtime/methods/classic/model.ts";
import { createOptimizer } from "../../src/runtime/methods/optimizers.ts";
import { ENGINES, expectClose, problemOf } from "../engines/support.ts";

// The expected values are PyTorch's, in float64: torch.optim.Adam, torch.optim.SGD and F.batch_norm.
const START = [1, -2, 0.5, 3];
const STEPS = [
  { rate: 0.1, gradient: [0.3, -40, 1e-8, 0] },
  { rate: 0.05, gradient: [-0.1, 10, 2e-8, 0] },
];
const EXPECTED = {
  adam: [
    [0.900000003, -1.9, 0.45, 3.0],
    [0.879989076, -1.87652659, 0.420436005, 3.0],
  ],
  sgd: [
    [0.97, 2.0, 0.499999999, 3.0],
    [0.975, 1.5, 0.499999998, 3.0],
  ],
};
const INPUTS = [1, 5, 2, 5.001, 6, 4.999];
const NORMALISED = [-0.36291, -1.0, -0.131455, 0.549193338, 0.794365, -2.54919334];

describe.each(Object.entries(ENGINES))("%s", (_name, create) => {
  const parameter = buffer("parameter", "shared", [4], 2);
  const gradient = buffer("gradient", "shared", [4]);
  const optimizers = { adam: createOptimizer("adam"), sgd: createOptimizer("sgd") };
  const { equation } = problemOf("d = 2\ngrid { T = 1, N = 2 }\ndiffusion = 1\ng = 0");
  const model = createModel(equation, { hidden: [], batchnorm: true });
  const [x, z] = ["x", "z"].map((name) => buffer(name, "path", [2]));
  const slot = load(buffer("slot", "shared", []));
  const program = {
    adam: { paths: 1, body: [assign(...optimizers.adam.update(parameter, load(gradient), 1))] },
    sgd: { paths: 1, body: [assign(...optimizers.sgd.update(parameter, load(gradient), 1))] },
    normalise: {
      paths: 3,
      body: [assign(write(z, forward({ ...model, layers: model.layers.slice(0, 1) }, load(x), slot, "batch").z))],
    },
  };

  it.each(["adam", "sgd"] as const)("takes two steps of %s, in one slot", async (kind) => {
    const machine = await (await create()).load(program, 1);
    machine.write(parameter, [...START, ...START]);
    for (const [at, step] of STEPS.entries()) {
      machine.write(gradient, step.gradient);
      optimizers[kind].prepare(machine, at + 1, step.rate);
      machine.run(kind);
      expectClose(machine.read(parameter, 1), EXPECTED[kind][at], { relative: 1e-6 });
    }
    expect([...machine.read(parameter, 0)]).toEqual(START);
    machine.dispose();
  });

  it("normalises a batch, with ε = 1e-6", async () => {
    const machine = await (await create()).load(program, 1);
    const [{ normalisation, shift }] = model.layers;
    if (normalisation) machine.write(normalisation.scale, [0.5, 2]);
    machine.write(shift, [0.1, -1]);
    machine.write(x, INPUTS);
    machine.run("normalise");
    const outputs = machine.read(z).map((value) => value * equation.d);
    expectClose(outputs, NORMALISED, { absolute: 1e-3 });
    machine.dispose();
  });
});
