// How many threads an engine starts when it is not told: the cores that this process may use.
import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { posix } from "node:path";

/** Gives a file's text, or "" if it cannot be read. */
export type ReadFile = (path: string) => string;

function readOrEmpty(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}

/** A mounted cgroup hierarchy, which shows the group `root` and those below it at `folder`. */
interface Mount {
  readonly version: 1 | 2;
  readonly root: string;
  readonly folder: string;
}

/** A line of mountinfo is "id parent device root folder options… - type source options", with \040 for a space. */
function cpuMounts(mountinfo: string): Mount[] {
  const decode = (path: string): string =>
    path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
  return mountinfo.split("\n").flatMap((line): Mount[] => {
    const [, root, folder, type, options] = /^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S* (\S+)$/.exec(line) ?? [];
    if (!type || (type === "cgroup" && !options.split(",").includes("cpu"))) return [];
    return [{ version: type === "cgroup" ? 1 : 2, root: decode(root), folder: decode(folder) }];
  });
}

/** The folders of our group and of its ancestors, as far up as the mount shows. `groups` is /proc/self/cgroup. */
function foldersOf({ version, root, folder }: Mount, groups: string): string[] {
  const group = (version === 2 ? /^0::(.*)$/m : /^\d+:(?:[^:\n]*,)?cpu(?:,[^:\n]*)?:(.*)$/m).exec(groups)?.[1];
  const prefix = root === "/" ? "/" : `${root}/`;
  if (group === undefined || !`${group}/`.startsWith(prefix)) return [];
  const names = group.slice(prefix.length).split("/").filter(Boolean);
  // The group is outside our cgroup namespace, so the limits that the mount shows are not ours.
  if (names.includes("..")) return [];
  return [folder, ...names.map((_, depth) => posix.join(folder, ...names.slice(0, depth + 1)))];
}

/** No limit is written "max" in version 2 and -1 in version 1. */
function quotaIn(folder: string, version: 1 | 2, read: ReadFile): number {
  const [quota, period] =
    version === 2
      ? read(`${folder}/cpu.max`).split(" ")
      : [read(`${folder}/cpu.cfs_quota_us`), read(`${folder}/cpu.cfs_period_us`)];
  const cores = Number(quota) / Number(period);
  return cores > 0 ? cores : Infinity;
}

/** In cores, and Infinity if there is none. Every ancestor's quota binds too, so it is the least of them. */
export function cpuQuota(read: ReadFile = readOrEmpty): number {
  const groups = read("/proc/self/cgroup");
  const quotas = cpuMounts(read("/proc/self/mountinfo")).flatMap((mount) =>
    foldersOf(mount, groups).map((folder) => quotaIn(folder, mount.version, read)),
  );
  return Math.min(...quotas);
}

/**
 * What the CPU affinity and a container's quota allow; Node 20 counts only the first. The quota is rounded down, since
 * a waiting thread spins, and once the quota is spent the kernel stops every thread until the next period.
 */
export function defaultThreads(read: ReadFile = readOrEmpty, cores: number = availableParallelism()): number {
  return Math.max(1, Math.min(cores, Math.floor(cpuQuota(read))));
}
