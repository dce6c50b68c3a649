// One iteration: the deep BSDE loss on tilted paths, its gradient, and a clipped optimiser step.
//
// For one equation the loss is |Γ (g(X_N) − Y_N)|², the variance of the estimate, with the tilt and Γ held constant. A
// system's Γ is too noisy for that, and it takes the plain |g(X_N) − Y_N|². The forward sweep records X, ΔW and Γ, and the
// backward sweep runs the network again. It also fits V to Y as the mismatch corrects it.

import { componentsOf } from "../../../../compiler/analysis/structure.ts";
import * as B from "../../../../compiler/graph/build.ts";
import type { Seed } from "../../../../compiler/graph/differentiate.ts";
import type { Buffer, Node } from "../../../../compiler/graph/node.ts";
import { horizonOf } from "../../../../compiler/problem.ts";
import * as P from "../../../../compiler/program.ts";
import type { Machine } from "../../../engines/engine.ts";
import { CHANNEL } from "../../../paths/clock.ts";
import { simulate } from "../../../paths/simulate.ts";
import type { Optimizer } from "../../optimizers.ts";
import { applied } from "../model/driver.ts";
import type { Model } from "../model/model.ts";
import { CURVATURES } from "../model/network.ts";
import { createStateStore } from "../model/scheme.ts";

/** Of the running means. */
const MEMORY = 0.95;
/** V counts for this much in the loss, and for less where Γ is below that. */
const VALUE_WEIGHT = 0.1;
const FAINTEST_WEIGHT = 0.01;
/** With more noises than this, a record of ΔW would crowd X out of the cache, so they are drawn again. */
const MOST_RECORDED_NOISES = 4000;
/** A path has run away if its correction is this many times the scale of Y, or the usual size if that is larger. */
const RUNAWAY = 4;
/** A gradient is cut back to this many times the running mean of its norm. */
const CLIP = 2;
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
    P.write(typical, B.add(B.mul(MEMORY, before), B.mul(1 - MEMORY, clipped))),
    ...network.parameters.flatMap((each, i) => optimizer.update(each, B.gate(factor, gradients[i]))),
  ];
}

export function createTraining(model: Model, optimizer: Optimizer, batches: Batches): Training {
  const { equation, clock, network, driver, scheme } = model;
  const { k, m, symbols } = equation;
  const states = createStateStore(equation, "train", batches.steps + 1);
  const noises = P.buffer("train.dW", "local", [m], batches.steps);
  const recorded = m <= MOST_RECORDED_NOISES;
  const terms = P.buffer("train.terms", "local", [k * CURVATURES], batches.steps);
  // The cotangent and the error of Y, as the backward sweep carries them.
  const [pull, error] = ["pull", "error"].map((name) => P.buffer(`train.${name}`, "local", symbols.y.shape));
  const heeded = P.buffer("train.heed", "local", []);
  const valueMiss = P.buffer("train.miss", "shared", symbols.y.shape);
  const moments = P.buffer("train.moments", "shared", symbols.y.shape, 2);
  const sums = network.parameters.map(({ name, shape }) => P.buffer(`${name}.gradient`, "shared", shape));
  const typical = P.buffer(GRADIENT_NORM, "shared", []);
  const start = P.load(model.starts);

  const noise = clock.noise(CHANNEL.training);
  const forward = simulate({
    grid: clock,
    noise,
    step({ first: n, ...moment }) {
      const step = scheme.step(states.read(n), { ...moment, start });
      const records = [
        ...(recorded ? [P.write(noises, moment.dW, n)] : []),
        P.write(terms, B.concat(step.terms.flat()), n),
      ];
      return [P.assign(...states.write(step.state, B.add(n, 1)), ...records)];
    },
  });
  const perScale = B.finiteOr(B.div(1, P.load(network.yScale)), 0);
  const scaled = (value: Node): Node => B.mul(perScale, value);
  const end = states.read(clock.steps);
  const mismatch = scheme.mismatch(end, start);
  const raw = scaled(applied(end.weight, mismatch));
  // While Z is poor, a nonlinear f lets a few paths run away. They must not steer Y0, and say nothing of Z or V.
  const limit = driver.linear
    ? B.scalar(1e15)
    : B.mul(RUNAWAY, B.sqrt(B.clamp(P.load(driver.misses, 0), 1, RUNAWAY ** 2)));
  const correction = B.clamp(raw, B.neg(limit), limit);
  const heed = B.div(1, B.add(1, B.square(B.total(B.square(B.div(raw, limit))))));
  const finish = P.assign(
    P.write(pull, B.gate(heed, B.neg(scaled(k === 1 ? B.mul(end.weight, raw) : scaled(mismatch))))),
    P.write(error, mismatch),
    P.write(heeded, heed),
    P.write(moments, B.pathsum(correction), 0),
    P.write(moments, B.pathsum(B.square(correction)), 1),
  );
  const backward = P.loop(clock.steps, (done) => {
    const n = B.sub(B.sub(clock.steps, 1), done);
    const [state, moment] = [
      states.read(n),
      {
        t: clock.time(n),
        dt: clock.length(n),
        dW: recorded ? P.load(noises, n) : noise(n).dW,
        start,
      },
    ];
    const earlier = scheme.retreat(state, states.read(B.add(n, 1)), moment, P.load(pull), P.load(error));
    const [pulls, ofZ] = [P.load(pull), earlier.z].map((each) => componentsOf(equation, each));
    const seeds = componentsOf(equation, network.z).flatMap((row, a): Seed[] => [
      [row, ofZ[a]],
      ...network.curvatures[a].map(
        (each, j): Seed => [each, B.mul(pulls[a], B.slice(P.load(terms, n), a * CURVATURES + j, []))],
      ),
    ]);
    const writes = [P.write(pull, earlier.y)];
    if (driver.needsGuess) {
      const [value, discount] = scheme.onPath([network.value, driver.discount], state, moment);
      const miss = B.clamp(scaled(B.sub(value, B.add(B.add(start, state.gain), earlier.error))), -1e3, 1e3);
      const importance = B.mul(
        B.mul(P.load(heeded), B.div(moment.dt, horizonOf(equation))),
        B.min(B.div(discount, FAINTEST_WEIGHT), 1),
      );
      seeds.push([network.value, scaled(B.mul(B.mul(VALUE_WEIGHT, importance), B.clamp(miss, -1, 1)))]);
      writes.push(P.write(error, earlier.error), P.increase(valueMiss, B.pathsum(B.mul(importance, B.square(miss)))));
    }
    const gradients = scheme.onPath(network.gradients(seeds), state, moment);
    return [P.assign(...writes, ...sums.map((sum, i) => P.increase(sum, gradients[i])))];
  });
  const misses = [P.load(moments, 1), P.load(valueMiss)].map((total, slot) => {
    const before = P.load(driver.misses, slot);
    const latest = B.min(B.finiteOr(B.div(total, B.pathcount()), before), B.add(B.mul(10, before), 1e-12));
    return P.write(driver.misses, B.add(B.mul(MEMORY, before), B.mul(1 - MEMORY, latest)), slot);
  });

  const sweeps = [P.assign(...states.write(scheme.initial(clock.x0))), ...forward, finish, backward];
  const body = [
    P.forPaths(model.block, [moments, valueMiss, ...sums], sweeps),
    P.assign(...misses, ...updates(model, optimizer, sums, typical)),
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
