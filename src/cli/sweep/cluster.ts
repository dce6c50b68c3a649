// `bsdec sweep --slurm`: submits what is missing, unless the sweep has jobs in the queue.
import { mkdirSync, mkdtempSync } from "node:fs";
import { join, resolve } from "node:path";
import { argumentsOf } from "../../io/arguments.ts";
import { fileError, writeAtomic } from "../../io/files.ts";
import { shardOf } from "../../io/sweep/grid.ts";
import { jobNameOf, jobScript, queuedJobs, submit } from "../../io/sweep/slurm.ts";
import type { SweepStore } from "../../io/sweep/store.ts";
import { type Case, isDue, type Sweep, withOutcomes } from "../../io/sweep/sweep.ts";
import { note } from "../exit.ts";
import type { SweepFlags } from "./flags.ts";
import { noteChanges } from "./results.ts";

const DEFAULT_TASKS = 100;
const SCRIPT = "job.sh";

/** Each submission gets a folder of its own, for its script, its logs and a copy of the problem. */
function createJobFolder(out: string): string {
  const parent = resolve(out, "slurm");
  try {
    mkdirSync(parent, { recursive: true });
    const folder = mkdtempSync(join(parent, `${new Date().toISOString().slice(0, 19).replace(/[-:]/g, "")}-`));
    mkdirSync(join(folder, "problem"));
    return folder;
  } catch (error) {
    throw fileError("write", parent, error);
  }
}

function submitCases(sweep: Sweep, due: readonly Case[], total: number, name: string, flags: SweepFlags): string {
  const folder = createJobFolder(flags.out);
  // Tasks read this copy, so the user may edit the file while they wait.
  const problem = join(folder, "problem", sweep.name);
  writeAtomic(problem, sweep.source);
  const command = [
    ...[process.execPath, ...process.execArgv, process.argv[1], "sweep", problem],
    ...flags.vary.flatMap((variation) => ["--vary", variation.replace(/\s+/g, " ")]),
    ...argumentsOf(sweep.fixed, sweep.options),
    ...["--out", resolve(flags.out), ...(flags.retry ? ["--retry"] : [])],
  ];
  const count = Math.min(total, flags.tasks ?? DEFAULT_TASKS);
  const shards = [...new Set(due.map(({ position }) => shardOf(position, count)))].sort((a, b) => a - b);
  writeAtomic(join(folder, SCRIPT), jobScript({ name, command, shards, count, threads: flags.threads ?? 1 }));
  const job = submit(folder, SCRIPT, name, flags.sbatch ?? []);
  note(`submitted job ${job} for ${due.length} of ${total} cases; its script and logs are in ${folder}`);
  return job;
}

/** The cases as they stand, and the jobs that are at work on them. */
export function runOnCluster(
  sweep: Sweep,
  grid: readonly Case[],
  store: SweepStore,
  flags: SweepFlags,
): { cases: Case[]; jobs: string[] } {
  const isDone = (cases: readonly Case[]): boolean => !cases.some((each) => isDue(each, flags.retry));
  const stored = withOutcomes(grid, store);
  if (isDone(stored)) return { cases: stored, jobs: [] };

  // Read again after asking the queue: a task that ended in between has then left its results.
  const name = jobNameOf(store.folder);
  const jobs = queuedJobs(name);
  const cases = withOutcomes(grid, store);
  if (isDone(cases)) return { cases, jobs: [] };
  noteChanges(sweep, store);
  const due = cases.filter((each) => isDue(each, flags.retry));
  if (jobs.length > 0) note(`job ${jobs.join(", ")} is still in the queue, so nothing was submitted`);
  else jobs.push(submitCases(sweep, due, cases.length, name, flags));
  note("run this command again to gather the results");
  return { cases, jobs };
}
