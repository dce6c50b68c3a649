// Problems whose first line gives their answer and their target:
//
//     # u = VALUE, ± TOL[, known to P][ or flagged]
//
// With no flags the status is ok, the relative ± is at most TOL, and VALUE lies within it. P is the relative precision
// of VALUE itself. Under "or flagged", an unreliable result passes too.
import { componentsOf, type Result } from "../src/runtime/solve/result.ts";

export interface Target {
  readonly truth: readonly number[];
  readonly target: number;
  readonly precision: number;
  readonly orFlagged: boolean;
}

const FIRST_LINE = /^# u = (\[.*\]|\S+), ± ([^\s,]+)(?:, known to ([^\s,]+))?( or flagged)?\s*$/;

export function firstLineOf(source: string): Target | undefined {
  const [, value, target, precision = "0", flagged] = FIRST_LINE.exec(source.split("\n")[0]) ?? [];
  if (value === undefined) return undefined;
  const truth = value.replace(/[[\]]/g, "").split(",").map(Number);
  return { truth, target: Number(target), precision: Number(precision), orFlagged: flagged !== undefined };
}

/** Relative, in the worst component. */
export interface Distances {
  readonly miss: number;
  readonly bar: number;
  /** The miss, less the precision of the truth, over the error bar. */
  readonly bars: number;
}

export function distancesOf(result: Result, truth: readonly number[], precision: number): Distances {
  const [y0, error] = [componentsOf(result.y0), componentsOf(result.error ?? Number.NaN)];
  const worst = (of: (a: number) => number): number => Math.max(...y0.map((_, a) => of(a)));
  const miss = (a: number): number => Math.abs(y0[a] / truth[a] - 1);
  const bar = (a: number): number => error[a] / Math.abs(truth[a]);
  return { miss: worst(miss), bar: worst(bar), bars: worst((a) => Math.max(0, miss(a) - precision) / bar(a)) };
}
