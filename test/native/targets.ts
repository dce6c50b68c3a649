import { readFileSync } from "node:fs";
import { vi } from "vitest";
import type { Engine } from "../../src/runtime/engines/engine.ts";
import { createNativeEngine } from "../../src/runtime/engines/native/engine.ts";
import { HAS_COMPILER, isInstalled } from "../support/compiler.ts";

export interface Target {
  name: string;
  env: Record<string, string>;
}

const x64Linux = process.arch === "x64" && process.platform === "linux";
const hasAvx2 = x64Linux && /\bavx2\b/.test(readFileSync("/proc/cpuinfo", "utf8"));

/** Each compiler and vector width that this machine can run. */
export const TARGETS: Target[] = !HAS_COMPILER
  ? []
  : [
      { name: "the default compiler", env: {} },
      ...(isInstalled("clang") ? [{ name: "Clang", env: { CC: "clang" } }] : []),
      ...(hasAvx2 ? [{ name: "AVX2", env: { BSDEC_CFLAGS: "-march=haswell" } }] : []),
      ...(x64Linux ? [{ name: "128-bit vectors", env: { BSDEC_CFLAGS: "-march=x86-64" } }] : []),
    ];

export async function withTarget<T>(
  { env }: Pick<Target, "env">,
  use: (engine: Engine) => Promise<T>,
  threads?: number,
) {
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  try {
    return await use(await createNativeEngine({ threads }));
  } finally {
    vi.unstubAllEnvs();
  }
}
