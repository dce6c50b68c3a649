// Liftings in which s is linear in x, and the other coordinates are noise that u does not depend on.
import { literal } from "../frame.ts";
import { plus } from "../lines/line.ts";
import { dot, list, unitVector, type Vector, vectorOf } from "../vectors.ts";
import { LENGTHS, type Lift, referenceThrough, SIZES, START_STEP, THETA, valueUnits } from "./lift.ts";

/** s = start + axis · (x − origin) / length. The coordinates have unlike noises, and may revert across the axis. */
export const hidden: Lift = {
  name: "hidden direction",
  accepts: () => true,
  lift(line, d, chance) {
    const [length, size] = [chance.spanning(...LENGTHS), chance.spanning(...SIZES)];
    const axis = unitVector(d, chance);
    const origin = vectorOf(d, () => length * chance.within(-3, 3));
    const unlike = vectorOf(d, () => chance.spanning(0.5, 2));
    // Scaled so that s has a noise of 1.
    const spreads = unlike.map((each) => (length * each) / Math.hypot(...unlike.map((other, i) => other * axis[i])));
    const pull = d > 1 ? chance.pick([0, chance.within(0.3, 2)]) : 0;
    const reversion = pull > 0 && `${pull} * (dot(axis, x - origin) * axis - (x - origin))`;
    const sOf = (x: Vector): number => line.start + (dot(axis, x) - dot(axis, origin)) / length;
    return {
      chart: {
        definitions: [
          `d = ${d}`,
          ...THETA,
          `let origin = ${list(origin)}`,
          `let axis = ${list(axis)}`,
          "x0 = origin",
          `let s = ${literal(line.start)} + dot(axis, x - origin) / ${length}`,
        ],
        drift: (drift) => plus(drift && `${length} * (${drift}) * axis`, reversion),
        diffusion: (noise) => `${noise} * ${list(spreads)}`,
        displacement: (shift) => `${length} * (${shift}) * axis`,
        ...valueUnits(size),
      },
      x0: origin,
      pointAt(offset) {
        const aside = spreads.map((each) => each * line.reach * chance.within(-1, 1));
        const along = length * offset - dot(axis, aside);
        return origin.map((each, i) => each + aside[i] + along * axis[i]);
      },
      reference: referenceThrough(line, size, sOf),
      step: (START_STEP * line.reach * length) / Math.abs(axis[0]),
    };
  },
};

/**
 * s is x[1] itself, and the others are Ornstein-Uhlenbeck processes. This is how people state a coordinate that has a
 * range of its own, such as a chance or a variance.
 */
export const coordinate: Lift = {
  name: "first coordinate",
  accepts: () => true,
  lift(line, d, chance) {
    const [size, spread] = [chance.spanning(...SIZES), chance.spanning(0.1, 1)];
    const first = (own: string, others: string): string => `[if i == 1 then ${own} else ${others} for i in 1..d]`;
    const x0 = vectorOf(d, (i) => (i === 0 ? line.start : 0));
    return {
      chart: {
        definitions: [`d = ${d}`, ...THETA, `x0 = ${list(x0)}`, "let s = x[1]"],
        drift: (drift) => first(drift ?? "0", "-x[i]"),
        diffusion: (noise) => first(noise, String(spread)),
        displacement: (shift) => `(${shift}) * ${first("1", "0")}`,
        ...valueUnits(size),
      },
      x0,
      pointAt: (offset) => x0.map((each, i) => each + (i === 0 ? offset : spread * chance.within(-0.3, 0.3))),
      reference: referenceThrough(line, size, (x) => x[0]),
      step: START_STEP * line.reach,
    };
  },
};
