// The safeguards that do not reach an equation's traits. A result says so, and may still be reliable.
import type { Equation } from "../../compiler/problem.ts";
import { hasEvents } from "../../compiler/process/events.ts";
import type { ImportanceSampling } from "./dominating-points/index.ts";
import { withEventsAtHorizon } from "./events.ts";
import type { Warning } from "./warning.ts";

function unsearched(equation: Equation, { isTooStiff }: ImportanceSampling): string | undefined {
  if (equation.stationary) return "with `T = inf` nothing searches for rare events";
  if (withEventsAtHorizon(equation) === undefined) return "a date moves x, so nothing searches for rare events";
  if (equation.domain) return "the search for rare events watches the domain only at T";
  return isTooStiff ? "the drift is too stiff for the search for rare events" : undefined;
}

/** For a method that runs paths. */
export function searchNotices(equation: Equation, found: ImportanceSampling): Warning[] {
  const cause = unsearched(equation, found);
  const notices = cause
    ? [{ code: "no-search", message: `${cause}: the ± does not cover a place that no path reaches.` }]
    : [];
  if (!hasEvents(equation)) return notices;
  const message = "with a domain or dates, the answer is not checked against the bounds that f and g put on u.";
  return [...notices, { code: "no-bounds", message }];
}
