// Fits the surface to corrected estimates of u and Z, by least squares.

import { constrained } from "../../../../../compiler/features.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { backpropagate } from "../../../../../compiler/graph/differentiate.ts";
import { type Node, sizeOf } from "../../../../../compiler/graph/node.ts";
import { substitute } from "../../../../../compiler/graph/substitute.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Engine, Machine } from "../../../../engines/engine.ts";
import { costOf } from "../../../../paths/work.ts";
import type { Checkpoint, Family } from "../../../method.ts";
import { readTensors, tensorFor } from "../../../tensors.ts";
import { Weights } from "../../core/training/weights.ts";
import type { Site } from "./box.ts";
import type { Target } from "./corrector.ts";
import { atRow, BLOCK, createReader, putSite, type Read, siteSize } from "./reader.ts";
import { designSurface, meanAndSpread, valueAt } from "./surface.ts";

/** Targets in an iteration. */
export const BATCH = 512;
const PEAK_RATE = 6e-3;
/** The rate rises over this many iterations, while the optimiser's means fill. */
const WARM_UP = 30;
/** Z counts by the inverse of its variance, which is about this many times that of u, over the step. */
const NOISE_OF_Z = 4;
/** A step, forward and back through u and its slope, costs about this many readings. */
const TRAINING_FACTOR = 3;
/** The host's work on each weight in an iteration. */
const OPTIMISER_WORK = 1.5e4;
/** The scale of the output is measured on this many targets, among those where it has not faded below that share. */
const [SAMPLE, FADED] = [256, 0.1];

export interface Fitter {
  /** Of one iteration. */
  readonly price: number;
  /** For a new surface, before its first fit. */
  initialise(targets: readonly Target[], seed: number): void;
  fit(targets: readonly Target[], iters: number, pause: (done: number) => Promise<void>): Promise<void>;
  read(sites: readonly Site[]): Read[];
  save(): Checkpoint["tensors"];
  load(tensors: Checkpoint["tensors"]): void;
  /** u, with the present weights as constants. */
  formula(): Node;
}

export async function createFitter(family: Family, engine: Engine): Promise<Fitter> {
  const { equation } = family;
  const { k, m } = equation;
  const surface = designSurface(family);
  const whole = constrained(equation, surface.value);
  const reader = createReader(family, whole);
  const buffers = [...surface.parameters.keys()];

  // A row is a site, its u and Z, and the weight of Z.
  const first = siteSize(family);
  const size = first + k + k * m + 1;
  const rows = P.buffer("fit.rows", "path", [size]);
  const column = (from: number, shape: readonly number[]): Node => B.slice(P.load(rows), first + from, shape);
  const { u, z } = atRow(family, surface.value, P.load(rows));
  const perScale = B.finiteOr(B.div(1, P.load(surface.output, 1)), 0);
  const pull = (residual: Node, inverse: Node): Node => B.finiteOr(B.mul(B.mul(residual, inverse), inverse), 0);
  const perScaleOfZ = B.reshape(B.extend(perScale, [m]), [k * m]);
  const slopes = backpropagate(
    [
      [u, pull(B.sub(u, column(0, u.shape)), perScale)],
      [z, B.mul(column(k + k * m, []), pull(B.sub(z, column(k, z.shape)), perScaleOfZ))],
    ],
    buffers.map((each) => P.load(each)),
  );
  const gradients = buffers.map(({ name, shape }) => P.buffer(`${name}.gradient`, "shared", shape));
  const step = P.assign(...gradients.map((each, i) => P.increase(each, slopes[i])));
  const machine: Machine<"fit" | "read"> = await engine.load(
    { fit: { paths: BATCH, body: [P.forPaths(BLOCK, gradients, [step])] }, read: reader.procedure },
    0,
  );
  const weights = new Weights(surface, machine, "soap");

  function initialise(targets: readonly Target[], seed: number): void {
    weights.initialise(seed);
    const rests = targets.slice(0, SAMPLE).flatMap(({ site, u: known }) => {
      const [[fading], base] = [surface.fading, surface.base].map((graph) => valueAt(family, graph, site));
      return fading > FADED ? [known.map((each, a) => (each - base[a]) / fading)] : [];
    });
    const scales = Array.from({ length: k }, (_, a) => meanAndSpread(rests.map((rest) => rest[a])));
    machine.write(surface.output, [...scales.map(([mean]) => mean), ...scales.map(([, spread]) => spread)]);
  }

  async function fit(targets: readonly Target[], iters: number, pause: (done: number) => Promise<void>): Promise<void> {
    // The targets come in random order. The last batch is filled up with the first of them.
    const batches = Math.ceil(targets.length / BATCH);
    const data = new Float32Array(batches * BATCH * size);
    for (let n = 0; n < batches * BATCH; n++) {
      const target = targets[n % targets.length];
      putSite(data, n * size, target.site);
      data.set([...target.u, ...target.z, target.step / NOISE_OF_Z], n * size + first);
    }
    weights.forget();
    for (let done = 1, steps = 0; done <= iters; done++) {
      const from = (done % batches) * BATCH * size;
      machine.write(rows, data.subarray(from, from + BATCH * size));
      machine.run("fit");
      const pulls = gradients.map((each) => machine.read(each));
      const pace = Math.min(1, done / WARM_UP) * (0.5 + 0.5 * Math.cos((Math.PI * (done - 1)) / iters));
      if (pulls.every((each) => each.every(Number.isFinite))) weights.step(pulls, ++steps, PEAK_RATE * pace);
      await pause(done);
    }
  }

  const count = buffers.reduce((total, { shape }) => total + sizeOf(shape), 0);
  const save = (): Checkpoint["tensors"] => ({ ...weights.save(), ...readTensors(machine, [surface.output]) });
  return {
    price: TRAINING_FACTOR * BATCH * costOf(u, z).work + (engine.name === "tfjs" ? 0 : OPTIMISER_WORK * count),
    initialise,
    fit,
    read: (sites) => reader.read(machine, sites),
    save,
    load(tensors) {
      weights.load(tensors);
      machine.write(surface.output, tensorFor(surface.output, tensors));
    },
    formula() {
      const slots = [...buffers.map((each) => [each, 0] as const), [surface.output, 0], [surface.output, 1]] as const;
      const frozen = slots.map(([each, slot]): [Node, Node] => [
        P.load(each, slot),
        B.constant(machine.read(each, slot), each.shape),
      ]);
      return substitute([whole], frozen)[0];
    },
  };
}
