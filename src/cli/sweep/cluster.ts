// `bsdec sweep --slurm`: submits what is missing, unless the sweep has jobs in the queue.
import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { argumentsOf } from "../../io/arguments.ts";
import { fileError, readBytes, writeAtomic } from "../../io/files.ts";
import { encodeData } from "../../io/model/data.ts";
import { shardOf } from "../../io/sweep/grid.ts";
import { failKilled } from "../../io/sweep/kills.ts";
import { type JobArray, jobNameOf, jobScript, queuedJobs, requestedClusters, submit } from "../../io/sweep/slurm.ts";
import type { SweepStore } from "../../io/sweep/store.ts";
import { type Case, isDue, labelOf, type Sweep, withOutcomes } from "../../io/sweep/sweep.ts";
import { note } from "../exit.ts";
import type { SweepFlags } from "./flags.ts";
import { noteChanges } from "./results.ts";

const DEFAULT_TASKS = 100;
const SCRIPT = "job.sh";
/** Names the cluster of the latest submission, which is the only one that can still be in a queue. */
const CLUSTER_FILE = join("slurm", "cluster");
/** In bytes, and far above the length of any cluster's name. */
const LONGEST_NAME = 1000;

/** Each submission gets a folder of its own, for its script, its logs and a copy of the problem. */
function createJobFolder(out: string): string {
  const parent = resolve(out, "slurm");
  try {
    // Not mkdtemp, whose mode of 0700 would keep out colleagues who share the sweep.
    const time = new Date().toISOString().slice(0, 19).replace(/[-:]/g, "");
    const folder = join(parent, `${time}-${randomBytes(4).toString("hex")}`);
    mkdirSync(join(folder, "problem"), { recursive: true });
    return folder;
  } catch (error) {
    throw fileError("write", parent, error);
  }
}

function submitCases(sweep: Sweep, due: readonly Case[], total: number, name: string, flags: SweepFlags): string {
  const folder = createJobFolder(flags.out);
  // Tasks read this copy, so the user may edit the file and its data while they wait.
  const problem = join(folder, "problem", sweep.name);
  writeAtomic(problem, sweep.source);
  const data = sweep.data.arrays.size > 0 ? join(folder, "data.json") : undefined;
  if (data) writeAtomic(data, encodeData([...sweep.data.arrays.values()]));
  const command = [
    ...[process.execPath, ...process.execArgv, process.argv[1], "sweep", problem],
    ...(data ? ["--stored-data", data] : []),
    ...flags.vary.flatMap((variation) => ["--vary", variation.replace(/\s+/g, " ")]),
    ...argumentsOf(sweep.fixed, sweep.options),
    ...["--out", resolve(flags.out), ...(flags.retry ? ["--retry"] : [])],
  ];
  const count = Math.min(total, flags.tasks ?? DEFAULT_TASKS);
  const shards = [...new Set(due.map(({ position }) => shardOf(position, count)))].sort((a, b) => a - b);
  const array: JobArray = { name, command, shards, count, threads: flags.threads ?? 1, throttle: flags.throttle };
  writeAtomic(join(folder, SCRIPT), jobScript(array));
  // If we are stopped before sbatch answers, the next run must not trust the old name.
  rmSync(join(flags.out, CLUSTER_FILE), { force: true });
  const { id, cluster } = submit(folder, SCRIPT, array, flags.sbatch ?? []);
  writeAtomic(join(flags.out, CLUSTER_FILE), `${cluster}\n`);
  const where = cluster && ` to cluster ${cluster}`;
  note(`submitted job ${id} for ${due.length} of ${total} cases${where}; its script and logs are in ${folder}`);
  return id;
}

function clustersToAsk({ out, sbatch = [] }: SweepFlags): string {
  const path = join(out, CLUSTER_FILE);
  return existsSync(path) ? readBytes(path, LONGEST_NAME).toString().trim() : requestedClusters(sbatch);
}

function noteKills(sweep: Sweep, due: readonly Case[], store: SweepStore): void {
  const killed = due.filter(({ recipe }) => store.readMark(recipe));
  if (killed.length === 0) return;
  const which = `${labelOf(sweep, killed[0])}${killed.length > 1 ? ` and ${killed.length - 1} more` : ""}`;
  note(`killed while solving ${which}, perhaps for time or memory; the logs are in ${join(store.folder, "slurm")}`);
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
  const jobs = queuedJobs(name, clustersToAsk(flags));
  const cases = jobs.length > 0 ? withOutcomes(grid, store) : failKilled(withOutcomes(grid, store), store);
  if (isDone(cases)) return { cases, jobs: [] };
  noteChanges(sweep, store);
  const due = cases.filter((each) => isDue(each, flags.retry));
  if (jobs.length > 0) note(`job ${jobs.join(", ")} is still in the queue, so nothing was submitted`);
  else {
    noteKills(sweep, due, store);
    jobs.push(submitCases(sweep, due, cases.length, name, flags));
  }
  note("run this command again to gather the results");
  return { cases, jobs };
}
