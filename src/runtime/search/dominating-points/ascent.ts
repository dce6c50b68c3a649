// The shift that gains most, net of its cost ½|shift|², near a given one: L-BFGS with a backtracking line search.
import { dot, norm, plus, scaled } from "../../../numerics/vectors.ts";

export interface Gain {
  at(shift: Float64Array): number;
  /** At the shift last given to `at`. */
  slope(): Float64Array;
}

export interface Summit {
  readonly shift: Float64Array;
  /** The gain less the cost. */
  readonly height: number;
}

const MEMORY = 8;
const MOST_ITERATIONS = 40;
const MOST_HALVINGS = 8;
/** Heights are logarithms of shares, which need only be rough. */
const SMALLEST_RISE = 0.005;

interface Secant {
  readonly step: Float64Array;
  readonly change: Float64Array;
}

/** The two-loop recursion, from the cost's own Hessian, which is the identity. */
function newtonStep(slope: Float64Array, secants: readonly Secant[]): Float64Array {
  const last = secants.at(-1);
  if (last === undefined) return slope;
  const { step, change } = last;
  const along = dot(step, slope) / dot(step, change);
  const inner = newtonStep(plus(slope, -along, change), secants.slice(0, -1));
  return plus(inner, along - dot(change, inner) / dot(step, change), step);
}

/** No step is longer than `reach`, so a short one keeps to the hill that it starts on. */
export function ascend(gain: Gain, start: Float64Array, reach: number): Summit {
  const summitAt = (shift: Float64Array): Summit => ({ shift, height: gain.at(shift) - dot(shift, shift) / 2 });
  let here = summitAt(start);
  let slope = plus(gain.slope(), -1, start);
  let secants: Secant[] = [];
  for (let n = 0; n < MOST_ITERATIONS; n++) {
    const direction = newtonStep(slope, secants);
    if (!(dot(direction, slope) > SMALLEST_RISE && norm(direction) < Infinity)) break;
    let length = Math.min(1, reach / norm(direction));
    let next = summitAt(plus(here.shift, length, direction));
    for (let halvings = 0; !(next.height > here.height); halvings++) {
      if (halvings === MOST_HALVINGS) return here;
      length /= 3;
      next = summitAt(plus(here.shift, length, direction));
    }
    const nextSlope = plus(gain.slope(), -1, next.shift);
    const secant = { step: scaled(length, direction), change: plus(slope, -1, nextSlope) };
    // Where the hill curves upward, what was learnt of its curvature no longer holds.
    secants = dot(secant.step, secant.change) > 0 ? [...secants.slice(1 - MEMORY), secant] : [];
    [here, slope] = [next, nextSlope];
  }
  return here;
}
