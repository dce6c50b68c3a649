// The accuracy of the default method: `npm run bench:accuracy -- [--seeds N] [part or problem …]`. Each run is the
// whole command with no flags but the seed. The parts are `examples`, `spelling`, `further` and each folder of bench/problems.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { parseArgs } from "node:util";
import { check } from "../src/compiler/check/check.ts";
import { gradient } from "../src/compiler/graph/differentiate.ts";
import { evaluate } from "../src/compiler/graph/evaluate.ts";
import type { Node } from "../src/compiler/graph/node.ts";
import type { Problem } from "../src/compiler/problem.ts";
import { toNoiseSpace } from "../src/compiler/process/process.ts";
import { packageFile } from "../src/package.ts";
import { componentsOf, type Result, relativeErrorOf } from "../src/runtime/solve/result.ts";
import { describeHardware } from "./speed/hardware.ts";
import { median, withFolder } from "./speed/measure.ts";
import { runCommand } from "./speed/problems.ts";
import { scaled } from "./speed/released.ts";
import { type Distances, distancesOf, firstLineOf, type Target } from "./targets.ts";

/** The relative error that each example must reach, as the median over the seeds. */
const TARGETS: Readonly<Record<string, number>> = {
  "allen-cahn": 2e-4,
  barenblatt: 2e-4,
  "burgers-20": 3e-3,
  "burgers-50": 1e-3,
  call: 2e-4,
  cosine: 2e-3,
  "default-risk": 1e-3,
  heston: 2e-3,
  hjb: 5e-5,
  "hjb-10": 2e-4,
  "hjb-40": 5e-3,
  "quadratic-gradient": 1e-4,
  "reaction-diffusion": 5e-4,
  system: 5e-4,
  "travelling-wave": 1e-3,
  "two-rates": 1e-3,
  "uneven-control": 5e-4,
};
/** The relative precision of the references that are known to few digits. */
const PRECISION: Readonly<Record<string, number>> = { "two-rates": 2e-4, "default-risk": 0.05 / 57.3 };
const HEDGED = ["barenblatt", "call", "travelling-wave", "uneven-control"];
/** In seconds, on two cores: for an example, and for a problem in a folder of bench/problems. */
const LONGEST_RUN = await scaled(20);
const LONGEST_STATED_RUN = await scaled(30);

interface Measured extends Distances {
  readonly result: Result;
  readonly seconds: number;
}

const { values: flags, positionals: chosen } = parseArgs({
  options: { seeds: { type: "string", default: "5" } },
  allowPositionals: true,
});
const SEEDS = Array.from({ length: Number(flags.seeds) }, (_, n) => n + 1);
const isChosen = (part: string, name = part): boolean =>
  chosen.length === 0 || chosen.includes(part) || chosen.includes(name);
const short = (value: number): string => value.toExponential(1);
const row = (...cells: (string | number)[]): void => console.log(`| ${cells.join(" | ")} |`);

function header(...cells: string[]): void {
  console.log();
  row(...cells);
  row(...cells.map(() => "---"));
}

function verdict(holds: boolean): string {
  if (!holds) process.exitCode = 1;
  return holds ? "holds" : "FAILS";
}

async function measure(path: string, seed: number, stated?: Target): Promise<Measured> {
  const { result, seconds } = await runCommand(path, ["--seed", `${seed}`]);
  const truth = stated?.truth ?? componentsOf(result.reference ?? Number.NaN);
  const precision = stated?.precision ?? PRECISION[basename(path, ".bsde")] ?? 0;
  return { result, seconds, ...distancesOf(result, truth, precision) };
}

async function measureSeeds(path: string, seeds: readonly number[], stated?: Target): Promise<Measured[]> {
  const runs: Measured[] = [];
  for (const seed of seeds) runs.push(await measure(path, seed, stated));
  return runs;
}

function hedgeError(path: string, { z0 }: Result): number {
  const { equation, exact } = check(readFileSync(path, "utf8")).problem as Problem;
  const { t, x } = equation.symbols;
  const start = new Map<Node, number | Float64Array>([[t, 0]]).set(x, equation.x0);
  const truth = evaluate(toNoiseSpace(equation, gradient(exact as Node, x)), start);
  return relativeErrorOf(z0 as number[], [...truth]) ?? Number.NaN;
}

async function examples(): Promise<void> {
  const names = Object.keys(TARGETS).filter((name) => isChosen("examples", name));
  if (names.length === 0) return;
  header("problem", "target", "median error", "median ±", "within ±", "worst Z0 error", "median s", "longest s", "");
  const all: Measured[] = [];
  for (const name of names) {
    const path = packageFile(`examples/${name}.bsde`);
    const runs = await measureSeeds(path, SEEDS);
    const [miss, bar, seconds] = (["miss", "bar", "seconds"] as const).map((key) =>
      median(runs.map((run) => run[key])),
    );
    const longest = Math.max(...runs.map((run) => run.seconds));
    const hedge = HEDGED.includes(name) ? Math.max(...runs.map(({ result }) => hedgeError(path, result))) : undefined;
    const holds = miss <= TARGETS[name] && bar <= 3 * TARGETS[name] && longest <= LONGEST_RUN && (hedge ?? 0) <= 0.02;
    const within = `${runs.filter(({ bars }) => bars <= 1).length} of ${runs.length}`;
    const hedgeText = hedge === undefined ? "" : `${(100 * hedge).toFixed(2)}%`;
    row(
      name,
      TARGETS[name].toExponential(),
      short(miss),
      short(bar),
      within,
      hedgeText,
      seconds.toFixed(1),
      longest.toFixed(1),
      verdict(holds),
    );
    all.push(...runs);
  }
  const covered = all.filter(({ bars }) => bars <= 1).length;
  const trusted = all.filter(({ result }) => result.status === "ok");
  const farthest = Math.max(...trusted.map(({ bars }) => bars));
  console.log(
    `\nWithin the error bar: ${covered} of ${all.length}, at least 90% (${verdict(covered >= 0.9 * all.length)}).`,
  );
  console.log(
    `Farthest with status ok: ${farthest.toFixed(2)} bars, at most 3 (${verdict(farthest <= 3)}). Flagged: ${all.length - trusted.length}.`,
  );
}

/** The same problem, hjb-10, written in other ways. */
async function spelling(folder: string): Promise<void> {
  const original = readFileSync(packageFile("examples/hjb-10.bsde"), "utf8");
  const forms: Record<string, string> = {
    "as it stands": original,
    "sum(x^2)": original.replaceAll("norm(x)^2", "sum(x^2)"),
    "dot(x, x)": original.replaceAll("norm(x)^2", "dot(x, x)"),
    "x and u times 1000": [
      "d = 100\ngrid { T = 1, N = 20 }\ndiffusion = 1000 * sqrt(2)\nf = -10 * 1000 * norm(grad(u))^2",
      "g = 1000 * log((1 + norm(x / 1000)^2) / 2)\nreference = 4492.9295",
    ].join("\n"),
  };
  const path = join(folder, "form.bsde");
  header("hjb-10, written with", "median error", "median ±", "");
  for (const [name, source] of Object.entries(forms)) {
    writeFileSync(path, source);
    const runs = await measureSeeds(path, SEEDS);
    const [miss, bar] = [median(runs.map((run) => run.miss)), median(runs.map((run) => run.bar))];
    row(name, short(miss), short(bar), verdict(miss <= TARGETS["hjb-10"] && runs.every(({ bars }) => bars <= 3)));
  }
  const digits: string[] = [];
  const dressed = readFileSync(packageFile("examples/quadratic-gradient.bsde"), "utf8");
  for (const source of [dressed, dressed.replace(/#.*|^(title|exact|reference)\b.*/gm, "")]) {
    writeFileSync(path, source);
    const { y0, error, z0, loss } = (await measure(path, 1)).result;
    digits.push(JSON.stringify([y0, error, z0, loss]));
  }
  console.log(`\nNo digit changes without exact, reference, title and comments (${verdict(digits[0] === digits[1])}).`);
}

async function further(): Promise<void> {
  const files = readdirSync(packageFile("bench/problems")).filter(
    (file) => file.endsWith(".bsde") && isChosen("further", basename(file, ".bsde")),
  );
  if (files.length > 0)
    header("further problem", "error", "±", "status", "seconds", "right within its bar, or flagged");
  for (const file of files) {
    const { result, seconds, miss, bar, bars } = await measure(packageFile(`bench/problems/${file}`), 1);
    const status = [result.status, ...result.warnings.map(({ code }) => code)].join(", ");
    row(
      basename(file, ".bsde"),
      short(miss),
      short(bar),
      status,
      seconds.toFixed(1),
      verdict(bars <= 1 || result.status !== "ok"),
    );
  }
}

/** The files in the folders of bench/problems whose first line states an answer, as "folder/name". */
function statedProblems(): { name: string; path: string; stated: Target }[] {
  const root = packageFile("bench/problems");
  const folders = readdirSync(root, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders.flatMap(({ name: folder }) =>
    readdirSync(join(root, folder)).flatMap((file) => {
      const path = join(root, folder, file);
      const stated = file.endsWith(".bsde") && firstLineOf(readFileSync(path, "utf8"));
      return stated ? { name: `${folder}/${basename(file, ".bsde")}`, path, stated } : [];
    }),
  );
}

/** A target is judged by the median over the seeds, and coverage over all the runs together. */
async function folders(): Promise<void> {
  const problems = statedProblems().filter(({ name }) => isChosen(name) || isChosen(dirname(name), basename(name)));
  if (problems.length === 0) return;
  header("problem", "target", "median error", "median ±", "within ±", "flagged", "median s", "longest s", "");
  const trusted: Measured[] = [];
  for (const { name, path, stated } of problems) {
    const runs = await measureSeeds(path, SEEDS, stated).catch((error: Error) => {
      row(name, stated.target.toExponential(), "", "", "", error.message.split("\n")[0], "", "", verdict(false));
    });
    if (!runs) continue;
    const ok = runs.filter(({ result }) => result.status === "ok");
    const codes = new Set(runs.flatMap((run) => (ok.includes(run) ? [] : run.result.warnings.map(({ code }) => code))));
    // A flagged run meets any target where that is allowed, and none elsewhere.
    const judged = runs.map((run) => (ok.includes(run) ? run.bar : stated.orFlagged ? 0 : Infinity));
    const seconds = runs.map((run) => run.seconds);
    row(
      name,
      stated.target.toExponential(),
      short(median(runs.map(({ miss }) => miss))),
      short(median(runs.map(({ bar }) => bar))),
      `${ok.filter(({ bars }) => bars <= 1).length} of ${ok.length}`,
      ok.length === runs.length ? "" : `${runs.length - ok.length}: ${[...codes].join(", ")}`,
      median(seconds).toFixed(1),
      Math.max(...seconds).toFixed(1),
      verdict(median(judged) <= stated.target && Math.max(...seconds) <= LONGEST_STATED_RUN),
    );
    trusted.push(...ok);
  }
  const covered = trusted.filter(({ bars }) => bars <= 1).length;
  const farthest = Math.max(0, ...trusted.map(({ bars }) => bars));
  console.log(
    `\nWithin the error bar and ok: ${covered} of ${trusted.length}, at least 90% (${verdict(covered >= 0.9 * trusted.length)}).`,
  );
  console.log(`Farthest with status ok: ${farthest.toFixed(2)} bars, at most 2 (${verdict(farthest <= 2)}).`);
}

const NAMES = [
  ...["examples", "spelling", "further", ...Object.keys(TARGETS)],
  ...readdirSync(packageFile("bench/problems")).map((file) => basename(file, ".bsde")),
  ...statedProblems().flatMap(({ name }) => [name, basename(name)]),
];
const unknown = chosen.find((name) => !NAMES.includes(name));
if (unknown !== undefined || SEEDS.length === 0) {
  console.error(
    `error: ${unknown === undefined ? "--seeds must be 1 or more" : `no part or problem is named ${unknown}`}`,
  );
  process.exit(2);
}

console.log(await describeHardware());
await examples();
if (isChosen("spelling")) await withFolder(spelling);
await further();
await folders();
