import { formatNumber } from "../numbers.ts";
import { type Equation, horizonOf } from "../problem.ts";

/** As in "d = 100, T = 1, N = 20". */
export function describeSize(equation: Equation): string {
  const { d, times, stationary } = equation;
  return `d = ${d}, ${stationary ? "T = inf" : `T = ${formatNumber(horizonOf(equation))}, N = ${times.length - 1}`}`;
}
