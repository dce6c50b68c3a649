// Warnings that the solvers without a network share.
import type { Warning } from "../method.ts";
import type { Assessment } from "./assess.ts";

export const GRIDS_DISAGREE: Warning = {
  code: "time-levels",
  message:
    "halving the time step does not shrink the change in the answer, so its bias is unknown; " +
    "raise N, or give an exact `step`",
};

export const RARE_EVENT: Warning = {
  code: "rare-event",
  message:
    "g had the same value on almost every path, so the samples cannot show what rarer paths would add; " +
    "check g and x0, or move the paths toward the event with a drift and a matching term in z",
};

export function shortOfTolerance(tol: number, part: Assessment, truncation: number): Warning {
  const causes: [size: number, cause: string][] = [
    [part.sampling, "the work limit was reached and sampling error remains; --runs averages several solves"],
    [part.timeStep, "the work limit was reached and the time step's bias remains; an exact `step` would remove it"],
    [truncation, "the series was cut off at the last term that the work limit allows; try another method"],
    [part.rounding, "float32 rounding allows no better; ask for less, or rescale the problem"],
  ];
  const [, cause] = causes.reduce((largest, each) => (each[0] > largest[0] ? each : largest));
  return { code: "tol-not-reached", message: `the relative error is above the ${tol} asked for: ${cause}` };
}
