// u and Z at any point, from a trained model: what happens at the point itself, and then paths from there.

import { horizonOf } from "../../../../../compiler/problem.ts";
import { Z95 } from "../../../../../numerics/statistics.ts";
import { type Opening, openingAt } from "../../../../paths/opening.ts";
import type { Point } from "../../../../paths/point.ts";
import type { Warning } from "../../../../search/warning.ts";
import type { PointValue } from "../../../method.ts";
import { timesFrom } from "../analysis/analysis.ts";
import type { FreshPaths } from "./fresh.ts";
import {
  type Allowance,
  type Chosen,
  type Estimate,
  type EstimateHooks,
  hedgeAt,
  type NetworkQuality,
  PointEstimator,
  type Reviser,
} from "./point.ts";
import type { PathSample } from "./sample.ts";
import { type ErrorTotals, totalsOf } from "./terms.ts";

/** How the paths at a point are drawn, and what the features' own measurements may take. */
export interface Effort {
  /** The first stream of noise. A point's result then depends on no other point. */
  readonly stream: number;
  /** A sample from `start`, where `fresh` has been put. */
  draw(start: Point): Promise<PathSample>;
  allowance(sample: PathSample): Allowance;
}

/** From u and z at a point, what the user should do there; and z, if that changes it. Given z's error, it also says if the advice is uncertain. */
export type Adviser = (
  point: Point,
  u: number,
  z: readonly number[],
  zError?: readonly number[],
) => Partial<Pick<PointValue, "controls" | "z">> & { readonly notices?: readonly Warning[] };

/** A trained model on a machine, with all that is known of its weights. */
export interface Evaluator {
  readonly fresh: FreshPaths;
  readonly features: readonly EstimateHooks[];
  readonly quality: NetworkQuality;
  /** From audits of the weights, which hold at every point. */
  readonly audits?: readonly Reviser[];
  readonly advise?: Adviser;
}

export interface PointEstimate extends Chosen {
  /** What the user should do at the point. */
  readonly advice?: Pick<PointValue, "controls">;
  readonly opening: Opening;
  /** Of u just after the opening. Undefined if no path had to run. */
  readonly estimate: Estimate | undefined;
  /** For each component. */
  readonly errors: readonly ErrorTotals[];
  readonly warnings: readonly Warning[];
}

export async function estimateAt(evaluator: Evaluator, given: Point, effort: Effort): Promise<PointEstimate> {
  const { fresh, features, quality, audits = [], advise } = evaluator;
  const { equation, analysis } = fresh.loaded.model;
  const opening = openingAt(equation, given);
  const { point, ended, before } = opening;
  const chosen = (values: Chosen): Chosen =>
    features.reduce((so, { choose }) => choose?.(given, opening, so) ?? so, values);
  if (ended) {
    const errors = new Array<ErrorTotals>(equation.k).fill(totalsOf([]));
    return { ...chosen(before()), opening, estimate: undefined, errors, warnings: [] };
  }

  fresh.startAt(timesFrom(equation, analysis, point.t), point.x, { spent: 0, stream: effort.stream });
  const sample = await effort.draw(point);
  const estimator = new PointEstimator(fresh, features, point, quality);
  for (const audit of audits) estimator.add(audit);

  await estimator.measure(sample, effort.allowance(sample));
  const estimate = estimator.assess(sample);
  const { parts, warnings, choice } = estimate;
  const [u, { z }] = [parts.map(({ value }) => value), hedgeAt(estimate, horizonOf(equation) - point.t)];
  const { z: advised = z, ...advice } = advise?.(point, u[0], z) ?? {};
  const values = chosen({ ...before({ u, z: advised }), stop: choice?.stops });
  return { ...values, advice, opening, estimate, errors: parts, warnings };
}

/** The biases count at half their 95% size. */
export function standardErrorOf({ sampling, certainTimeStep, cutOff, model }: ErrorTotals): number {
  return (sampling + certainTimeStep + cutOff + model) / Z95;
}
