// One trial of the benchmark: draw a problem, find its reference, solve it, and compare.
import { BsdecError, ProblemError, type Solved, type SolveOptions, solve } from "../../src/index.ts";
import { type Key, problemOf, solveSeedOf } from "./catalogue.ts";
import { compare, type Judged, type Output, unanswered } from "./coverage.ts";
import { differencesOf } from "./differences.ts";
import { type Known, NoReference, type Problem, relativeErrorOf, type Variation } from "./problem.ts";

export interface TrialOptions extends Pick<SolveOptions, "tol" | "method" | "threads"> {
  /** Stop at this relative error, within the budget of a solve with no flags. */
  readonly enough?: number;
  /** The seconds after which a solve counts as failed. */
  readonly limit?: number;
  /** What is judged beside the value. With `turns`, the problems of a family take turns at nothing, `eval` and `--wrt`. */
  readonly outputs?: (typeof OUTPUT_CHOICES)[number];
}

export const OUTPUT_CHOICES = ["turns", "value", "eval", "wrt", "all"] as const;

export interface Trial {
  readonly key: Key;
  readonly problem: Problem;
  /** The name that was given to `--wrt`, if any. */
  readonly variation?: Variation;
  /** The value comes first. It is the only one if its draw was discarded or its solve failed. */
  readonly results: readonly Judged[];
}

/**
 * The largest relative error of a reference. For u it is under a third of 1e-3, the usual target of a hard problem.
 * Differences lose digits, and `--wrt` aims 10 and 50 times wider than the solve.
 */
const LOOSEST: Readonly<Record<Output, number>> = { value: 3e-4, eval: 3e-4, derivative: 1e-2, second: 5e-2 };

/** `eval` gives its 95% error over this. */
const QUANTILE = 1.96;

/** A reference, or the reason why there is none. */
async function attempt<T>(find: () => Promise<T>): Promise<T | string> {
  try {
    return await find();
  } catch (error) {
    if (error instanceof NoReference) return error.message;
    throw error;
  }
}

function ifTight(output: Output, known: Known | string): Known | string {
  if (typeof known === "string") return known;
  const relative = relativeErrorOf(known);
  return relative <= LOOSEST[output] ? known : `the reference is good to only ${relative.toExponential(0)}`;
}

/** A solve or an evaluation, or the reason why it failed. A source with errors is the benchmark's fault, and is thrown. */
async function within<T>(limit: number | undefined, work: (signal?: AbortSignal) => Promise<T>): Promise<T | string> {
  const signal = limit === undefined ? undefined : AbortSignal.timeout(Math.ceil(1000 * limit));
  try {
    return await work(signal);
  } catch (error) {
    if (signal?.aborted && error === signal.reason) return "time limit";
    if (error instanceof ProblemError || !(error instanceof Error)) throw error;
    return `${error instanceof BsdecError ? error.code : "crash"}: ${error.message}`;
  }
}

const flat = (numbers: unknown): number[] => [numbers].flat(2).map(Number);
const codesOf = ({ warnings }: Solved): string => warnings.map(({ code }) => code).join(", ");

async function judgeDerivatives(problem: Problem, variation: Variation, solved: Solved): Promise<Judged[]> {
  const known = await attempt(() => differencesOf(problem, variation));
  const found = solved.derivatives?.[variation.name];
  return (["derivative", "second"] as const).map((output, order) => {
    const truth = ifTight(output, typeof known === "string" ? known : known[order]);
    if (typeof truth === "string") return unanswered(output, "discarded", truth);
    if (!found) return unanswered(output, "failed", "the result has no derivative");
    const [value, error] = order === 0 ? [found.value, found.error] : [found.second, found.secondError];
    return compare(output, { value: flat(value), error: flat(error) }, truth, solved.status === "ok", variation.name);
  });
}

async function judgeEval(problem: Problem, { model, status }: Solved, options: TrialOptions): Promise<Judged[]> {
  const { probe } = problem;
  if (!probe || model?.method !== "guided") return [];
  const truth = ifTight("eval", await attempt(() => problem.reference(probe, 1)));
  if (typeof truth === "string") return [unanswered("eval", "discarded", truth)];
  const values = await within(options.limit, (signal) => model.evaluate([probe], { threads: options.threads, signal }));
  if (typeof values === "string") return [unanswered("eval", "failed", values)];
  const [{ u, standardError, outside }] = values;
  const found = { value: flat(u), error: flat(standardError).map((each) => QUANTILE * each) };
  return [compare("eval", found, truth, status === "ok" && !outside, outside ? "outside" : "")];
}

/** The problem with its reference, before any solve. */
export async function drawTrial(key: Key): Promise<Trial> {
  const problem = problemOf(key);
  const truth = ifTight("value", await attempt(() => problem.reference(problem.start, 1)));
  const result =
    typeof truth === "string"
      ? unanswered("value", "discarded", truth)
      : { ...unanswered("value", "failed", ""), truth };
  return { key, problem, results: [result] };
}

export async function runTrial(key: Key, options: TrialOptions = {}): Promise<Trial> {
  const { tol, enough, method, threads, limit, outputs = "turns" } = options;
  const drawn = await drawTrial(key);
  const [{ problem }, { truth }, seed] = [drawn, drawn.results[0], solveSeedOf(key)];
  if (!truth) return drawn;

  const turn = outputs === "turns" ? (["value", "eval", "wrt"] as const)[seed % 3] : outputs;
  const differentiates = (turn === "wrt" || turn === "all") && (method ?? "guided") === "guided";
  const variation = differentiates ? problem.variations.at(seed % problem.variations.length) : undefined;
  // A problem that cannot be differentiated spends that turn on `eval`.
  const evaluates = turn === "eval" || turn === "all" || (outputs === "turns" && turn === "wrt" && !variation);
  const answerOnly = !(evaluates && problem.probe);
  // A reference often comes from fd, whose second opinion would flag exactly the faults that are to be counted.
  const settings = { tol, enough, method, threads, seed, answerOnly, check: false, wrt: variation && [variation.name] };

  const started = performance.now();
  const solved = await within(limit, (signal) => solve(problem.source, { ...settings, signal }));
  const seconds = (performance.now() - started) / 1000;
  if (typeof solved === "string") {
    return { key, problem, variation, results: [{ ...unanswered("value", "failed", solved), truth, seconds }] };
  }
  const found = { value: flat(solved.y0), error: flat(solved.y0).map((_, c) => flat(solved.error)[c] ?? 0) };
  const results = [
    { ...compare("value", found, truth, solved.status === "ok", codesOf(solved)), seconds },
    ...(variation ? await judgeDerivatives(problem, variation, solved) : []),
    ...(evaluates ? await judgeEval(problem, solved, options) : []),
  ];
  return { key, problem, variation, results };
}
