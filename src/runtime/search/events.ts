// The searches know only f and g. This gives them an equation without events, whose g stands for all that a path pays.

import { acrossDate, constrained } from "../../compiler/features.ts";
import * as B from "../../compiler/graph/build.ts";
import { at, type Equation, horizonOf } from "../../compiler/problem.ts";

/**
 * As if every date were at T, and the domain were watched only there. A place that matters to the true equation mostly
 * matters to this one, and a shift toward one that does not only wastes paths. If dates move x, or there is no T, plain
 * paths end nowhere near the true ones, so there is none.
 */
export function withEventsAtHorizon(equation: Equation): Equation | undefined {
  const { dates, stationary } = equation;
  if (stationary || dates.some(({ x }) => x)) return undefined;
  const paid = constrained(equation, acrossDate(dates, equation.g));
  return { ...equation, dates: [], domain: undefined, g: at(equation, paid, { t: B.scalar(horizonOf(equation)) }) };
}
