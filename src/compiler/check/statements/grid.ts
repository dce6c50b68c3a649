// The grid of times, from the entries of the `grid` block.

import { LIMITS } from "../../limits.ts";
import { formatCount, formatNumber } from "../../numbers.ts";
import { entriesOf, numberOf, type Value, wholeNumber, wrongShape } from "../expressions/value.ts";
import { Fault } from "../fault.ts";

export const DEFAULT_STEPS = 20;

/** The engines hold T and every step in float32. */
function inEngineRange(horizon: number): number {
  if (horizon >= 1e-30 && horizon <= 1e30) return horizon;
  throw new Fault("bad-grid", `T must lie between 1e-30 and 1e30, but it is ${formatNumber(horizon)}`, {
    help: "Measure time in other units.",
  });
}

export function readHorizon(value: Value): number {
  const horizon = numberOf(value, "T");
  if (horizon === Number.POSITIVE_INFINITY)
    throw new Fault("bad-grid", "T is infinite", { help: "For a stationary problem, write it as `T = inf`." });
  if (horizon > 0) return inEngineRange(horizon);
  throw new Fault("bad-grid", `T must be positive, but it is ${formatNumber(horizon)}`, {
    help: "Time runs from 0 to T.",
  });
}

export function readSteps(value: Value): number {
  return wholeNumber(numberOf(value, "N"), "N", [1, LIMITS.steps], "bad-grid");
}

export function readTimes(value: Value): number[] {
  if (value.shape.length !== 1) throw wrongShape("`times`", "a vector", value, "Write a list, such as `[0, 0.5, 1]`.");
  const times = Array.from(entriesOf(value, "`times`"));
  if (times.length - 1 > LIMITS.steps) {
    throw new Fault("too-large", `the grid has ${formatCount(times.length - 1)} steps`, {
      help: `The limit is ${formatCount(LIMITS.steps)}.`,
    });
  }
  const help = "List the times in increasing order, from 0 to T.";
  if (times.length < 2) throw new Fault("bad-grid", "`times` needs at least two entries", { help });
  // A formula such as 1 - sin(pi / 2 + …) may miss 0 by rounding.
  if (Math.abs(times[0]) <= 1e-12 * times[1]) times[0] = 0;
  else throw new Fault("bad-grid", `\`times\` must start at 0, but it starts at ${formatNumber(times[0])}`, { help });
  const bad = times.findIndex((time, n) => n > 0 && !(time > times[n - 1] && Number.isFinite(time)));
  if (bad < 0) return times.with(-1, inEngineRange(times[times.length - 1]));
  throw new Fault(
    "bad-grid",
    `\`times\` must increase, but ${formatNumber(times[bad])} follows ${formatNumber(times[bad - 1])}`,
    { help },
  );
}

/** The solvers' times for an initial value problem, whose own time runs the other way. */
export function reversedTimes(times: readonly number[]): number[] {
  const reversed = times.map((time) => times[times.length - 1] - time).reverse();
  if (reversed.every((time, n) => n === 0 || time > reversed[n - 1])) return reversed;
  throw new Fault("bad-grid", "two of the `times` are too close to tell apart beside T", {
    help: "Remove one of them.",
  });
}
