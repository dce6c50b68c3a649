// How many threads an engine starts when it is not told: the cores that this process may use.
import { availableParallelism } from "node:os";
import { cgroupsOf, type ReadFile, readOrEmpty } from "./cgroups.ts";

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
  return Math.min(...cgroupsOf("cpu", read).map(({ folder, version }) => quotaIn(folder, version, read)));
}

/**
 * What the CPU affinity and a container's quota allow; Node 20 counts only the first. The quota is rounded down, since
 * a waiting thread spins, and once the quota is spent the kernel stops every thread until the next period.
 */
export function defaultThreads(read: ReadFile = readOrEmpty, cores: number = availableParallelism()): number {
  return Math.max(1, Math.min(cores, Math.floor(cpuQuota(read))));
}
