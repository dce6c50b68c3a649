// Every example with an empty PATH, and so on the wasm engine, beside the native engine on the same seeds:
// `npm run bench:empty-path -- [EXAMPLE…] [--seeds N] [--tol REL]`. Each run is the whole command.
import { parseArgs } from "node:util";
import { componentsOf, type Result } from "../src/runtime/solve/result.ts";
import { describeHardware } from "./speed/hardware.ts";
import { interleave, median, show, withEnvironment } from "./speed/measure.ts";
import { exampleNames, type Finished, runCommand } from "./speed/problems.ts";

const { values, positionals } = parseArgs({
  options: { seeds: { type: "string", default: "3" }, tol: { type: "string" } },
  allowPositionals: true,
});

const SIDES: Readonly<Record<string, Readonly<Record<string, string>>>> = {
  wasm: { PATH: "", CC: "", BSDEC_PREBUILT: "" },
  native: {},
};

async function solve(name: string, engine: string, seed: number): Promise<Finished> {
  const flags = ["--seed", `${seed}`, ...(values.tol ? ["--tol", values.tol] : [])];
  const run = await withEnvironment(SIDES[engine], () => runCommand(name, flags));
  if (run.result.engine !== engine) throw new Error(`${name} ran on ${run.result.engine}, not ${engine}`);
  return run;
}

/** The miss over the error bar, in the worst component. Not a number without a reference or a bar. */
function barsOf({ y0, error, reference }: Result): number {
  const [found, bar, truth] = [y0, error, reference].map((value) => componentsOf(value ?? Number.NaN));
  return Math.max(...found.map((value, a) => Math.abs(value - truth[a]) / bar[a]));
}

const judged = (runs: readonly Finished[]): number[] =>
  runs.map(({ result }) => barsOf(result)).filter((bars) => !Number.isNaN(bars));
const within = (runs: readonly Finished[]): number => judged(runs).filter((bars) => bars <= 1).length;

function cells(runs: readonly Finished[]): string {
  const bar = median(runs.map(({ result }) => componentsOf(result.error ?? Number.NaN)[0]));
  const flagged = runs.filter(({ result }) => result.status !== "ok").length;
  return `${show(bar)} | ${within(runs)} of ${judged(runs).length} | ${flagged} | ${show(median(runs.map(({ seconds }) => seconds)))}`;
}

const engines = Object.keys(SIDES);
console.log(`${await describeHardware()}\n`);
console.log(`| example | ${engines.map((engine) => `${engine}: ± | within | flagged | seconds`).join(" | ")} |`);
console.log(`${"|---".repeat(1 + 4 * engines.length)}|`);
const all = engines.map((): Finished[] => []);
for (const name of positionals.length > 0 ? positionals : exampleNames()) {
  const seeds = Array.from({ length: Number(values.seeds) }, (_, at) => at + 1);
  const sides: Finished[][] = [];
  for (const engine of engines) sides.push((await interleave(1, seeds, (seed) => solve(name, engine, seed))).flat());
  for (const [at, runs] of sides.entries()) all[at].push(...runs);
  console.log(`| ${name} | ${sides.map(cells).join(" | ")} |`);
}

// Misses are rare, so the difference of two counts of them has about their sum as its variance.
const [ours, theirs] = all.map((runs) => judged(runs).length - within(runs));
const holds = ours - theirs <= 2 * Math.sqrt(ours + theirs);
console.log(
  `\nEvery example solved. Of ${judged(all[0]).length} runs, ${ours} missed their ± on wasm and ${theirs} on native.`,
);
console.log(`No more often on wasm, within two standard deviations (${holds ? "holds" : "FAILS"}).`);
process.exitCode = holds ? 0 : 1;
