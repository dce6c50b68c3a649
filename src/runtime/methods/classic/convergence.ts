// Signs that training has plainly not converged. Their absence proves nothing: this method has no error bar.

import { formatNumber } from "../../../compiler/numbers.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { findShifts } from "../../search/dominating-points/index.ts";
import type { Warning } from "../method.ts";
import type { End } from "./validation.ts";

/** Y0 at the iterations of the history. */
export type Trail = readonly { readonly iter: number; readonly y0: readonly number[] }[];

/** Differences below this share of the size of the solution are let pass. */
const TOLERANCE = 0.02;

/** Z has learnt nothing to speak of while Y at the end misses g by more than this share of the variance of g. */
const UNHEDGED = 0.5;

interface Moments {
  readonly mean: number;
  readonly deviation: number;
}

function momentsOf(values: readonly number[]): Moments {
  const mean = values.reduce((total, value) => total + value, 0) / values.length;
  return {
    mean,
    deviation: Math.sqrt(values.reduce((total, value) => total + (value - mean) ** 2, 0) / values.length),
  };
}

/** The net change of Y0 over the last quarter of training, if it is most of the distance travelled. Else 0. */
function trendOf(trail: Trail, component: number): number {
  const from = 0.75 * trail[trail.length - 1].iter;
  const first = trail.findLastIndex(({ iter }) => iter <= from);
  const values = trail.slice(Math.max(first, 0)).map(({ y0 }) => y0[component]);
  const travelled = values.slice(1).reduce((total, value, at) => total + Math.abs(value - values[at]), 0);
  const change = values[values.length - 1] - values[0];
  return Math.abs(change) > 0.7 * travelled ? change : 0;
}

function symptomOf(trail: Trail, ends: readonly End[], component: number): string | undefined {
  const y0 = trail[trail.length - 1].y0[component];
  const terminal = momentsOf(ends.map(({ g }) => g[component]));
  const mismatch = momentsOf(ends.map(({ y, g }) => y[component] - g[component]));
  const size = Math.max(Math.abs(y0), terminal.deviation);
  const trend = trendOf(trail, component);
  if (Math.abs(trend) > TOLERANCE * size) {
    return `Y0 was still ${trend > 0 ? "rising" : "falling"}, by ${formatNumber(Math.abs(trend), 3)} in the last quarter of training`;
  }
  if (Math.abs(mismatch.mean) > Math.max(TOLERANCE * size, mismatch.deviation)) {
    return `Y at the end misses g by ${formatNumber(mismatch.mean, 3)} on average`;
  }
  if (mismatch.deviation > Math.max(0.5 * size, 2 * terminal.deviation)) {
    return `Y at the end scatters about g by ${formatNumber(mismatch.deviation, 3)}, while g itself varies by ${formatNumber(terminal.deviation, 3)}`;
  }
  return undefined;
}

export function convergenceWarnings(trail: Trail, ends: readonly End[]): Warning[] {
  const components = ends[0].y.length;
  for (let component = 0; component < components; component++) {
    const symptom = symptomOf(trail, ends, component);
    if (symptom === undefined) continue;
    const where = components > 1 ? ` in component ${component + 1}` : "";
    const remedy = "Train for more iterations, change the rate, start y0 nearer the answer, or use --method guided.";
    return [{ code: "not-converged", message: `Training has not converged${where}: ${symptom}. ${remedy}` }];
  }
  return [];
}

/**
 * A poor Z does no harm where f hardly uses it. But where f is about c|z|², the variance that Z leaves is the ∫|Z|² dt
 * that it lacks, and Y0 is off by about c times that.
 */
export function hedgeWarnings(equation: Equation, y0: number, ends: readonly End[]): Warning[] {
  const terminal = momentsOf(ends.map(({ g }) => g[0])).deviation;
  const left = momentsOf(ends.map(({ y, g }) => y[0] - g[0])).deviation ** 2;
  if (equation.k > 1 || left <= UNHEDGED * terminal ** 2) return [];
  const bias = Math.abs(findShifts(equation).curvature) * left;
  if (bias <= TOLERANCE * Math.max(Math.abs(y0), terminal)) return [];
  const message =
    `Z has learnt little or nothing: Y at the end misses g with a variance of ${formatNumber(left, 3)}, and that of g itself is ` +
    `${formatNumber(terminal ** 2, 3)}. Since f is quadratic in z, Y0 may be off by ${formatNumber(bias, 3)} or more. Use --method guided.`;
  return [{ code: "z-not-learnt", message }];
}
