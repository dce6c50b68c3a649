// `bsdec FILE`.

import { dirname } from "node:path";
import { shellCommand } from "../../io/arguments.ts";
import { dataPath } from "../../io/data.ts";
import { solveProblem } from "../../io/solve.ts";
import { DivergenceError, RateError, UsageError } from "../../runtime/errors.ts";
import { now } from "../../runtime/solve/run.ts";
import { methodOf, trains } from "../../runtime/solve/settings.ts";
import type { Solution } from "../../runtime/solve/solve.ts";
import { colorsFor, EXIT, Exit, interruptible, note, reportError } from "../exit.ts";
import { checkOutputs } from "../outputs.ts";
import { createProgress, type ProgressDisplay } from "../progress.ts";
import type { SolveFlags } from "./flags.ts";
import { Keeper } from "./keeper.ts";
import { printPlace, printRateError } from "./place.ts";
import { renderResult } from "./render.ts";
import { type Start, startOf } from "./start.ts";

function checkFiles(file: string | undefined, { history, report, save, resume }: SolveFlags): void {
  const problem = { "the problem file": file === "-" ? undefined : file };
  checkOutputs({ "--save": save, "--history": history, "--report": report }, problem);
  // --save alone may replace the model that it resumes.
  checkOutputs({ "--history": history, "--report": report }, { "the model": resume });
}

/** Which files are data is known only once the problem is checked. */
function checkDataFiles(file: string | undefined, { problem }: Start, { history, report, save }: SolveFlags): void {
  if (file === undefined || problem.data.length === 0) return;
  const inputs = problem.data.map(({ path }) => [`the data file ${path}`, dataPath(dirname(file), path)]);
  checkOutputs({ "--save": save, "--history": history, "--report": report }, Object.fromEntries(inputs));
}

function checkFlagsApply({ problem, options }: Start, flags: SolveFlags): void {
  const method = methodOf(problem, options);
  if (method === "classic" && flags.tol !== undefined) note("--tol has no effect: classic has no error estimate");
  if (trains(method)) return;
  if (flags.history !== undefined) {
    throw new UsageError("bad-option", `${method} does not train, so it has no history`, "Leave out --history.");
  }
  for (const name of ["iters", "batch", "rate"] as const) {
    if (flags[name] !== undefined) note(`--${name} has no effect: ${method} does not train`);
  }
}

/** Says why the solve stopped and what is left of it, and gives the exit code. */
function explain(error: unknown, start: Start, { save }: SolveFlags, keeper: Keeper): number {
  const code = error instanceof RateError ? EXIT.problem : reportError(error);
  if (error instanceof RateError) printRateError(start, error);
  if (error instanceof DivergenceError) printPlace(start, error);
  if (code === EXIT.interrupted) process.stderr.write("interrupted\n");
  for (const failure of keeper.failures.values()) reportError(failure);
  if (save !== undefined && keeper.saved !== undefined) {
    const resume = shellCommand(["bsdec", "--resume", save, "--save", save]);
    if (code === EXIT.interrupted) note(`iteration ${keeper.saved} is saved; go on with: ${resume}`);
    else note(`${save} holds the last good checkpoint, from iteration ${keeper.saved}`);
  }
  return code;
}

function solve(start: Start, flags: SolveFlags, keeper: Keeper, progress: ProgressDisplay): Promise<Solution> {
  return interruptible((signal) =>
    solveProblem(start.problem, {
      ...start.options,
      signal,
      resume: start.resume,
      wrt: flags.wrt,
      samples: flags.report !== undefined,
      answerOnly: [flags.save, flags.resume, flags.history, flags.report].every((flag) => flag === undefined),
      // Node's clock starts with the process, so the total is what the user waited.
      checkSeconds: now(),
      onNotice: progress.note,
      onProgress: progress.update,
      onHistory: (histories) => keeper.onHistory(histories),
      onSnapshot: flags.save === undefined ? undefined : (snapshot) => keeper.onSnapshot(snapshot),
    }),
  ).finally(() => {
    progress.stop();
    keeper.saveHistory();
  });
}

export async function runSolve(file: string | undefined, flags: SolveFlags): Promise<void> {
  checkFiles(file, flags);
  const start = startOf(file, flags);
  checkDataFiles(file, start, flags);
  checkFlagsApply(start, flags);
  const progress = createProgress(flags.quiet);
  const keeper = new Keeper(start, flags, progress.note);
  const solution = await solve(start, flags, keeper, progress).catch((error: unknown) => {
    throw new Exit(explain(error, start, flags, keeper));
  });

  const { result, snapshot } = solution;
  if (snapshot) keeper.saveModel(snapshot);
  const text = flags.json
    ? JSON.stringify(result)
    : renderResult(result, start.problem.equation, colorsFor(process.stdout));
  process.stdout.write(`${text}\n`);
  await keeper.saveReport(solution);
  for (const failure of keeper.failures.values()) process.exitCode = reportError(failure);
}
