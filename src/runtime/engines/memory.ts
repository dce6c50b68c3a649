// The memory that this process may use, so that a run which cannot fit is refused and not killed.
import { totalmem } from "node:os";
import { cgroupsOf, type ReadFile, readOrEmpty } from "./cgroups.ts";

/**
 * In bytes. Node reads the limit of the process's own cgroup only, and Slurm sets it on the job, which is an ancestor.
 * No limit is written "max" in version 2, and as nearly 2⁶³ in version 1.
 */
export function memoryLimit(read: ReadFile = readOrEmpty): number {
  const limits = cgroupsOf("memory", read).map(({ version, folder }) =>
    Number(read(`${folder}/${version === 2 ? "memory.max" : "memory.limit_in_bytes"}`)),
  );
  return Math.min(...[totalmem(), process.constrainedMemory(), ...limits].filter((bytes) => bytes > 0));
}
