// Turns the value of the rule into an interval for u: up by the gap, and never below the obstacle at the start.

import { formatNumber } from "../../../../compiler/numbers.ts";
import { Z95 } from "../../../../numerics/statistics.ts";
import type { Point, Warning } from "../../method.ts";
import type { Model } from "../model/model.ts";
import { obstacleAt } from "../model/obstacle.ts";
import { type Assessment, certainPart, standardError } from "./assess.ts";
import { stopAtOnce } from "./choices.ts";
import type { DualityGap } from "./duality.ts";
import type { Hedge } from "./hedge.ts";
import type { PathSample } from "./survey.ts";
import type { Tally } from "./tally.ts";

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
  return {
    ...rule,
    value: rule.value + (above - below) / 2,
    error: rule.error + (above + below) / 2,
    timeStep: rule.timeStep + (above + below) / 2,
    certainTimeStep: rule.certainTimeStep + (surelyAbove + below) / 2,
    noise: rule.noise + (above - surelyAbove) / 2,
  };
}

/** `rule` assesses going on from `start`, and then stopping by the rule. */
export function bracket(model: Model, start: Point, sample: PathSample, rule: Assessment, gap: DualityGap): Bracket {
  const { equation } = model;
  const whole = equation.obstacle ? atAnyTime(rule, sample.tallies[0]) : rule;
  const lift = Math.min(gap.lift, gap.width);
  const half = (gap.width - lift) / 2;
  const part: Assessment = {
    ...whole,
    value: whole.value + lift + half,
    error: whole.error + half,
    dualityGap: half,
    model: whole.model + half,
    newtonBias: whole.newtonBias + half,
  };
  const obstacle = obstacleAt(equation, start);
  if (obstacle === undefined) return { part, stops: false };

  const [low, high] = [-1, 1].map((side) => Math.max(part.value + side * part.error, obstacle.u));
  // Where stopping is best, only a step of some length shows it: going on for an instant loses nothing.
  const goingOn = rule.value + lift + half - (equation.obstacle ? beyondFinest(sample.tallies[0]) : 0);
  const stops = obstacle.u > model.analysis.bounds.low[0] && goingOn <= obstacle.u;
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
