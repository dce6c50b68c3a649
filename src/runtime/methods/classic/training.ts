// One iteration. X does not depend on Y, so the networks of all times run side by side, forward and backward; only
// the cheap recursions for X, Y and the adjoint of Y run in time order.
import * as B from "../../../compiler/graph/build.ts";
import { backpropagate } from "../../../compiler/graph/differentiate.ts";
import type { Buffer, Node } from "../../../compiler/graph/node.ts";
import { substitute } from "../../../compiler/graph/substitute.ts";
import {
  assign,
  buffer,
  forPaths,
  load,
  loop,
  type Procedure,
  parallelLoop,
  type Statement,
  type Write,
  write,
} from "../../../compiler/program.ts";
import type { Machine } from "../../engines/engine.ts";
import type { Optimizer } from "../optimizers.ts";
import { type ClassicModel, type Forward, forward, trainedOf } from "./model.ts";
import type { ClassicPlan } from "./plan.ts";
import { createRecursion, type Recursion } from "./recursion.ts";
import { CLIP, type Scheme, TRAINING } from "./scheme.ts";

const BLOCK = 32;
const DECAY = 0.99;

/** The slots of the control buffer. */
const [ITERATION, PER_PATH, BLEND] = [0, 1, 2];

export interface Training {
  readonly procedure: Procedure;
  /** The loss of the last batch, and its X at every time and g. */
  readonly loss: Buffer;
  readonly x: Buffer;
  readonly g: Buffer;
  /** Runs iteration `iter`, counted from 1. Iteration 0 only sets the running statistics. */
  run(machine: Machine<"train">, iter: number): void;
}

interface Parts {
  readonly model: ClassicModel;
  readonly scheme: Scheme;
  readonly optimizer: Optimizer;
  readonly control: Buffer;
  readonly x: Buffer;
  readonly dW: Buffer;
  readonly z: Buffer;
  readonly recursion: Recursion;
  readonly g: Buffer;
  readonly loss: Buffer;
  /** Where the forward pass leaves what `keptOf` lists. */
  readonly kept: readonly Buffer[];
}

/** What the backward pass would need a matrix product or a sum over paths to find again. */
function keptOf(model: ClassicModel, { activations }: Forward): { readonly name: string; readonly value: Node }[] {
  return activations.flatMap(({ centred, moments }, at) => {
    const { name, weights } = model.layers[at];
    // The centred input is one subtraction away from X, which is stored already.
    const kept = [{ name: `${name}.centre`, value: weights || !moments ? centred : moments.mean }];
    return moments ? [...kept, { name: `${name}.deviation`, value: moments.deviation }] : kept;
  });
}

function simulate({ scheme, control, x, dW }: Parts): Statement {
  const step = (n: Node): Statement[] => [
    assign(write(dW, scheme.noise(TRAINING, load(control, ITERATION), n), n)),
    assign(write(x, scheme.nextX(n, load(x, n), load(dW, n)), B.add(n, 1))),
  ];
  return forPaths(BLOCK, [], [assign(write(x, scheme.x0)), loop(scheme.steps, step)]);
}

function networksForward({ model, control, x, dW, z, recursion, kept }: Parts): Statement {
  return parallelLoop(model.networks, (slot) => {
    const n = B.add(slot, 1);
    const pass = forward(model, load(x, n), slot, "batch");
    const blend = (running: Buffer, value: Node): Write => {
      const before = load(running, slot);
      return write(running, B.add(before, B.mul(load(control, BLEND), B.sub(value, before))), slot);
    };
    const statistics = model.layers.flatMap(({ normalisation }, at) => {
      const { moments } = pass.activations[at];
      if (!normalisation || !moments) return [];
      return [blend(normalisation.mean, moments.mean), blend(normalisation.variance, moments.variance)];
    });
    const stores = keptOf(model, pass).map(({ value }, at) => write(kept[at], value, slot));
    return [
      assign(...stores, write(z, pass.z, n), ...recursion.prepare(n, load(x, n), pass.z, load(dW, n)), ...statistics),
    ];
  });
}

/** Y forward, the loss, the adjoint ∂loss/∂Y_n backward, and the update of Y0 and Z0. */
function sweep({ model, scheme, optimizer, control, x, dW, recursion, g, loss }: Parts): Statement[] {
  const { steps } = scheme;
  const y = buffer("y", "local", model.y0.shape, steps + 1);
  const adjoint = buffer("adjoint", "local", model.y0.shape);
  const [byY0, byZ0] = [model.y0, model.z0].map(({ name, shape }) => buffer(`${name}.gradient`, "shared", shape));
  const first = [B.scalar(0), load(x), load(model.z0), load(dW)] as const;
  const stepBack = (round: Node): Statement[] => {
    const n = B.sub(steps - 1, round);
    const { byY, writes } = recursion.retreat(n, load(y, n), load(adjoint));
    return [assign(write(adjoint, byY), ...writes)];
  };

  // With c the mismatch δ clipped, c (2δ − c) is δ² inside the limit and its tangent outside; the slope is 2c.
  const terminal = scheme.terminal(load(x, steps));
  const mismatch = B.sub(load(y, steps), terminal);
  const clipped = B.clamp(mismatch, -CLIP, CLIP);
  const cost = B.total(B.mul(clipped, B.sub(B.mul(2, mismatch), clipped)));
  const perPath = load(control, PER_PATH);
  const body = [
    assign(write(y, load(model.y0)), ...recursion.prepare(...first)),
    loop(steps, (n) => [assign(write(y, recursion.advance(n, load(y, n)), B.add(n, 1)))]),
    assign(
      write(g, terminal),
      write(loss, B.mul(perPath, B.pathsum(cost))),
      write(adjoint, B.mul(B.mul(2, perPath), clipped)),
    ),
    loop(steps, stepBack),
    assign(write(byY0, B.pathsum(load(adjoint))), write(byZ0, B.pathsum(recursion.byZ(...first)))),
  ];
  return [
    forPaths(BLOCK, [loss, byY0, byZ0], body),
    assign(...optimizer.update(model.y0, load(byY0)), ...optimizer.update(model.z0, load(byZ0))),
  ];
}

/** The optimiser shares a statement with the gradients, so that they are used while still in the cache. */
function networksBackward({ model, optimizer, x, dW, z, recursion, kept }: Parts): Statement {
  const parameters = trainedOf(model).filter((each) => each !== model.y0 && each !== model.z0);
  return parallelLoop(model.networks, (slot) => {
    const n = B.add(slot, 1);
    const pass = forward(model, load(x, n), slot, "batch");
    const stored = new Map(keptOf(model, pass).map(({ value }, at) => [value, load(kept[at], slot)]));
    for (const { centred, moments } of pass.activations) {
      if (moments && stored.has(centred)) stored.set(moments.spread, stored.get(centred) as Node);
    }
    const byZ = recursion.byZ(n, load(x, n), load(z, n), load(dW, n));
    const values = parameters.map((each) => load(each, slot));
    const gradients = backpropagate([[pass.z, byZ]], values);

    const [input, { weights }] = [model.layers[0], model.layers[1] ?? model.layers[0]];
    if (input.normalisation && !input.weights && weights) {
      // The input's scale γᵢ acts just as column i of the weights does, so γᵢ ∂/∂γᵢ = Σₒ Wₒᵢ ∂/∂Wₒᵢ. That spares one of the
      // nine products. The input's shift, which the next normalisation removes, adds nothing to ∂/∂W.
      const [ofScale, ofWeights] = [input.normalisation.scale, weights].map((each) => parameters.indexOf(each));
      const columns = B.sum(B.transpose(B.mul(values[ofWeights], gradients[ofWeights])));
      gradients[ofScale] = B.select(values[ofScale], B.div(columns, values[ofScale]), 0);
      stored.set(load(input.shift, slot), B.spread(0, input.shift.shape));
    }
    const known = substitute(gradients, stored);
    // Last layer first, the order in which the gradients become known.
    const updates = parameters.map((each, at) => optimizer.update(each, known[at], slot)).reverse();
    return [assign(...updates.flat())];
  });
}

function partsOf(model: ClassicModel, scheme: Scheme, optimizer: Optimizer): Parts {
  const { d, m, symbols } = model.equation;
  const pass = model.networks > 0 ? forward(model, symbols.x, B.scalar(0), "batch") : undefined;
  return {
    model,
    scheme,
    optimizer,
    control: buffer("control", "shared", [], 3),
    x: buffer("x", "path", [d], scheme.steps + 1),
    dW: buffer("dW", "path", [m], scheme.steps),
    z: buffer("z", "path", model.z0.shape, scheme.steps),
    recursion: createRecursion(model.equation, scheme),
    g: buffer("g", "path", model.y0.shape),
    loss: buffer("loss", "shared", []),
    kept: (pass ? keptOf(model, pass) : []).map(({ name, value }) =>
      buffer(name, value.path ? "path" : "shared", value.shape, model.networks),
    ),
  };
}

export function createTraining(model: ClassicModel, scheme: Scheme, optimizer: Optimizer, plan: ClassicPlan): Training {
  const parts = partsOf(model, scheme, optimizer);
  const { control, loss, x, g } = parts;
  const ifNetworks = (build: (parts: Parts) => Statement): Statement[] => (model.networks > 0 ? [build(parts)] : []);
  const learn = (): Statement[] => [...sweep(parts), ...ifNetworks(networksBackward)];
  const body = [simulate(parts), ...ifNetworks(networksForward), loop(B.min(load(control, ITERATION), 1), learn)];
  const variable = plan.smallestBatch < plan.largestBatch;
  return {
    procedure: { paths: plan.largestBatch, variable, body },
    loss,
    x,
    g,
    run(machine, iter) {
      const counted = Math.max(iter, 1);
      const paths = plan.batch(counted);
      // An exponential average with its weights scaled to add up to 1, so that it owes nothing to its start.
      machine.write(control, [iter, 1 / paths, (1 - DECAY) / (1 - DECAY ** counted)]);
      optimizer.prepare(machine, counted, plan.rate(counted));
      machine.run("train", variable ? paths : undefined);
    },
  };
}
