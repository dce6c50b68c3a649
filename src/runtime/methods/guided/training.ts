// One iteration: the deep BSDE loss |Γ (g(X_N) − Y_N)|² on tilted paths, its gradient, and a clipped optimiser step.
//
// With the tilt and Γ held constant, ∂(Γ_N Y_N)/∂Z_n is Γ_{n+1} ΔW_n. So the forward sweep records X, ΔW and Γ, and
// the second sweep needs no adjoint of its own.
import { componentsOf } from "../../../compiler/analysis/structure.ts";
import * as B from "../../../compiler/graph/build.ts";
import type { Seed } from "../../../compiler/graph/differentiate.ts";
import type { Buffer, Node } from "../../../compiler/graph/node.ts";
import { substitute } from "../../../compiler/graph/substitute.ts";
import * as P from "../../../compiler/program.ts";
import type { Machine } from "../../engine/engine.ts";
import type { Optimizer } from "../optimizers.ts";
import { CHANNEL } from "./clock.ts";
import type { Model } from "./model.ts";
import { CURVATURES } from "./network.ts";
import { createStateStore } from "./scheme.ts";

/** A gradient is cut back to this many times the running mean of its norm. */
const CLIP = 2;
const NORM_MEMORY = 0.95;
/** The name of that running mean in a checkpoint. */
export const GRADIENT_NORM = "gradient.norm";

export interface Batches {
  readonly largest: number;
  readonly variable: boolean;
  /** The most steps that a training path may have. */
  readonly steps: number;
}

export interface Training {
  readonly procedure: P.Procedure;
  /** What a checkpoint must hold besides the model. */
  readonly state: readonly Buffer[];
  /** Returns the means over the batch of the correction, in units of the scale of Y, and then of its square. */
  run(machine: Machine<"train">, paths: number): number[];
}

function updates({ network }: Model, optimizer: Optimizer, sums: readonly Buffer[], typical: Buffer): P.Write[] {
  const gradients = sums.map((sum) => B.div(P.load(sum), B.pathcount()));
  const norm = B.sqrt(gradients.reduce((total: Node, each) => B.add(total, B.total(B.square(each))), B.scalar(0)));
  const before = B.select(B.lt(0, P.load(typical)), P.load(typical), B.finiteOr(norm, 0));
  // A gradient that is not finite counts as zero.
  const clipped = B.finiteOr(B.min(norm, B.mul(CLIP, before)), before);
  const factor = B.finiteOr(B.div(clipped, norm), 0);
  return [
    P.write(typical, B.add(B.mul(NORM_MEMORY, before), B.mul(1 - NORM_MEMORY, clipped))),
    ...network.parameters.flatMap((each, i) => optimizer.update(each, B.gate(factor, gradients[i]))),
  ];
}

export function createTraining(model: Model, optimizer: Optimizer, batches: Batches): Training {
  const { equation, clock, network, scheme } = model;
  const { k, m, symbols } = equation;
  const states = createStateStore(equation, "train", batches.steps + 1);
  const noises = P.buffer("train.dW", "local", [m], batches.steps);
  const terms = P.buffer("train.terms", "local", [k * CURVATURES], batches.steps);
  const pull = P.buffer("train.pull", "local", symbols.y.shape);
  const moments = P.buffer("train.moments", "shared", symbols.y.shape, 2);
  const sums = network.parameters.map(({ name, shape }) => P.buffer(`${name}.gradient`, "shared", shape));
  const typical = P.buffer(GRADIENT_NORM, "shared", []);
  const start = P.load(model.starts);

  const forward = P.loop(clock.steps, (n) => {
    const dW = clock.noise(CHANNEL.training, n);
    const step = scheme.step(states.read(n), { t: clock.time(n), dt: clock.length(n), dW, start });
    return [
      P.assign(
        ...states.write(step, B.add(n, 1)),
        P.write(noises, dW, n),
        P.write(terms, B.concat(step.terms.flat()), n),
      ),
    ];
  });
  const perScale = B.finiteOr(B.div(1, P.load(network.yScale)), 0);
  const mismatch = B.mul(perScale, scheme.correction(states.read(clock.steps), start));
  const finish = P.assign(
    P.write(pull, B.neg(B.mul(perScale, mismatch))),
    P.write(moments, B.pathsum(mismatch), 0),
    P.write(moments, B.pathsum(B.square(mismatch)), 1),
  );
  const backward = P.loop(clock.steps, (n) => {
    const pulls = componentsOf(equation, scheme.weigh(states.read(B.add(n, 1)).weight, P.load(pull), true));
    const seeds = componentsOf(equation, network.z).flatMap((row, a): Seed[] => [
      [row, B.mul(pulls[a], P.load(noises, n))],
      ...network.curvatures[a].map(
        (each, j): Seed => [each, B.mul(pulls[a], B.slice(P.load(terms, n), a * CURVATURES + j, []))],
      ),
    ]);
    const gradients = substitute(network.gradients(seeds), [
      [symbols.t, clock.time(n)],
      [symbols.x, states.read(n).x],
    ]);
    return [P.assign(...sums.map((sum, i) => P.increase(sum, gradients[i])))];
  });

  const sweeps = [P.assign(...states.write(scheme.initial(clock.x0))), forward, finish, backward];
  const body = [
    P.forPaths(model.block, [moments, ...sums], sweeps),
    P.assign(...updates(model, optimizer, sums, typical)),
  ];
  return {
    procedure: { paths: batches.largest, variable: batches.variable, body },
    state: [typical, ...network.parameters.flatMap((each) => optimizer.stateOf(each))],
    run(machine, paths) {
      machine.run("train", paths);
      return Array.from(machine.read(moments), (total) => total / paths);
    },
  };
}
