// The interpreter of the baselines, and its environment.
import { existsSync } from "node:fs";
import { cpuHas } from "./hardware.ts";

export const PYTHON = process.env.PYTHON ?? (existsSync("/usr/bin/python3") ? "/usr/bin/python3" : "python3");

/** OpenBLAS and the allocator at their best. Each of these, left alone, can slow PyTorch by half or more. */
export function pythonEnvironment(): NodeJS.ProcessEnv {
  const { OPENBLAS_L2_SIZE: _size, OPENBLAS_CORETYPE: _kernel, ...inherited } = process.env;
  const kernel = cpuHas("avx512f") ? "SkylakeX" : cpuHas("avx2") ? "Haswell" : undefined;
  // glibc would otherwise return large tensors to the system, and fault them in again, every iteration.
  const keepMemory = { MALLOC_TRIM_THRESHOLD_: "1000000000", MALLOC_MMAP_THRESHOLD_: "1000000000" };
  return { ...inherited, ...keepMemory, OPENBLAS_NUM_THREADS: "1", ...(kernel && { OPENBLAS_CORETYPE: kernel }) };
}
