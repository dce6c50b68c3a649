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
  /** The most tasks that may run at once. */
  readonly throttle?: number;
}

export interface Job {
  readonly id: string;
  /** Empty for the cluster that we are on. */
  readonly cluster: string;
}

/** By what the client said. */
function helpFor(program: string, complaint: string): string {
  if (program === "squeue") return "Nothing is submitted while the queue cannot be seen. Try again when squeue works.";
  if (/invalid job array specification/i.test(complaint)) {
    return "Give --tasks a number below the cluster's MaxArraySize, which `scontrol show config` prints.";
  }
  if (/MaxSubmit/i.test(complaint)) return "The cluster limits how many jobs you may have in its queue. Lower --tasks.";
  return "Pass what the cluster needs with --sbatch, as in --sbatch=--time=30.";
}

/** Runs a Slurm client directly, with no shell. */
function call(program: string, args: readonly string[], cwd?: string): string {
  // These are squeue's default filters and cluster, which could hide the sweep's jobs.
  const hides = (name: string): boolean => program === "squeue" && /^(SQUEUE_|SLURM_CLUSTERS$)/.test(name);
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !hides(name)));
  const { error, status, stdout, stderr } = spawnSync(program, args, { cwd, env, encoding: "utf8" });
  if (error) {
    throw new UsageError(
      "no-slurm",
      `cannot run ${program}: ${"code" in error && error.code === "ENOENT" ? "it is not on the PATH" : error.message}`,
      "Run --slurm on a cluster's login node. With another scheduler, give each task --shard I/N.",
    );
  }
  if (status !== 0) {
    const help = `Stored results are untouched. ${helpFor(program, stderr)}`;
    throw new UsageError("slurm-failed", `${program} failed: ${stderr.trim() || `exit code ${status}`}`, help);
  }
  return stdout;
}

/** The same for every job that writes to this folder. */
export function jobNameOf(folder: string): string {
  return `bsdec-${createHash("sha256").update(realpathSync(folder)).digest("hex").slice(0, 12)}`;
}

/** The last value that `options` give to an option, in any of its spellings: -Mx, -M x, --clusters=x, --clusters x. */
function optionValue(options: readonly string[], short: string, long: RegExp): string | undefined {
  const values = options.flatMap((option, i) => {
    if (option.startsWith(short)) return option.slice(short.length) || (options[i + 1] ?? "");
    const [, name = "", value] = /^--([^=]*)(?:=(.*))?$/s.exec(option) ?? [];
    return long.test(name) ? (value ?? options[i + 1] ?? "") : [];
  });
  return values.at(-1);
}

/** The clusters that sbatch would choose from, or "" for the one that we are on. */
export function requestedClusters(options: readonly string[]): string {
  return optionValue(options, "-M", /^clusters?$/) ?? process.env.SBATCH_CLUSTERS ?? process.env.SLURM_CLUSTERS ?? "";
}

export function checkSbatchOptions(options: readonly string[]): void {
  if (optionValue(options, "-a", /^ar(r|ra|ray)?$/) === undefined) return;
  const help = "Use --tasks N for the size of the array, and --throttle N for how many tasks run at once.";
  throw new UsageError("bad-option", "--sbatch cannot set --array: each index stands for a share of the cases", help);
}

/** The ids of the arrays of that name that are waiting or running on those clusters. */
export function queuedJobs(name: string, clusters: string): string[] {
  const where = clusters === "" ? [] : [`--clusters=${clusters}`];
  const listed = call("squeue", [...where, "--noheader", "--all", `--name=${name}`, "--format=%F"]);
  // Some releases print a line such as "CLUSTER: hpc2" in spite of --noheader.
  return [
    ...new Set(
      listed
        .split("\n")
        .map((line) => line.trim())
        .filter((line) => /^\d+$/.test(line)),
    ),
  ];
}

/** Such as "1-3,7", or with a throttle "1-3,7%2". */
function arrayIndices({ shards, throttle }: JobArray): string {
  const firsts = shards.filter((shard, i) => shards[i - 1] !== shard - 1);
  const lasts = shards.filter((shard, i) => shards[i + 1] !== shard + 1);
  const ranges = firsts.map((first, i) => (first === lasts[i] ? first : `${first}-${lasts[i]}`));
  return `${ranges.join(",")}${throttle === undefined ? "" : `%${throttle}`}`;
}

/** The directives hold only numbers and our own name. All else is quoted. */
export function jobScript(array: JobArray): string {
  const { name, command, count, threads } = array;
  return `#!/bin/sh
#SBATCH --job-name=${name}
#SBATCH --array=${arrayIndices(array)}
#SBATCH --cpus-per-task=${threads}
#SBATCH --output=task-%a.log

export BSDEC_PREBUILT=1
exec ${shellCommand(command)} \\
  --shard "$SLURM_ARRAY_TASK_ID/${count}" --threads "\${SLURM_CPUS_PER_TASK:-${threads}}"
`;
}

/** Slurm expands % in the whole path of a log, or with a backslash in it nowhere, so that the tasks share one log. */
function logOptions(folder: string): string[] {
  if (!folder.includes("\\")) return [`--output=${folder.replaceAll("%", "%%")}/task-%a.log`];
  return [`--output=${folder.replaceAll("\\", "\\\\")}/tasks.log`, "--open-mode=append"];
}

/** Submits `script` from the folder that holds it, where the logs then go. */
export function submit(folder: string, script: string, array: JobArray, options: readonly string[]): Job {
  // Options and SBATCH_* variables outrank the script's directives, so what must hold is said again, and last.
  const fixed = ["--parsable", `--job-name=${array.name}`, `--array=${arrayIndices(array)}`];
  const printed = call("sbatch", [...logOptions(folder), ...options, ...fixed, script], folder);
  const [, id, cluster = ""] = /^(\d+)(?:;(.*))?$/m.exec(printed) ?? [];
  if (id === undefined) throw new UsageError("slurm-failed", `sbatch gave no job id: ${printed.trim()}`);
  return { id, cluster: cluster.trim() };
}
