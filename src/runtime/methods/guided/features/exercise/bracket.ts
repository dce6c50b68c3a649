// Turns the value of the rule into an interval for u: up by the gap, and never below the obstacle at the start.

import { formatNumber } from "../../../../../compiler/numbers.ts";
import { Z95 } from "../../../../../numerics/statistics.ts";
import type { Point } from "../../../method.ts";
import { type Assessment, certainPart, standardError, withTerms } from "../../core/estimate/assess.ts";
import type { Estimate } from "../../core/estimate/point.ts";
import type { Tally } from "../../core/estimate/tally.ts";
import { measuredTerm, totalsOf } from "../../core/estimate/terms.ts";
import type { ModelParts } from "../../core/model/model.ts";
import { stopAtOnce } from "./choices.ts";
import type { DualityGap } from "./duality.ts";
import { obstacleAt } from "./obstacle.ts";

/** Stopping at once is called best if going on seems worse, and can be better by at most this share of the obstacle. */
const NEGLIGIBLE_GAIN = 1e-3;

/** The assessment with this value and error, whose terms keep their shares. */
function resized(part: Assessment, value: number, error: number): Assessment {
  const factor = error / part.error || 0;
  return { ...part, ...totalsOf(part.terms.map((term) => ({ ...term, size: factor * term.size }))), value };
}

/** What extrapolation of first order adds to the finest level. */
function beyondFinest({ changes, ratio }: Tally): number {
  return Math.max(changes[0].mean, 0) / (ratio - 1);
}

/**
 * The levels are Bermudan, and mostly converge at first order. But a jump or a cap in the obstacle, or a rule that is not
 * quite the best, adds a term in the root of the step. So the lower end is the finest level's own value, and the upper
 * one allows for as large a term of that order as the levels do not rule out.
 */
function atAnyTime(rule: Assessment, tally: Tally): Assessment {
  const { gap, ratio } = tally;
  const ofRoot = 1 / (Math.sqrt(ratio) - 1) - 1 / (ratio ** 2 - 1);
  const below = beyondFinest(tally);
  const above = Math.max(0, ofRoot * (gap.mean + Z95 * standardError(gap)) - rule.timeStep);
  const surelyAbove = gap.mean > 0 ? Math.min(Math.max(0, ofRoot * certainPart(gap) - rule.certainTimeStep), above) : 0;
  return withTerms(
    rule,
    (above - below) / 2,
    measuredTerm(
      "the gain from stopping between the times of the grid",
      "time step",
      (surelyAbove + below) / 2,
      gap.count,
    ),
    measuredTerm("the noise in that gain", "time-step noise", (above - surelyAbove) / 2, gap.count),
  );
}

/** The estimate is that of going on from `start`, and then stopping by the rule. */
export function bracket(
  { equation, analysis }: Pick<ModelParts, "equation" | "analysis">,
  start: Point,
  estimate: Estimate,
  gap: Pick<DualityGap, "lift" | "width" | "paths">,
): Estimate {
  const [[ofRule], [tally]] = [estimate.parts, estimate.sample.tallies];
  const known = Math.min(gap.lift, gap.width);
  const term = measuredTerm("the duality gap", "gap", (gap.width - known) / 2, gap.paths);
  const [lift, half] = [term.state === "unknown" ? 0 : known, term.size];
  const whole = equation.obstacle ? atAnyTime(ofRule, tally) : ofRule;
  const goingOn = withTerms(withTerms(whole, lift), half, term);
  const obstacle = obstacleAt(equation, start);
  const choice = { ofRule, shortfall: gap.width, atOnce: obstacle?.u, stops: false };
  if (obstacle === undefined) return { ...estimate, parts: [goingOn], choice };

  const [low, high] = [-1, 1].map((side) => Math.max(goingOn.value + side * goingOn.error, obstacle.u));
  // Where stopping is best, only a step of some length shows it: going on for an instant loses nothing.
  const afterAStep = ofRule.value + lift + half - (equation.obstacle ? beyondFinest(tally) : 0);
  const stops = obstacle.u > analysis.bounds.low[0] && afterAStep <= obstacle.u;
  const gain = high - obstacle.u;
  if (!(stops && gain <= NEGLIGIBLE_GAIN * Math.abs(obstacle.u))) {
    const part = low > obstacle.u ? goingOn : resized(goingOn, (low + high) / 2, (high - low) / 2);
    return { ...estimate, parts: [part], choice: { ...choice, stops } };
  }
  const rest = gain > 0 ? `going on can gain at most ${formatNumber(gain, 2)}` : "going on is worth less";
  return {
    ...estimate,
    parts: [resized(goingOn, obstacle.u, gain)],
    choice: { ...choice, stops },
    hedge: { z: obstacle.z, error: obstacle.z.map(() => 0) },
    remarks: [...estimate.remarks, stopAtOnce(rest)],
  };
}
