// Finite differences for d = 1, in float64 on the host. It shares no scheme, path or error bar with the other methods.
import { evaluate } from "../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import type { Equation } from "../../../compiler/problem.ts";
import type { Context, Method, Outcome, Warning } from "../method.ts";

import { type Limit, limitOf, NOISE } from "./limit.ts";
import type { Solved } from "./march.ts";
import { type Range, rangeOf } from "./range.ts";
import { FEWEST_LEVELS, type Grid, Runner } from "./runner.ts";
import { type Meter, OutOfWork } from "./table.ts";
import { type Terms, termsOf } from "./terms.ts";

/** How far a solve goes. Work is counted in operations on one number, of which about 2e8 take a second. */
export interface Effort {
  /** The relative error to work toward. */
  readonly tolerance: number;
  /** No refinement starts that would take the work beyond this, once there are enough meshes for an error. */
  readonly budget: number;
  /** The same while the relative error is above `ROUGH`. */
  readonly roughBudget: number;
  /** At this work the solve ends wherever it is. Without enough meshes by then, it throws `OutOfWork`. */
  readonly limit: number;
  /** Whether trial solves place the cells and the steps. Without them the error is as true, but may be larger. */
  readonly adapts: boolean;
}

/** The relative error to work toward without `--tol`. */
const DEFAULT_TOLERANCE = 1e-6;
/** Without `--tol`, a second or two, or ten for an answer that is still rough. With it, a minute. */
const WORK = { plain: 3e8, rough: 3e9, tolerance: 1e10 };
/** The relative error that `guided` usually reaches, and so the least that can check it. */
const ROUGH = 1e-3;
/** The share of the larger budget for finding the range. */
const RANGE_SHARE = 0.1;
const MOST_LEVELS = 11;
/** An error above both these shares, of the answer and of u's size near x0, leaves no digit, and is itself a guess. */
const NO_DIGIT = { answer: 0.1, scale: 1e-4 };

const DOUBTS = {
  steps:
    "the implicit steps did not settle, so u may blow up, have no stationary state or jump too often; shorten T, or check that paths leave the domain",
  control: "the Hamiltonian has peaks in the control that are too narrow for its scan; narrow `low` and `high`",
  range: "the answer does not settle as the range of x is widened, so u may be infinite; check how fast f and g grow",
  grid: "the answer does not settle as the grid is refined; refine it further with --tol",
  coarse: "the finest grid is too coarse to give a digit of the answer; refine it further with --tol",
};

/** The answer if x0 is not inside the domain. */
function outsideAnswer({ equation, depth }: Terms): Outcome | undefined {
  const { symbols, x0, domain } = equation;
  const start = new Map<Node, Float64Array | number>([[symbols.t, 0]]).set(symbols.x, x0);
  if (!depth || !domain || evaluate(depth, start)[0] > 0) return undefined;
  const y0 = [...evaluate(domain.boundary, start)];
  const warnings = [{ code: "starts-outside", message: "x0 is outside the domain, so the answer is `boundary` there" }];
  return { y0, error: y0.map(() => 0), iters: 0, reliable: true, warnings };
}

/** The limit of each of u, z and the control. */
function limitsOf(runs: readonly Solved[]): Limit[] {
  const finest = runs[runs.length - 1];
  const sequence = (i: number): number[] => runs.map(({ values }) => values[i]);
  const hidesNoise = runs.slice(-FEWEST_LEVELS).some((run) => run.hidesNoise);
  const [first, ...rest] = finest.values.map((_, i) => limitOf(sequence(i), NOISE * finest.scale, hidesNoise));
  return [{ ...first, error: first.error + 2 * finest.contact }, ...rest];
}

/** Solves on ever finer meshes, at least `FEWEST_LEVELS` of them. */
async function refine(runner: Runner, { cells, stepFactor }: Grid, range: Range, effort: Effort): Promise<Solved[]> {
  const { meter } = runner;
  const runs: Solved[] = [];
  for (let level = 0, cost = 0; level < MOST_LEVELS; level++) {
    const before = meter.work;
    try {
      // The first meshes may be too coarse to show the slopes at which a narrow peak in the control wins.
      const audits = level === FEWEST_LEVELS - 1 ? "last" : undefined;
      runs.push(await runner.run(cells, { level, stepFactor, audits, coarser: runs.at(-1) }));
    } catch (error) {
      if (error instanceof OutOfWork && level >= FEWEST_LEVELS) break;
      throw error;
    }
    const growth = Math.max((meter.work - before) / cost, 2);
    cost = meter.work - before;
    if (runs.length < FEWEST_LEVELS) continue;
    const [limits, noise] = [limitsOf(runs), NOISE * runs[level].scale];
    const met = range.error.every((cut, c) => {
      const { converges, error, value } = limits[c];
      return converges && error <= Math.max(cut, 4 * noise, effort.tolerance * Math.abs(value) - cut);
    });
    const isRough = range.error.some(
      (_, c) => !limits[c].converges || limits[c].error > ROUGH * Math.abs(limits[c].value),
    );
    if (met || meter.work + growth * cost > (isRough ? effort.roughBudget : effort.budget)) break;
  }
  return runs;
}

function doubtOf(runner: Runner, range: Range, runs: readonly Solved[], errors: readonly number[]): string | undefined {
  const limits = limitsOf(runs).slice(0, errors.length);
  const { scale } = runs[runs.length - 1];
  // The error rests mostly on the last difference, so both of its meshes must have been solved.
  if (!runs.slice(-2).every(({ settled }) => settled)) return DOUBTS.steps;
  if (runner.search?.isUnchecked) return DOUBTS.control;
  if (!range.settled) return DOUBTS.range;
  if (!limits.every(({ converges }) => converges)) return DOUBTS.grid;
  const allowed = limits.map(({ value }) => Math.max(NO_DIGIT.answer * Math.abs(value), NO_DIGIT.scale * scale));
  return errors.every((error, c) => error <= allowed[c]) ? undefined : DOUBTS.coarse;
}

export async function solveByDifferences(
  equation: Equation,
  effort: Effort,
  pause: Context["pause"],
): Promise<Outcome> {
  const meter: Meter = { work: 0, limit: effort.limit };
  const terms = termsOf(equation, meter);
  const outside = outsideAnswer(terms);
  if (outside) return outside;
  const { k, controls } = equation;
  const runner = new Runner(terms, meter, pause);
  if (controls) await runner.run(runner.meshes.cellsOf(0), { level: 0, audits: "throughout" });
  const range = await rangeOf(runner, effort.tolerance, RANGE_SHARE * effort.roughBudget);
  const cells = runner.meshes.cellsOf(range.widenings);
  const coarsest = effort.adapts
    ? await runner.adapt(cells, effort.tolerance, effort.roughBudget)
    : { cells, stepFactor: 1 };
  const runs = await refine(runner, coarsest, range, effort);

  const finest = runs[runs.length - 1];
  const limits = limitsOf(runs);
  const grid = limits.slice(0, k).map(({ error }) => error);
  const ends = range.error.map((error) => error + 2 * runner.meshes.remainder * finest.scale);
  const error = grid.map((each, c) => each + ends[c]);
  const doubt = doubtOf(runner, range, runs, error);
  const warnings: Warning[] = doubt ? [{ code: "fd-unsettled", message: doubt }] : [];
  if (terms.stops.warning) warnings.push(terms.stops.warning);
  const values = limits.map(({ value }) => value);
  return {
    y0: values.slice(0, k),
    z0: values.slice(k, k + k * equation.m),
    // A control is found by a search and may switch, so it is not extrapolated.
    controls: controls && finest.values.slice(-1),
    error,
    errorParts: { sampling: grid.map(() => 0), timeStep: grid, model: ends },
    iters: 0,
    steps: finest.steps,
    reliable: warnings.length === 0,
    warnings,
  };
}

export const fd: Method = {
  name: "fd",
  solve: (equation, { tol }, context) => {
    const effort = tol
      ? { tolerance: tol, budget: WORK.tolerance, roughBudget: WORK.tolerance }
      : { tolerance: DEFAULT_TOLERANCE, budget: WORK.plain, roughBudget: WORK.rough };
    return solveByDifferences(equation, { ...effort, limit: Infinity, adapts: true }, (progress) =>
      context.pause(progress),
    );
  },
};
