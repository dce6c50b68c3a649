// Liftings in which s is the distance from the origin, less a constant.
import type { Chance } from "../frame.ts";
import { type Line, plus } from "../lines/line.ts";
import { lineChart, type Place } from "../lines/reference.ts";
import type { Chart } from "../lines/statements.ts";
import { list, unitVector, type Vector } from "../vectors.ts";
import { LENGTHS, type Lift, type Lifted, referenceThrough, SIZES, START_STEP, THETA, valueUnits } from "./lift.ts";

/** s = |x| / length − shell, and x is also drawn to the origin at the rate `pull`. */
interface Geometry {
  readonly d: number;
  readonly shell: number;
  readonly pull: number;
}

/**
 * The noise in d dimensions adds (d − 1) noise² / 2r to the drift of the radius r, so the reference solves a different line.
 * Its variable is q = r², which has no singular term: dq = (2 r drift − 2 pull q + d noise²) dτ + 2 r noise dW.
 */
function squaredRadiusChart({ d, shell, pull }: Geometry, place: Place): Chart {
  return {
    ...lineChart(place),
    definitions: [
      "d = 1",
      `x0 = ${(place.s + shell) ** 2}`,
      "let r = sqrt(max(x[1], 0))",
      `let s = r - ${shell}`,
      `let theta = ${place.theta}`,
    ],
    drift: (drift, noise) => plus(drift && `2 * r * (${drift})`, `${d} * (${noise})^2 - ${2 * pull} * x`),
    diffusion: (noise) => `2 * r * ${noise}`,
    displacement: (shift) => `((r + (${shift}))^2 - x)`,
  };
}

function around(line: Line, geometry: Geometry, chance: Chance): Lifted {
  const { d, shell, pull } = geometry;
  const [length, size] = [chance.spanning(...LENGTHS), chance.spanning(...SIZES)];
  const direction = unitVector(d, chance);
  const radius = length * (shell + line.start);
  const sOf = (x: Vector): number => Math.hypot(...x) / length - shell;
  const x0 = direction.map((each) => radius * each);
  return {
    chart: {
      definitions: [`d = ${d}`, ...THETA, `x0 = ${list(x0)}`, `let s = norm(x) / ${length} - ${shell}`],
      drift: (drift) => plus(drift && `${length} * (${drift}) * x / norm(x)`, pull > 0 && `${-pull} * x`),
      diffusion: (noise) => `${length} * ${noise}`,
      displacement: (shift) => `${length} * (${shift}) * x / norm(x)`,
      ...valueUnits(size),
    },
    x0,
    pointAt(offset) {
      const moved = x0.map((each) => each + length * line.reach * chance.within(-1, 1));
      const factor = (radius + length * offset) / Math.hypot(...moved);
      return moved.map((each) => factor * each);
    },
    // A closed form of the line does not hold for the radius.
    reference: referenceThrough({ ...line, exact: undefined }, size, sOf, (place) =>
      squaredRadiusChart(geometry, place),
    ),
    step: START_STEP * length * line.reach,
  };
}

/** The line starts on a sphere, where the pull balances the outward drift of a noise of 1. */
export const radial: Lift = {
  name: "radial",
  accepts: (_, d) => d > 1,
  lift(line, d, chance) {
    // At least 3, so that few paths come near the origin, where a radial drift has no direction.
    const shell = chance.within(3, 3 + Math.sqrt(d));
    return around(line, { d, shell, pull: (d - 1) / (2 * shell ** 2) }, chance);
  },
};

/** s is the radius itself, for a line that was drawn as a problem in a ball. */
export const ball: Lift = {
  name: "ball",
  accepts: (_, d) => d > 1,
  lift: (line, d, chance) => around(line, { d, shell: 0, pull: 0 }, chance),
};
