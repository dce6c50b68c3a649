// The solver's entry point: from a checked problem to a result. It prints nothing and writes no file.

import { applicabilityOf } from "../../compiler/applicability.ts";
import type { Problem } from "../../compiler/problem.ts";
import { UsageError } from "../errors.ts";
import { loadMethod } from "../methods/load.ts";
import type { Progress, RegionViews, Samples } from "../methods/method.ts";
import { refusal } from "../methods/sampling/plan.ts";
import { VERSION } from "../version.ts";
import { across, combineOutcomes, sd, summarise } from "./combine.ts";
import { type EngineOptions, type WithEngine, withoutEngine } from "./engines.ts";
import { estimateOf, truthOf } from "./estimate.ts";
import { familyOf } from "./family.ts";
import { RESULT_FORMAT, type Result, type Seconds, type TimedRow, toValue } from "./result.ts";
import { now, type Run, type RunHooks, runMethod, type Snapshot } from "./run.ts";
import { withSecondOpinion } from "./second-opinion.ts";
import { checkOptions, methodOf, type RunOptions, settingsOf, trains } from "./settings.ts";
import { variationsOf } from "./variations.ts";

export interface SolveProgress extends Progress {
  /** Counted from 1. */
  readonly run: number;
  readonly runs: number;
}

export interface SolverOptions extends RunOptions, EngineOptions, Pick<RunHooks, "resume" | "onSnapshot"> {
  /** What to differentiate the answer by: params, `T`, `x0`, and entries such as `x0[1]`. */
  readonly wrt?: readonly string[];
  /** Whether the first run should bring sample paths, for plots. */
  readonly samples?: boolean;
  /** Whether the model and the history will go unused. The digits of the answer are the same either way. */
  readonly answerOnly?: boolean;
  /** See `Settings`. */
  readonly enough?: number;
  /** Seconds already spent on reading and checking the problem. */
  readonly checkSeconds?: number;
  /** Called up to 40 times a second. */
  readonly onProgress?: (progress: SolveProgress) => void;
  /** Gets each run's history so far whenever it grows, so that a solve that fails still leaves one. */
  readonly onHistory?: (histories: readonly (readonly TimedRow[])[]) => void;
}

export interface Solution {
  readonly result: Result;
  /** One for each run; empty for a method that does not train. */
  readonly histories: readonly (readonly TimedRow[])[];
  readonly samples: Samples | undefined;
  /** Of a region, if samples were asked for. */
  readonly views?: RegionViews;
  /** The trained state of the first run. */
  readonly snapshot: Snapshot | undefined;
}

/** Refuses to save or resume where there is not exactly one network. */
function checkSnapshots(problem: Problem, options: SolverOptions): void {
  if (options.resume === undefined && options.onSnapshot === undefined) return;
  const method = methodOf(problem, options);
  if (!trains(method)) {
    const help = "Only guided and classic train a model.";
    throw new UsageError("bad-option", `${method} has no model to save or resume`, help);
  }
  if ((options.runs ?? 1) > 1) {
    const help = "Solve once for each seed, with a model file for each.";
    throw new UsageError("bad-option", `a model file holds one run, not ${options.runs}`, help);
  }
}

/** Whatever was not training or estimating counts as compiling. */
function totalSeconds(runs: readonly Run[], total: number): Seconds {
  const train = runs.reduce((sum, run) => sum + run.seconds.train, 0);
  const estimate = runs.reduce((sum, run) => sum + run.seconds.estimate, 0);
  return { compile: Math.max(0, total - train - estimate), train, estimate, total };
}

type Answer = Omit<Result, "format" | "version" | "title" | "method" | "engine" | "engineDetail">;

function answerOf(problem: Problem, runs: readonly Run[], seconds: Seconds): Answer {
  const truth = truthOf(problem);
  const outcomes = runs.map((run) => run.outcome);
  const outcome = runs.length === 1 ? outcomes[0] : combineOutcomes(outcomes);
  const answer = {
    ...estimateOf(problem.equation, { outcome, seed: runs[0].seed, seconds }, truth),
    reference: truth ? toValue(truth.values) : null,
    referenceFrom: truth?.from ?? null,
    ...(problem.equation.initialValue && { initialValue: true as const }),
  };
  if (runs.length === 1) return answer;
  const values = outcomes.map(({ y0 }) => y0);
  const histories = runs.map(({ history }) => history);
  return {
    ...answer,
    sd: toValue(across(values, sd)),
    summary: summarise(histories, truth?.values),
    runs: runs.map((run) => estimateOf(problem.equation, run, truth)),
  };
}

/** Throws UsageError, BuildError (unless the engine is `auto`), DivergenceError, or the reason of an abort. */
export async function solveOn(
  withEngine: WithEngine,
  problem: Problem,
  options: SolverOptions = {},
): Promise<Solution> {
  const started = now() - (options.checkSeconds ?? 0);
  checkOptions(options);
  checkSnapshots(problem, options);
  options.signal?.throwIfAborted();
  const { runs: count = 1, signal, resume, onSnapshot, onProgress, onHistory } = options;
  const settings = { ...settingsOf(problem, options), enough: options.enough };
  if (!applicabilityOf(problem.equation, settings.method).applies) throw refusal(settings.method, problem.equation);
  const variations = options.wrt && variationsOf(problem, options.wrt, settings.method);
  const family = familyOf(problem);
  // The method loads while the engine waits for the C compiler to answer.
  const loading = loadMethod(settings.method);

  const onHost = settings.method === "fd";

  const solution = await (onHost ? withoutEngine : withEngine)(options, async (engine): Promise<Solution> => {
    const method = await loading;
    const runs: Run[] = [];
    const histories: TimedRow[][] = [];
    for (let index = 0; index < count; index++) {
      const history = [...(resume?.history ?? [])];
      histories.push(history);
      onHistory?.(histories);
      const hooks: RunHooks = {
        signal,
        resume,
        onSnapshot,
        variations,
        family,
        answerOnly: options.answerOnly,
        samples: options.samples && index === 0,
        onProgress: (progress) => onProgress?.({ ...progress, run: index + 1, runs: count }),
        onRecord: (row) => {
          history.push(row);
          onHistory?.(histories);
        },
      };
      const run = await runMethod(
        method,
        problem.equation,
        { ...settings, seed: settings.seed + index },
        engine,
        hooks,
      );
      // Only the first run's weights are kept, so memory does not grow with the number of runs.
      runs.push(index === 0 ? run : { ...run, outcome: { ...run.outcome, checkpoint: undefined } });
    }
    const { checkpoint, samples, views } = runs[0].outcome;
    const result: Result = {
      format: RESULT_FORMAT,
      version: VERSION,
      title: problem.title,
      method: method.name,
      engine: onHost ? "none" : engine.name,
      engineDetail: engine.describe(),
      ...answerOf(problem, runs, totalSeconds(runs, now() - started)),
    };
    return { result, histories, samples, views, snapshot: checkpoint && { checkpoint, history: runs[0].history } };
  });
  if (options.check === false) return solution;
  return { ...solution, result: await withSecondOpinion(problem.equation, solution.result, signal) };
}
