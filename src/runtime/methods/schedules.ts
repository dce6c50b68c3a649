// Checks the rate and the batch of every iteration before the first one runs.
import type { Schedule } from "../../compiler/problem.ts";
import { UsageError } from "../errors.ts";

/** Returns the range of the batch. */
export function scanSchedules(iters: number, batch: Schedule, rate: Schedule): { smallest: number; largest: number } {
  let [smallest, largest] = [Number.POSITIVE_INFINITY, 0];
  for (let iter = 1; iter <= iters; iter++) {
    const [paths, step] = [batch(iter), rate(iter)];
    if (!Number.isInteger(paths) || paths < 1) {
      const help = "A batch is a whole number of paths, at least 1. Round a schedule with floor().";
      throw new UsageError("bad-setting", `the batch is ${paths} at iteration ${iter}`, help);
    }
    if (!Number.isFinite(step) || step < 0) {
      throw new UsageError(
        "bad-setting",
        `the rate is ${step} at iteration ${iter}`,
        "A rate is finite and not negative.",
      );
    }
    smallest = Math.min(smallest, paths);
    largest = Math.max(largest, paths);
  }
  return { smallest, largest };
}
