// `bsdec sweep`: solves or submits the cases that are missing, then gathers all that are stored.
import { basename, dirname, join } from "node:path";
import { printable } from "../../compiler/diagnostics/render.ts";
import { dataPath, readerBeside } from "../../io/data.ts";
import { sameFile } from "../../io/files.ts";
import { withParentsFollowed } from "../../io/links.ts";
import { readerOfStored, SweepData } from "../../io/sweep/data.ts";
import { parseShard, parseVariation, shardOf } from "../../io/sweep/grid.ts";
import { failKilled, killedLast, markStart } from "../../io/sweep/kills.ts";
import { checkSbatchOptions } from "../../io/sweep/slurm.ts";
import { type CaseOutcome, PAGE, SweepStore, TABLE } from "../../io/sweep/store.ts";
import {
  anyCaseIsValid,
  type Case,
  type CaseHooks,
  casesOf,
  isDue,
  labelOf,
  type Sweep,
  solveCase,
  withOutcomes,
} from "../../io/sweep/sweep.ts";
import { UsageError } from "../../runtime/errors.ts";
import { interruptible, note } from "../exit.ts";
import { checkSource, printDiagnostics, readSource } from "../problem.ts";
import { createProgress } from "../progress.ts";
import { runOnCluster } from "./cluster.ts";
import type { SweepFlags } from "./flags.ts";
import { describeOutcome, noteChanges, printResults, writeResults } from "./results.ts";

/** Leaves the case's mark only if the process is killed. SIGTERM is a kill, as Slurm sends it at the time limit. */
async function solveMarked(
  sweep: Sweep,
  each: Case,
  store: SweepStore,
  isFirst: boolean,
  hooks: CaseHooks,
): Promise<CaseOutcome> {
  const unmark = (): void => store.removeMark(each.recipe);
  markStart(each, store, isFirst);
  process.once("SIGINT", unmark);
  try {
    return await solveCase(sweep, each, hooks);
  } catch (error) {
    if (!hooks.signal?.aborted) unmark();
    throw error;
  } finally {
    process.off("SIGINT", unmark);
  }
}

async function solveCases(sweep: Sweep, due: readonly Case[], store: SweepStore, flags: SweepFlags): Promise<void> {
  // In a pipe, one line for each case is progress enough.
  const progress = createProgress(flags.quiet || !process.stderr.isTTY);
  const said = new Set<string>();
  const isNew = (line: string): boolean => !said.has(line) && said.add(line).has(line);
  await interruptible(async (signal) => {
    for (const [index, each] of killedLast(due, store).entries()) {
      signal.throwIfAborted();
      const outcome = await solveMarked(sweep, each, store, index === 0, {
        signal,
        onProgress: progress.update,
        onNotice: (line) => isNew(line) && progress.note(line),
        onWarning: (warning) => isNew(warning.message) && printDiagnostics([warning], sweep.source, sweep.name),
      }).finally(progress.stop);
      store.write(each.recipe, outcome);
      const line = `[${index + 1}/${due.length}] ${labelOf(sweep, each)}: ${describeOutcome(outcome)}`;
      if (!flags.quiet) process.stderr.write(`${printable(line)}\n`);
    }
  });
}

function sweepOf(path: string, flags: SweepFlags): Sweep {
  const forSlurm = (["sbatch", "tasks", "throttle"] as const).find((name) => flags[name] !== undefined);
  if (forSlurm && !flags.slurm) throw new UsageError("bad-option", `--${forSlurm} needs --slurm`);
  checkSbatchOptions(flags.sbatch ?? []);
  if (flags.out === "") throw new UsageError("bad-option", "--out needs the name of a folder");
  if ([TABLE, PAGE].some((name) => sameFile(path, join(flags.out, name)))) {
    throw new UsageError("would-overwrite", `--out ${flags.out} would overwrite the problem file`);
  }
  const { method, engine, seed, runs, iters, tol, batch, rate, threads, check } = flags;
  const source = readSource(path);
  const reader = flags.storedData === undefined ? readerBeside(path) : readerOfStored(flags.storedData);
  return {
    variations: flags.vary.map(parseVariation),
    fixed: flags.set ?? new Map(),
    name: path === "-" ? "problem.bsde" : basename(path),
    source,
    data: new SweepData(source, reader),
    options: { method, engine, seed, runs, iters, tol, batch, rate, threads, check },
  };
}

export async function runSweep(path: string, given: SweepFlags): Promise<void> {
  const flags = { ...given, out: withParentsFollowed(given.out) };
  const shard = flags.shard === undefined ? undefined : parseShard(flags.shard);
  const sweep = sweepOf(path, flags);
  const grid = casesOf(sweep);
  if (!anyCaseIsValid(sweep, grid)) checkSource(sweep.source, path, new Map(grid[0].recipe.set), sweep.data.reader);
  for (const { path: name } of sweep.data.arrays.values()) {
    if (!sameFile(dataPath(dirname(path), name), join(flags.out, TABLE))) continue;
    throw new UsageError("would-overwrite", `--out ${flags.out} would overwrite the data file ${name}`);
  }
  const store = new SweepStore(flags.out, note);
  store.keepData(sweep.data.arrays);
  if (flags.slurm) {
    const { cases, jobs } = runOnCluster(sweep, grid, store, flags);
    await writeResults(sweep, cases, store);
    printResults(sweep, cases, store, flags, jobs);
    return;
  }

  const share = shard ? grid.filter(({ position }) => shardOf(position, shard.count) === shard.index) : grid;
  const due = failKilled(withOutcomes(share, store), store).filter((each) => isDue(each, flags.retry));
  if (due.length > 0) noteChanges(sweep, store);
  if (due.length < share.length && !flags.quiet) {
    note(`${share.length - due.length} of ${share.length} cases are stored already`);
  }
  try {
    await solveCases(sweep, due, store, flags);
  } finally {
    // A shard leaves this to the gathering run: two tasks would each write the other's cases as missing.
    if (!shard) await writeResults(sweep, withOutcomes(share, store), store);
  }
  printResults(sweep, withOutcomes(share, store), store, flags);
}
