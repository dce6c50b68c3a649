// Ordinary differential equations, by the embedded Runge-Kutta pair of Dormand and Prince. mathjs has the same pair, but
// on boxed matrices, which is far too slow for the ten thousand unknowns of a Riccati equation.
import { addMultiple, allFinite } from "./vectors.ts";

const TIMES = [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1];
const STAGES = [
  [],
  [1 / 5],
  [3 / 40, 9 / 40],
  [44 / 45, -56 / 15, 32 / 9],
  [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
  [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
  [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
];
/** The weights of the fifth order less those of the fourth. */
const ERROR = [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40];

export interface Ode {
  slope(t: number, y: Float64Array): Float64Array;
  /** The error of a step, as a multiple of what is allowed. */
  excess(error: Float64Array, y: Float64Array): number;
  readonly mostSteps: number;
}

/** y at each of the times, which may fall, from its value at the first. Undefined if that takes too many steps. */
export function integrate(
  ode: Ode,
  times: readonly number[],
  first: Float64Array,
): { values: Float64Array[]; steps: number } | undefined {
  const values = [first];
  let [t, y, h, steps] = [times[0], first, times[1] - times[0], 0];
  for (const stop of times.slice(1)) {
    while (t !== stop) {
      if (++steps > ode.mostSteps) return undefined;
      const isLast = Math.abs(h) >= Math.abs(stop - t);
      const length = isLast ? stop - t : h;
      const slopes: Float64Array[] = [];
      let next = y;
      for (const [stage, weights] of STAGES.entries()) {
        next = y.slice();
        for (const [j, weight] of weights.entries()) addMultiple(next, length * weight, slopes[j]);
        slopes.push(ode.slope(t + TIMES[stage] * length, next));
      }
      const error = new Float64Array(y.length);
      for (const [j, weight] of ERROR.entries()) addMultiple(error, length * weight, slopes[j]);
      const excess = allFinite(error) ? ode.excess(error, next) : Number.POSITIVE_INFINITY;
      if (excess <= 1) [t, y] = [isLast ? stop : t + length, next];
      // The usual controller (Hairer, Nørsett and Wanner, section II.4). A step that was cut short at a stop says nothing.
      if (!(isLast && excess <= 1)) h = length * Math.min(5, Math.max(0.2, 0.9 * excess ** -0.2));
    }
    values.push(y);
  }
  return { values, steps };
}
