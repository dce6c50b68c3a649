// The choices that no step makes: at T, and just before a date at which the paths start.

import { calendarOf } from "../../../../../compiler/features.ts";
import { evaluate } from "../../../../../compiler/graph/evaluate.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import { type Opening, openingAt } from "../../../../paths/opening.ts";
import type { Method, Outcome, Point, Warning } from "../../../method.ts";
import type { Analysis } from "../../core/analysis/analysis.ts";
import type { Chosen } from "../../core/estimate/point.ts";
import type { ModelParts } from "../../core/model/model.ts";
import { obstacleAt, type WithLastChoice, withLastChoice, withoutObstacles } from "./obstacle.ts";

export function stopAtOnce(reason: string): Warning {
  const message = `stopping at once is best: ${reason}. The answer and its gradient are those of the obstacle.`;
  return { code: "stop-at-once", message };
}

/** Whether to take the obstacle at T. Stopping for no more than the least that u can be is never better. */
function stopsAtHorizon(equation: WithLastChoice, { bounds }: Analysis, point: Point): boolean {
  const obstacle = obstacleAt(equation, point);
  const [g] = evaluate(equation.heldG ?? equation.g, new Map([[equation.symbols.x, point.x]]));
  return obstacle !== undefined && obstacle.u >= g && obstacle.u > bounds.low[0];
}

/** A path that may stop at any time can do so just before a date. These are the obstacle's values, if that beats `u`. */
export function beforeDate(equation: Equation, given: Point, u: number): { u: number[]; z: number[] } | undefined {
  if (equation.obstacle === undefined) return undefined;
  const { point, ended } = openingAt(equation, given);
  if (ended === "outside" || !calendarOf(withoutObstacles(equation).dates).has(point.t)) return undefined;
  const obstacle = obstacleAt({ ...equation, dates: [] }, given);
  return obstacle && obstacle.u > u ? { u: [obstacle.u], z: obstacle.z } : undefined;
}

export function chooseAt(
  { equation, analysis }: ModelParts,
  given: Point,
  { point, ended }: Opening,
  values: Chosen,
): Chosen {
  const taken = beforeDate(equation, given, values.u[0]);
  if (taken) return { ...taken, stop: true };
  return ended ? { ...values, stop: ended === "horizon" && stopsAtHorizon(equation, analysis, point) } : values;
}

/** Adds the choices at T, and before a date at time 0. The error stays, since a maximum magnifies none. */
export function withEndChoices(solve: Method["solve"]): Method["solve"] {
  return async (equation, settings, context): Promise<Outcome> => {
    const outcome = await solve(withLastChoice(equation), settings, context);
    const taken = beforeDate(equation, { t: 0, x: [...equation.x0] }, outcome.y0[0]);
    if (taken === undefined) return outcome;
    const others = outcome.warnings.filter(({ code }) => code !== "stop-at-once");
    const warnings = [...others, stopAtOnce("waiting for the date at time 0 is worth less")];
    return { ...outcome, y0: taken.u, z0: taken.z, z0Error: taken.z.map(() => 0), warnings };
  };
}
