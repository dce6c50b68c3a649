// Reasons to doubt a result that follow from the searches, whatever the method.

import type { Equation } from "../../compiler/problem.ts";
import type { Bounds } from "./bounds.ts";
import type { TimeGrid } from "./time.ts";
import { brief, moment, type Warning } from "./warning.ts";

/** Of the size of the bounds: what float32 may add to a value that lies on one, what noise may, and what it may if they meet. */
const SLACK = { rounding: 1e-6, noise: 0.01, pinned: 0.2 };

/** Where u lies on a bound, an estimate falls outside it half the time. So it may, by a little, if its error reaches back. */
export function outOfBounds({ start }: Bounds, y0: readonly number[], error: readonly number[]): Warning | undefined {
  const i = y0.findIndex((value, i) => {
    const [low, high] = [start.low[i], start.high[i]];
    const size = Math.max(0, ...[low, high].filter(Number.isFinite).map(Math.abs));
    // Bounds that pin u down leave no room inside for any estimate.
    const little = high - low > SLACK.noise * size ? SLACK.noise * size || Infinity : SLACK.pinned * size;
    const allowed = Math.min(error[i], little) + SLACK.rounding * size;
    return Math.max(low - value, value - high) > allowed;
  });
  if (i < 0) return undefined;
  const name = y0.length === 1 ? "u" : `u[${i + 1}]`;
  const [side, bound] = y0[i] < start.low[i] ? ["below", start.low[i]] : ["above", start.high[i]];
  return {
    code: "out-of-bounds",
    message: `f and g imply that ${name} cannot be ${side} ${brief(bound)}, but the estimate is ${brief(y0[i])}; try another method, or a shorter T`,
  };
}

export function unresolvedInTime(equation: Equation, { unresolved }: TimeGrid): Warning | undefined {
  if (unresolved.length === 0) return undefined;
  return {
    code: "fast-in-time",
    message:
      `the equation changes faster near ${moment(equation, unresolved[0])} than a grid can follow; ` +
      "widen a pulse and lower it to keep its area, or put the mean of a fast oscillation in its place",
  };
}
