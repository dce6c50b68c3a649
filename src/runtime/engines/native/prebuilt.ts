// Lets a machine with no C compiler, as a cluster's nodes often are, run what another with the same CPU has built.
// A cache key needs the toolchain, so each build leaves its toolchain in the cache, under a name that needs none.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import type { Toolchain } from "./toolchain.ts";

/** Linux lists the instruction sets, of which a hypervisor may hide some. Elsewhere the model has to do. */
function describeCpu(): string | undefined {
  if (process.platform !== "linux") return cpus()[0]?.model;
  return /^(?:flags|Features)\s*:.*/m.exec(readFileSync("/proc/cpuinfo", "utf8"))?.[0];
}

/** Throws if the CPU is unknown. */
export function toolchainFile(cache: string): string {
  const cpu = describeCpu();
  if (cpu === undefined) throw new Error("the CPU's instruction sets are unknown");
  const key = JSON.stringify([
    cpu,
    process.platform,
    process.arch,
    process.env.CC || "",
    process.env.BSDEC_CFLAGS || "",
  ]);
  return join(cache, `${createHash("sha256").update(key).digest("hex").slice(0, 32)}.json`);
}

/**
 * The toolchain that last built for this CPU. Only on request, since otherwise the engine of a plain solve, and so its
 * digits, would depend on what the cache happens to hold.
 */
export function recallToolchain(cache: string | undefined): Toolchain | undefined {
  if (!cache || process.env.BSDEC_PREBUILT !== "1") return undefined;
  try {
    const { command, flags, macros }: Toolchain = JSON.parse(readFileSync(toolchainFile(cache), "utf8"));
    return typeof macros === "string" && Array.isArray(flags) ? { command, flags, macros } : undefined;
  } catch {
    return undefined;
  }
}
