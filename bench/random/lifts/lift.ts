// A lifting states a problem on a line as one in d dimensions, whose answer follows from the line's.
import type { Chance } from "../frame.ts";
import type { Line } from "../lines/line.ts";
import { type Place, scaled, solveLine } from "../lines/reference.ts";
import { type Chart, statementsOf } from "../lines/statements.ts";
import { BY_PARAM, DIMENSIONS, type Family, type Known, type Problem, type Variation } from "../problem.ts";
import { rounded, type Vector } from "../vectors.ts";

export interface Lifted {
  readonly chart: Chart;
  readonly x0: Vector;
  /** A typical x whose s is this far from the start. */
  pointAt(offset: number): Vector;
  /** u, for a value of the param `p`. */
  reference(tau: number, x: Vector, p: number): Promise<Known>;
  /** The step of differences in x0[1], if the reference can afford them. */
  readonly step?: number;
}

export interface Lift {
  readonly name: string;
  /** Whether the lifting is valid for the line in this dimension. */
  accepts(line: Line, d: number): boolean;
  lift(line: Line, d: number, chance: Chance): Lifted;
}

/** The units that people use: lengths from rates to prices, values from chances to notionals, T from weeks to decades. */
export const LENGTHS = [0.01, 100] as const;
export const SIZES = [0.01, 1e4] as const;
const HORIZONS = [0.1, 30] as const;

/** The step in s of differences by x0, as a share of the reach of the line. A tenth of a usual reach is the step in p. */
export const START_STEP = 0.1;

/** A learnt control of a full diffusion matrix is refused beyond this dimension. */
export const MOST_CONTROLLED_ROWS = 32;

/** The parts of a chart for u = size · v(τ, s) with a scalar s. They use the fact that |z| = size · |noise · v_s|. */
export function valueUnits(size: number): Pick<Chart, "total" | "value" | "shock"> {
  return {
    total: (amount) => `${size} * (${amount})`,
    value: (y) => `${y} / ${size}`,
    shock: (z) => `norm(${z}) / ${size}`,
  };
}

export const THETA: readonly string[] = ["param p = 1", "let theta = p"];

/** The reference for u = size · v(τ, s(x)). `chartAt` replaces the line's own chart where s has other dynamics. */
export function referenceThrough(
  line: Line,
  size: number,
  sOf: (x: Vector) => number,
  chartAt?: (place: Place) => Chart,
): Lifted["reference"] {
  return async (tau, x, theta) => {
    const place = { tau, s: sOf(x), theta };
    return scaled(await solveLine(line, place, chartAt?.(place)), size);
  };
}

export function liftedProblem(line: Line, lift: Lift, d: number, chance: Chance): Problem {
  const unit = chance.spanning(...HORIZONS);
  const { chart, x0, pointAt, reference, step } = lift.lift(line, d, chance);
  // Late enough for the paths to have spread, and early enough for u to differ from g.
  const tau = line.g ? chance.within(0.2, 0.6) : 0;
  const byStart: Variation[] = step ? [{ name: "x0[1]", step }] : [];
  return {
    source: statementsOf(line, chart, { unit, from: 0 }),
    label: `${lift.name}, d = ${d}`,
    start: { t: 0, x: x0 },
    probe: { t: tau * unit, x: pointAt(line.reach * chance.within(-1, 1)) },
    variations: line.control?.closedForm === false ? [] : [BY_PARAM, ...byStart],
    reference: ({ t, x }, p) => reference(line.g ? t / unit : 0, x, p),
  };
}

/** The family that draws a line, and then one of the liftings and a dimension that are valid for it. */
export function lifted(draw: (chance: Chance) => Line, lifts: readonly Lift[]): Family {
  return (unrounded) => {
    const chance = rounded(unrounded);
    const line = draw(chance);
    const dimensionsOf = (lift: Lift): number[] => DIMENSIONS.filter((d) => lift.accepts(line, d));
    const lift = chance.pick(lifts.filter((each) => dimensionsOf(each).length > 0));
    return liftedProblem(line, lift, chance.pick(dimensionsOf(lift)), chance);
  };
}
