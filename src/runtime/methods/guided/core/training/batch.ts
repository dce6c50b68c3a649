// One batch of tilted paths, and the gradient of the loss on it: a forward sweep that records, and then a backward one.

import type { Buffer } from "../../../../../compiler/graph/node.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Machine } from "../../../../engines/engine.ts";
import type { Timeline } from "../../../../paths/timeline.ts";
import type { Model } from "../model/model.ts";
import type { Batches } from "../model/plan.ts";
import { createBackwardSweep } from "./backward.ts";
import { createRecording } from "./recording.ts";
import { createReturns } from "./returns.ts";

export interface BatchSettings {
  readonly paths: number;
  /** Steps in each cell of the grid. */
  readonly split: number;
  /** Y at the start of the paths. */
  readonly y0: readonly number[];
  /** An error beyond this many scales of Y pulls no harder (Huber's loss), so that a path that runs away cannot steer. */
  readonly limit: number;
  /** Whether Z is fitted by the variance. */
  readonly variance: boolean;
  /** Whether ∇u is fitted to the costate, and the rate at which that falls back on the network. */
  readonly guidance: boolean;
  readonly forgetting: number;
}

export interface BatchStatistics {
  /** The return at the start less Y0, as [path][component], and the weight of each path. */
  readonly errors: Float32Array;
  readonly weights: Float32Array;
  /** Mean squares: of the residual of V for each component, of that of the costate, and of the tilt beside the noise. */
  readonly valueResidual: readonly number[];
  /** The largest mean of |Γ| over the paths and the horizon. */
  readonly discount: number;
  readonly costateResidual: number;
  readonly tilt: number;
  /** The mean of x over the paths and the horizon, in the shape of the centre of x. */
  readonly centre: Float32Array;
}

export interface Training {
  readonly procedure: P.Procedure;
  /** For each parameter, its gradient summed over the batch. */
  readonly gradients: readonly Buffer[];
  run(machine: Machine<"train">, batch: BatchSettings): BatchStatistics;
}

export function createTraining(model: Model, timeline: Timeline, batches: Batches): Training {
  const {
    equation: { k },
    process,
    scales,
  } = model;
  const recording = createRecording(model, timeline, batches);
  const returns = createReturns(model, timeline, recording);
  const backward = createBackwardSweep(model, timeline, recording, returns);
  const { coarseness } = recording;
  const { error, likelihood, limit, variance } = returns;
  const { gradients, valueSums, centre, lived, guidance, costate } = backward;
  const sums = [
    valueSums,
    centre,
    ...(process.mayEnd ? [lived] : []),
    ...(costate ? [costate.sums] : []),
    ...gradients,
  ];
  const body = [P.forPaths(model.block, sums, [...recording.sweep, ...backward.statements])];

  function run(machine: Machine<"train">, batch: BatchSettings): BatchStatistics {
    const { paths } = batch;
    machine.write(model.starts, batch.y0, 0);
    machine.write(coarseness, [1 / batch.split]);
    machine.write(limit, [batch.limit]);
    machine.write(variance, [Number(batch.variance)]);
    machine.write(guidance, [Number(batch.guidance)]);
    if (costate) machine.write(costate.forgetting, [batch.forgetting]);
    machine.run("train", paths);
    const [values, valueScales] = [machine.read(valueSums), machine.read(scales.value)];
    const [costateResidual, tilt] = costate ? machine.read(costate.sums) : [0, 0];
    const life = process.mayEnd ? machine.read(lived)[0] : paths;
    return {
      errors: machine.read(error).subarray(0, paths * k),
      weights: machine.read(likelihood).subarray(0, paths),
      valueResidual: Array.from(valueScales, (scale, a) => (scale ** 2 * values[a]) / values[k + a]),
      costateResidual: (machine.read(scales.y)[0] ** 2 * costateResidual) / paths,
      discount: Math.max(...values.subarray(k)) / paths,
      tilt: tilt / paths,
      centre: machine.read(centre).map((total) => total / life),
    };
  }
  return { procedure: { paths: batches.largest, variable: batches.variable, body }, gradients, run };
}
