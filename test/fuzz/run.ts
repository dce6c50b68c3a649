// `npm run fuzz -- [SECONDS] [FIRST_SEED]`: feeds mutated files to the parser, checker, formatter and model reader.
import { mkdtempSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createContext, Script } from "node:vm";
import { trialOf } from "./trial.ts";

const [seconds = 600, firstSeed = Date.now() % 1_000_000_000] = process.argv.slice(2).map(Number);
if (!(seconds > 0) || !Number.isInteger(firstSeed)) {
  console.error("usage: npm run fuzz -- [SECONDS] [FIRST_SEED]");
  process.exit(2);
}

/** A trial that takes longer is a hang. */
const TIMEOUT_MS = 10_000;

// A script's timeout is the one way to stop synchronous code without another thread.
const [caller, context] = [new Script("run()"), createContext({})];
const counts = {
  problem: { tried: 0, accepted: 0 },
  model: { tried: 0, accepted: 0 },
  table: { tried: 0, accepted: 0 },
};
const kinds = new Set<string>();
let folder: string | undefined;

console.log(`Fuzzing for ${seconds} s from seed ${firstSeed}.`);
const end = performance.now() + 1000 * seconds;
for (let seed = firstSeed; performance.now() < end; seed++) {
  const { kind, input, set, run } = trialOf(seed);
  counts[kind].tried++;
  try {
    context.run = run;
    if (caller.runInContext(context, { timeout: TIMEOUT_MS })) counts[kind].accepted++;
  } catch (error) {
    const lines = String((error as Error).stack).split("\n");
    const summary = [lines[0], ...lines.filter((line) => line.startsWith("    at ")).slice(0, 4)].join("\n");
    const signature = summary.replace(/\[[^\]]*\]/g, "");
    if (kinds.has(signature)) continue;
    kinds.add(signature);
    folder ??= mkdtempSync(join(tmpdir(), "bsdec-fuzz-"));
    const path = join(folder, `${seed}.${{ problem: "bsde", model: "safetensors", table: "csv" }[kind]}`);
    writeFileSync(path, input);
    console.log(`\n${path} ${[...(set ?? [])].map(([name, value]) => `--set '${name}=${value}'`)}\n${summary}`);
  }
}
for (const [kind, { tried, accepted }] of Object.entries(counts))
  console.log(`${tried} ${kind} files, ${accepted} accepted.`);
console.log(`${kinds.size} kinds of failure.`);
process.exitCode = kinds.size > 0 ? 1 : 0;
