// Turns the value of the rule into an interval for u: up by the gap, and never below the obstacle at the start.

import { formatNumber } from "../../../../compiler/numbers.ts";
import type { Point, Warning } from "../../method.ts";
import type { Assessment } from "../error/assess.ts";
import type { Hedge } from "../error/hedge.ts";
import type { Survey } from "../error/survey.ts";
import type { Model } from "../model/model.ts";
import type { DualityGap } from "./gap.ts";
import { obstacleAt } from "./obstacle.ts";
import { stopAtOnce } from "./start.ts";

/** Stopping at once is called best if going on seems worse, and can be better by at most this share of the obstacle. */
const NEGLIGIBLE_GAIN = 1e-3;

export interface Bracket {
  readonly part: Assessment;
  /** Whether stopping at the start seems better than going on. */
  readonly stops: boolean;
  /** If that is sure, the obstacle's Z, and the words for it. */
  readonly atOnce?: { readonly hedge: Hedge; readonly warning: Warning };
}

/** The assessment with this value and error, whose parts keep their shares. */
function resized(part: Assessment, value: number, error: number): Assessment {
  const factor = error / part.error || 0;
  const names = ["sampling", "timeStep", "model", "rounding", "certainTimeStep", "noise", "dualityGap"] as const;
  return { ...part, ...Object.fromEntries(names.map((name) => [name, factor * (part[name] ?? 0)])), value, error };
}

/** `rule` assesses going on from `start`, and then stopping by the rule. */
export function bracket(model: Model, start: Point, survey: Survey, rule: Assessment, gap: DualityGap): Bracket {
  const { equation } = model;
  const { changes, ratio } = survey.tallies[0];
  // For exercise at any time the levels are Bermudan, and their limit is extrapolated. A rule that is not quite the best
  // adds a term in the root of the step, which that would magnify. So the lower bound is the finest level's own value.
  const extrapolated = equation.obstacle ? Math.max(changes[0].mean, 0) / (ratio - 1) : 0;
  const lift = Math.min(gap.lift, gap.width);
  const [ofGap, ofStep] = [(gap.width - lift) / 2, extrapolated / 2];
  const part: Assessment = {
    ...rule,
    value: rule.value + lift + ofGap - ofStep,
    error: rule.error + ofGap + ofStep,
    dualityGap: ofGap,
    model: rule.model + ofGap,
    newtonBias: rule.newtonBias + ofGap,
    timeStep: rule.timeStep + ofStep,
    certainTimeStep: rule.certainTimeStep + ofStep,
  };
  const obstacle = obstacleAt(equation, start);
  if (obstacle === undefined) return { part, stops: false };

  const [low, high] = [-1, 1].map((side) => Math.max(part.value + side * part.error, obstacle.u));
  const stops = obstacle.u > model.findings.bounds.low[0] && part.value - ofStep <= obstacle.u;
  const gain = high - obstacle.u;
  if (!(stops && gain <= NEGLIGIBLE_GAIN * Math.abs(obstacle.u)))
    return { part: low > obstacle.u ? part : resized(part, (low + high) / 2, (high - low) / 2), stops };
  const rest = gain > 0 ? `going on can gain at most ${formatNumber(gain, 2)}` : "going on is worth less";
  return {
    part: resized(part, obstacle.u, gain),
    stops,
    atOnce: { hedge: { z: obstacle.z, error: obstacle.z.map(() => 0) }, warning: stopAtOnce(rest) },
  };
}
