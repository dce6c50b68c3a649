// The choices that no step makes: at T, and just before a date at which the paths start.

import { calendarOf } from "../../../../../compiler/features.ts";
import { evaluate } from "../../../../../compiler/graph/evaluate.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import { openingAt } from "../../../../paths/opening.ts";
import type { Method, Outcome, Point, Warning } from "../../../method.ts";
import type { Model } from "../../core/model/model.ts";
import { obstacleAt, withLastChoice, withoutObstacles } from "./obstacle.ts";

export function stopAtOnce(reason: string): Warning {
  const message = `stopping at once is best: ${reason}. The answer and its gradient are those of the obstacle.`;
  return { code: "stop-at-once", message };
}

/** Whether to take the obstacle at T. `stated` has the file's own g. */
export function choiceAtHorizon({ analysis }: Model, stated: Equation, point: Point): boolean {
  const obstacle = obstacleAt(stated, point);
  const [g] = evaluate(stated.g, new Map([[stated.symbols.x, point.x]]));
  return obstacle !== undefined && obstacle.u >= g && obstacle.u > analysis.bounds.low[0];
}

/** A path that may stop at any time can do so just before a date. These are the obstacle's values, if that beats `u`. */
export function beforeDate(equation: Equation, given: Point, u: number): { u: number[]; z: number[] } | undefined {
  if (equation.obstacle === undefined) return undefined;
  const { point, ended } = openingAt(equation, given);
  if (ended === "outside" || !calendarOf(withoutObstacles(equation).dates).has(point.t)) return undefined;
  const obstacle = obstacleAt({ ...equation, dates: [] }, given);
  return obstacle && obstacle.u > u ? { u: [obstacle.u], z: obstacle.z } : undefined;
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
