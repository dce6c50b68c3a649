// Puts independent runs together: one estimate with its error, and the table of their course.

import { Z95 } from "../../numerics/statistics.ts";
import type { ErrorParts, Outcome, Warning } from "../methods/method.ts";
import { firstOfEachCode } from "../search/warning.ts";
import { combineSlopes } from "./derivatives.ts";
import { relativeErrorOf, type Spread, type SummaryRow, type TimedRow, toValue } from "./result.ts";

type Vector = readonly number[];

/** Runs disagree when one is further from their mean than this many times its own error and the mean error. */
const DISAGREEMENT = 2;
const SUMMARY_INTERVALS = 4;

function sum(values: Vector): number {
  return values.reduce((total, value) => total + value, 0);
}

function mean(values: Vector): number {
  return sum(values) / values.length;
}

export function sd(values: Vector): number {
  const centre = mean(values);
  return Math.sqrt(sum(values.map((value) => (value - centre) ** 2)) / (values.length - 1));
}

/** The 95% half-width of the mean, from the spread alone. */
function scatterOf(values: Vector): number {
  return (Z95 * sd(values)) / Math.sqrt(values.length);
}

function spreadOf(values: Vector): Spread {
  return { mean: mean(values), sd: sd(values) };
}

/** A statistic over the runs, of each component. */
export function across(vectors: readonly Vector[], statistic: (values: Vector) => number): number[] {
  return vectors[0].map((_, i) => statistic(vectors.map((vector) => vector[i])));
}

/** One field of every run, or undefined if a run lacks it. */
function every<T>(outcomes: readonly Outcome[], field: (outcome: Outcome) => T | undefined): T[] | undefined {
  const values = outcomes.map(field);
  return values.includes(undefined) ? undefined : (values as T[]);
}

/**
 * Sampling errors are independent, so they add in squares and shrink as 1/√R; the spread of the runs is a floor for
 * that part. The other two parts are biases that all runs share, which no averaging removes. An error that comes
 * without parts counts as bias.
 */
function combineParts(outcomes: readonly Outcome[]): ErrorParts | undefined {
  const parts = every(outcomes, ({ error, errorParts }) => {
    const none = error?.map(() => 0) ?? [];
    return errorParts ?? (error && { sampling: none, timeStep: none, model: error });
  });
  if (parts === undefined) return undefined;
  const over = (name: keyof ErrorParts, statistic: (values: Vector) => number): number[] =>
    across(
      parts.map((each) => each[name]),
      statistic,
    );
  const scatter = across(
    outcomes.map(({ y0 }) => y0),
    scatterOf,
  );
  const pooled = over("sampling", (values) => Math.hypot(...values) / values.length);
  return {
    sampling: pooled.map((value, i) => Math.max(value, scatter[i])),
    timeStep: over("timeStep", mean),
    model: over("model", mean),
  };
}

/** The error of Z0 comes without parts, so it too counts as bias. */
function combineZ0Errors(outcomes: readonly Outcome[]): number[] | undefined {
  const [values, errors] = [every(outcomes, ({ z0 }) => z0), every(outcomes, ({ z0Error }) => z0Error)];
  if (values === undefined || errors === undefined) return undefined;
  const scatter = across(values, scatterOf);
  return across(errors, mean).map((error, i) => Math.max(error, scatter[i]));
}

function disagree(outcomes: readonly Outcome[], centre: Vector): boolean {
  const errors = every(outcomes, ({ error }) => error);
  if (errors === undefined) return false;
  const typical = across(errors, mean);
  return outcomes.some(({ y0 }, run) =>
    y0.some((value, i) => {
      const rounding = 1e-12 * Math.abs(value);
      return Math.abs(value - centre[i]) > DISAGREEMENT * Math.max(errors[run][i], typical[i]) + rounding;
    }),
  );
}

/** The first warning of each code, with the number of runs that gave it. */
function mergeWarnings(outcomes: readonly Outcome[]): Warning[] {
  const firsts = firstOfEachCode(outcomes.flatMap(({ warnings }) => warnings));
  return firsts.map(({ code, message }) => {
    const count = outcomes.filter(({ warnings }) => warnings.some((warning) => warning.code === code)).length;
    return { code, message: `${message} (${count} of ${outcomes.length} runs)` };
  });
}

/** The mean of two or more runs. */
export function combineOutcomes(outcomes: readonly Outcome[]): Outcome {
  const average = (field: (outcome: Outcome) => Vector | undefined): Vector | undefined => {
    const vectors = every(outcomes, field);
    return vectors && across(vectors, mean);
  };
  const y0 = average((outcome) => outcome.y0) as Vector;
  const parts = combineParts(outcomes);
  const warnings = mergeWarnings(outcomes);
  const scattered = disagree(outcomes, y0);
  if (scattered) {
    const message = "The runs differ by more than their error bars allow. Train for longer, with a larger --iters.";
    warnings.push({ code: "runs-disagree", message });
  }
  const [losses, paths, steps] = (["loss", "paths", "steps"] as const).map((name) => every(outcomes, (o) => o[name]));
  const regions = every(outcomes, ({ region }) => region);
  const slopes = every(outcomes, ({ derivatives }) => derivatives);
  return {
    y0,
    error: parts && across([parts.sampling, parts.timeStep, parts.model], sum),
    errorParts: parts,
    z0: average(({ z0 }) => z0),
    z0Error: combineZ0Errors(outcomes),
    derivatives: slopes && combineSlopes(slopes),
    region: regions && {
      rms: Math.sqrt(mean(regions.map(({ rms }) => rms ** 2))),
      worst: Math.max(...regions.map(({ worst }) => worst)),
      points: sum(regions.map(({ points }) => points)),
    },
    controls: average(({ controls }) => controls),
    optimality: outcomes[0].optimality,
    loss: losses && mean(losses),
    iters: Math.max(...outcomes.map(({ iters }) => iters)),
    paths: paths && sum(paths),
    steps: steps && Math.max(...steps),
    reliable: !scattered && outcomes.every(({ reliable }) => reliable),
    warnings,
    notices: firstOfEachCode(outcomes.flatMap(({ notices = [] }) => notices)),
  };
}

/** Rows at the start, at the end and evenly between, from the iterations that every run recorded. */
export function summarise(histories: readonly (readonly TimedRow[])[], truth: Vector | undefined): SummaryRow[] {
  const byIter = histories.map((rows) => new Map(rows.map((row) => [row.iter, row])));
  const shared = histories[0].map(({ iter }) => iter).filter((iter) => byIter.every((rows) => rows.has(iter)));
  if (shared.length === 0) return [];
  const nearest = (target: number): number =>
    shared.reduce((best, iter) => (Math.abs(iter - target) < Math.abs(best - target) ? iter : best));
  const last = shared[shared.length - 1];
  const marks = Array.from({ length: SUMMARY_INTERVALS + 1 }, (_, i) => nearest((last * i) / SUMMARY_INTERVALS));
  return [...new Set(marks)].map((iter) => {
    const rows = byIter.map((each) => each.get(iter) as TimedRow);
    const y0 = rows.map((row) => row.y0);
    const errors = y0.map((each) => relativeErrorOf(each, truth));
    return {
      iter,
      y0: { mean: toValue(across(y0, mean)), sd: toValue(across(y0, sd)) },
      relativeError: errors.includes(null) ? null : spreadOf(errors as number[]),
      loss: spreadOf(rows.map(({ loss }) => loss)),
      seconds: mean(rows.map(({ seconds }) => seconds)),
    };
  });
}
