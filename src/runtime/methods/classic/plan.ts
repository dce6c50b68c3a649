// The settings of a run, with the paper's defaults filled in and the unsound refused.
import type { Equation, Schedule, TrainSettings } from "../../../compiler/problem.ts";
import { UsageError } from "../../errors.ts";
import { scanSchedules } from "../schedules.ts";

/** What decides the parameters that a checkpoint holds. */
export interface Architecture {
  readonly hidden: readonly number[];
  readonly batchnorm: boolean;
}

export interface ClassicPlan extends Architecture {
  readonly iters: number;
  readonly optimizer: "adam" | "sgd";
  readonly rate: Schedule;
  readonly batch: Schedule;
  readonly smallestBatch: number;
  readonly largestBatch: number;
}

/** The iteration keys the noise, and programs count in float32. */
const MOST_ITERATIONS = 2 ** 24 - 1;

export function architectureOf({ d }: Equation, settings: TrainSettings): Architecture {
  const hidden = settings.hidden ?? [d + 10, d + 10];
  if (!hidden.every((width) => Number.isInteger(width) && width >= 1)) {
    throw new UsageError("bad-setting", `hidden is [${hidden.join(", ")}]`, "Widths are whole numbers from 1.");
  }
  return { hidden, batchnorm: settings.batchnorm ?? true };
}

function refuseOnePath(batch: Schedule): never {
  let iter = 1;
  while (batch(iter) > 1) iter++;
  throw new UsageError(
    "batchnorm-one-path",
    `batch normalisation needs at least 2 paths, but the batch is 1 at iteration ${iter}`,
    "One path has no variance. Raise the batch, or write `batchnorm = false` in the train block.",
  );
}

export function planOf(equation: Equation, settings: TrainSettings): ClassicPlan {
  const { iters = 2000, optimizer = "adam", rate = () => 1e-2, batch = () => 64 } = settings;
  if (!Number.isInteger(iters) || iters < 1 || iters > MOST_ITERATIONS) {
    const help = `Give iters as a whole number from 1 to ${MOST_ITERATIONS}.`;
    throw new UsageError("bad-setting", `classic cannot run ${iters} iterations`, help);
  }
  const architecture = architectureOf(equation, settings);
  const { smallest, largest } = scanSchedules(iters, batch, rate);
  // With one step there is no network, and so nothing to normalise.
  if (smallest === 1 && architecture.batchnorm && equation.times.length > 2) refuseOnePath(batch);
  return { ...architecture, iters, optimizer, rate, batch, smallestBatch: smallest, largestBatch: largest };
}
