// Hands a sweep's shards to Slurm as a job array. Slurm's own queue is the only record of what is running.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { realpathSync } from "node:fs";
import { UsageError } from "../../runtime/errors.ts";
import { shellCommand } from "../arguments.ts";

export interface JobArray {
  readonly name: string;
  /** The sweep's command line, without `--shard` and `--threads`. */
  readonly command: readonly string[];
  /** The shards that have work to do, in increasing order, out of `count`. */
  readonly shards: readonly number[];
  readonly count: number;
  readonly threads: number;
}

/** Runs a Slurm client directly, with no shell. */
function call(program: string, args: readonly string[], cwd?: string): string {
  // SQUEUE_* variables are default filters, which could hide the sweep's jobs.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("SQUEUE_")));
  const { error, status, stdout, stderr } = spawnSync(program, args, { cwd, env, encoding: "utf8" });
  if (error) {
    throw new UsageError(
      "no-slurm",
      `cannot run ${program}: ${"code" in error && error.code === "ENOENT" ? "it is not on the PATH" : error.message}`,
      "Run --slurm on a cluster's login node. With another scheduler, give each task --shard I/N.",
    );
  }
  if (status !== 0) {
    const help = "Stored results are untouched. Pass what the cluster needs with --sbatch, as in --sbatch=--time=30.";
    throw new UsageError("slurm-failed", `${program} failed: ${stderr.trim() || `exit code ${status}`}`, help);
  }
  return stdout;
}

/** The same for every job that writes to this folder. */
export function jobNameOf(folder: string): string {
  return `bsdec-${createHash("sha256").update(realpathSync(folder)).digest("hex").slice(0, 12)}`;
}

/** The ids of the arrays of that name that are waiting or running. */
export function queuedJobs(name: string): string[] {
  const listed = call("squeue", ["--noheader", "--all", `--name=${name}`, "--format=%F"]);
  return [...new Set(listed.match(/\d+/g))];
}

/** Such as "1-3,7". */
function arrayIndices(shards: readonly number[]): string {
  const firsts = shards.filter((shard, i) => shards[i - 1] !== shard - 1);
  const lasts = shards.filter((shard, i) => shards[i + 1] !== shard + 1);
  return firsts.map((first, i) => (first === lasts[i] ? first : `${first}-${lasts[i]}`)).join(",");
}

/** The directives hold only numbers and our own name. All else is quoted. */
export function jobScript({ name, command, shards, count, threads }: JobArray): string {
  return `#!/bin/sh
#SBATCH --job-name=${name}
#SBATCH --array=${arrayIndices(shards)}
#SBATCH --cpus-per-task=${threads}
#SBATCH --output=task-%a.log

exec ${shellCommand(command)} \\
  --shard "$SLURM_ARRAY_TASK_ID/${count}" --threads "\${SLURM_CPUS_PER_TASK:-${threads}}"
`;
}

/** Slurm expands % in the whole path of a log, or with a backslash in it nowhere, so that the tasks share one log. */
function logOptions(folder: string): string[] {
  if (!folder.includes("\\")) return [`--output=${folder.replaceAll("%", "%%")}/task-%a.log`];
  return [`--output=${folder.replaceAll("\\", "\\\\")}/tasks.log`, "--open-mode=append"];
}

/** Submits `script` from the folder that holds it, where the logs then go, and returns the job's id. */
export function submit(folder: string, script: string, name: string, options: readonly string[]): string {
  // The name comes last, so that no option or SBATCH_JOB_NAME can hide the job from `queuedJobs`.
  const printed = call(
    "sbatch",
    [...logOptions(folder), ...options, "--parsable", `--job-name=${name}`, script],
    folder,
  );
  const id = /^(\d+)(?:;.*)?$/m.exec(printed)?.[1];
  if (id === undefined) throw new UsageError("slurm-failed", `sbatch gave no job id: ${printed.trim()}`);
  return id;
}
