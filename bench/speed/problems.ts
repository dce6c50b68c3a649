// The examples, compiled in this process or solved by the built command.
import { spawn } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { check } from "../../src/compiler/check/check.ts";
import type { Problem } from "../../src/compiler/problem.ts";
import { packageFile } from "../../src/package.ts";
import type { Settings } from "../../src/runtime/methods/method.ts";
import type { Result } from "../../src/runtime/solve/result.ts";

export type Trained = "classic" | "guided";

export function exampleNames(): string[] {
  const files = readdirSync(packageFile("examples")).filter((name) => name.endsWith(".bsde"));
  return files.map((name) => name.slice(0, -".bsde".length)).sort();
}

/** Of an example, unless `name` is a path already. */
function pathOf(name: string): string {
  return name.endsWith(".bsde") ? name : packageFile(`examples/${name}.bsde`);
}

export function example(name: string, set: Readonly<Record<string, number>> = {}): Problem {
  const values = new Map(Object.entries(set).map(([key, value]) => [key, String(value)]));
  const { problem, diagnostics } = check(readFileSync(pathOf(name), "utf8"), { name, set: values });
  if (!problem) throw new Error(`${name}: ${diagnostics[0].message}`);
  return problem;
}

export function settingsFor({ train }: Problem, method: Trained): Settings {
  return { ...train.any, ...train[method], seed: 1 };
}

export interface Finished {
  /** From the start of the process to its end. */
  readonly seconds: number;
  /** Its largest resident size. */
  readonly bytes: number;
  readonly result: Result;
}

/** All of a solve but checking, start-up and compiling. */
export function solvingSeconds({ seconds }: Result): number {
  return seconds.total - seconds.compile;
}

/** Loaded before the command, this writes its peak memory in kB to a fourth pipe. */
const REPORT_MEMORY = `import { writeSync } from "node:fs";
process.on("exit", () => writeSync(3, String(process.resourceUsage().maxRSS)));`;

export async function runCommand(
  name: string,
  flags: readonly string[],
  command = packageFile("dist/bsdec.js"),
): Promise<Finished> {
  const preload = `data:text/javascript,${encodeURIComponent(REPORT_MEMORY)}`;
  const args = ["--import", preload, command, pathOf(name), "--json", "--quiet", ...flags];
  const start = performance.now();
  // Node would read these certificates, which the command never needs, as it starts.
  const { NODE_EXTRA_CA_CERTS: _, ...env } = process.env;
  const child = spawn(process.execPath, args, { env, stdio: ["ignore", "pipe", "pipe", "pipe"] });
  const ended = new Promise((resolve, reject) => child.on("close", resolve).on("error", reject));
  const [stdout, stderr, kilobytes] = await Promise.all([1, 2, 3].map((at) => text(child.stdio[at] as Readable)));
  if ((await ended) !== 0) throw new Error(`bsdec ${name} ${flags.join(" ")} failed: ${stderr.trim()}`);
  return { seconds: (performance.now() - start) / 1000, bytes: 1024 * Number(kilobytes), result: JSON.parse(stdout) };
}
