// What is decided before the program is built: the grids, the forward process, the mirror images and the shifts.

import { coefficientsOf, hasConstantCoefficients, type LinearDriver } from "../../../compiler/analysis/driver.ts";
import * as B from "../../../compiler/graph/build.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { datesOf } from "../../../compiler/process/dates.ts";
import { type Process, processOf } from "../../../compiler/process/process.ts";
import type { Shift } from "../../paths/brownian/mixture.ts";
import { motionOf, roundingOfPayoff } from "../../paths/rounding.ts";
import { timeGridOf } from "../../search/time.ts";
import type { Grids } from "../sampling/walk.ts";
import { type Jumps, jumpsOf } from "./jumps.ts";

/** The coarsest grid has at least this many steps, however few the file asks for. */
const FEWEST_STEPS = 8;

export interface Layout {
  readonly grids: Grids;
  /** Of the coarsest grid, before any refinement. */
  readonly times: readonly number[];
  readonly process: Process;
  readonly jumps: Jumps | undefined;
  readonly shifts: readonly Shift[];
  /** The factors on each Brownian path: 1, and −1 for its mirror image. */
  readonly signs: readonly number[];
  /** Where the steps are compensated, the bias that rounding X leaves in each component of g. */
  readonly roundingOfPayoff: readonly number[] | undefined;
}

/** The left-point rule for the source is exact only where nothing discounts it. */
function isExact(equation: Equation, { linear, source }: LinearDriver): boolean {
  if (equation.domain || !hasConstantCoefficients(equation, { linear, source })) return false;
  return equation.k > 1 || [coefficientsOf(equation, linear, 1)[0], source].some((each) => B.uniformValue(each) === 0);
}

function coarsestTimes(equation: Equation): number[] {
  const { times } = equation.domain ? timeGridOf(equation, equation.times.length - 1) : equation;
  const parts = Math.ceil(FEWEST_STEPS / (times.length - 1));
  const inside = (end: number, n: number): number[] =>
    Array.from({ length: parts }, (_, part) => end - ((parts - 1 - part) * (end - times[n])) / parts);
  return [times[0], ...times.slice(1).flatMap(inside)];
}

export function layoutOf(equation: Equation, driver: LinearDriver, shifts: readonly Shift[]): Layout {
  const exact = isExact(equation, driver);
  const motion = motionOf(equation);
  const process = processOf(equation, { compensated: !exact && motion.quiet.includes(true) });
  return {
    grids: exact ? 1 : 3,
    times: exact ? [...new Set([0, ...datesOf(equation), horizonOf(equation)])] : coarsestTimes(equation),
    process,
    jumps: jumpsOf(equation),
    shifts,
    // The mirror image of a plain path may reach the tail that a shift is for, and there have its full weight.
    // With jumps it would repeat them all, and so gain little.
    signs: shifts.length + equation.jumps.length === 0 ? [1, -1] : [1],
    roundingOfPayoff: "carry" in process.fields ? roundingOfPayoff(equation, process, motion) : undefined,
  };
}
