// What the machine is, and the most that it can do.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { describeToolchain, findToolchain } from "../../src/runtime/engines/native/toolchain.ts";

export function cpuHas(feature: string): boolean {
  return existsSync("/proc/cpuinfo") && readFileSync("/proc/cpuinfo", "utf8").split(/\s+/).includes(feature);
}

export async function describeHardware(): Promise<string> {
  const compiler = describeToolchain(await findToolchain());
  return `${cpus()[0].model.trim()}, ${availableParallelism()} cores, ${compiler}, Node ${process.versions.node}`;
}

/** Builds peak.c in `folder`, with the native engine's own flags, and returns what measures its GFLOP/s. */
export async function buildPeak(folder: string): Promise<(threads: number) => number> {
  const { command, flags } = await findToolchain();
  const program = join(folder, "peak");
  execFileSync(command, [...flags, fileURLToPath(new URL("peak.c", import.meta.url)), "-o", program]);
  return (threads) => Number(execFileSync(program, [String(threads)], { encoding: "utf8" }));
}
