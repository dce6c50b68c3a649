// Measures the error of u along the paths, against the estimate that `eval` makes at some of their points.

import { type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import { datesOf } from "../../../../../compiler/process/dates.ts";
import { Z95 } from "../../../../../numerics/statistics.ts";
import { sumOf } from "../../../../../numerics/summaries.ts";
import type { ModelContext, Point, Settings } from "../../../method.ts";
import type { PointEstimate } from "../../core/estimate/at.ts";
import { obstacleAt } from "../../features/exercise/obstacle.ts";
import { estimateEach } from "../eval/index.ts";
import type { Check } from "./checks.ts";

/** Points at each time. The root mean square of so many normal errors is within a quarter of the truth, 19 times in 20. */
export const CHECKS = 32;
/** Of the budget of an easy problem, for all the points together. Each takes the few paths of a Newton step at least. */
const SHARE = 1;
/** A row at a date is after the date's event, and `eval` is before it. It takes a time within 1e-6 T for the date itself. */
const AFTER_A_DATE = 4e-6;
/** The noise of the estimates is taken out of the mean square, but three quarters of it at most, as for the error of V. */
const LEAST_LEFT = 1 / 4;

interface Compared extends Check {
  /** With the variance of its sampling. */
  readonly estimate: { readonly u: readonly number[]; readonly noises: readonly number[] };
}

/** As [row][component]. It is 0 at a row where no path goes on, since what a path is paid is exact. */
export async function measureErrors(
  equation: Equation,
  settings: Settings,
  context: ModelContext,
  times: readonly number[],
  checks: readonly Check[],
): Promise<number[][]> {
  const dates = new Set([0, ...datesOf(equation)]);
  const points = checks.map(({ row, x }): Point => {
    const isDate = equation.dates.length > 0 && dates.has(times[row]);
    return { t: times[row] + (isDate ? AFTER_A_DATE * horizonOf(equation) : 0), x };
  });
  const effort = { share: SHARE / points.length, independent: true };
  const keep = ({ u, errors }: PointEstimate): Compared["estimate"] => ({
    u,
    noises: errors.map(({ sampling }) => (sampling / Z95) ** 2),
  });
  const estimates = points.length === 0 ? [] : await estimateEach(equation, settings, context, points, effort, keep);
  return times.map((t, row) => {
    const own = checks.flatMap((check, n) => (check.row === row ? { ...check, estimate: estimates[n] } : []));
    const meanOf = (value: (each: Compared) => number): number => sumOf(own.map((each) => each.weight * value(each)));
    // An estimate just after a date leaves out the choice to stop on it.
    const floorAt = (x: readonly number[]): number => obstacleAt(equation, { t, x })?.u ?? Number.NEGATIVE_INFINITY;
    return Array.from({ length: equation.k }, (_, a) => {
      const differenceOf = ({ x, u, estimate }: Compared): number => u[a] - Math.max(estimate.u[a], floorAt(x));
      const noise = meanOf(({ estimate }) => estimate.noises[a]);
      // At the start every check is of one point, so the estimates are pooled. No error below their noise can be seen.
      if (row === 0) return Math.max(Math.abs(meanOf(differenceOf)), Math.sqrt(noise / CHECKS));
      const square = meanOf((each) => differenceOf(each) ** 2);
      return Math.sqrt(Math.max(square - noise, LEAST_LEFT * square));
    });
  });
}
