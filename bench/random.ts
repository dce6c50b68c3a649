// Whether `ok` can be trusted on problems drawn at random: `npm run bench:random -- --seed S --count 200`.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { check } from "../src/compiler/check/check.ts";
import { formatNumber, formatSmall } from "../src/compiler/numbers.ts";
import { METHOD_NAMES } from "../src/compiler/problem.ts";
import { BsdecError, type SolveOptions } from "../src/index.ts";
import { solveProblem } from "../src/io/solve.ts";
import { coverageOf, type Judged } from "./random/coverage.ts";
import { drawProblem, FAMILIES, familyOf } from "./random/families.ts";

interface Flags extends Pick<SolveOptions, "tol" | "method" | "threads"> {
  readonly seed: number;
  readonly count: number;
  readonly enough?: number;
  readonly family?: string;
  readonly only?: number;
  readonly write?: string;
}

function positive(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("It must be a positive number.");
  return Number(text);
}

function whole(text: string): number {
  if (!Number.isSafeInteger(positive(text))) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

const flags = new Command("bench:random")
  .option("--seed <S>", "of the problems and of their solves", whole, 1)
  .option("--count <N>", "problems to draw", whole, 200)
  .addOption(new Option("--family <NAME>", "only those of this family").choices(Object.keys(FAMILIES)))
  .option("--only <N>", "only the problem of this number", whole)
  .option("--write <FOLDER>", "write each problem there as a file, and solve none")
  .option("--tol <REL>", "as for the command", positive)
  .option("--enough <REL>", "stop at this relative error, within the budget of a solve with no flags", positive)
  .addOption(new Option("--method <NAME>", "as for the command").choices(METHOD_NAMES))
  .option("--threads <N>", "as for the command", whole)
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse()
  .opts<Flags>();

const row = (...cells: (string | number)[]): void => console.log(`| ${cells.join(" | ")} |`);
const seedOf = (number: number): number => flags.seed + number;

async function judge(number: number): Promise<Judged> {
  const { source, truth } = drawProblem(flags.seed, number);
  const { tol, enough, method, threads } = flags;
  const started = performance.now();
  const report = (...cells: string[]): void =>
    row(number, familyOf(number), formatNumber(truth, 7), ...cells, ((performance.now() - started) / 1000).toFixed(1));
  try {
    const { problem, diagnostics } = check(source);
    if (problem === undefined) throw new BsdecError(diagnostics[0].code, diagnostics[0].message);
    const options = { tol, enough, method, threads, seed: seedOf(number), answerOnly: true };
    const { y0, error, status, warnings } = (await solveProblem(problem, options)).result;
    const [value, bar] = [y0 as number, (error ?? 0) as number];
    const bars = value === truth ? 0 : Math.abs(value - truth) / bar;
    const codes = warnings.map(({ code }) => code).join(", ");
    report(
      formatNumber(value, 7),
      formatSmall(bar),
      formatSmall(bar / Math.abs(truth)),
      bars.toFixed(2),
      status,
      codes,
    );
    return { ok: status === "ok", bars };
  } catch (error) {
    if (!(error instanceof BsdecError)) throw error;
    report("", "", "", "", "failed", error.code);
    return { ok: false, bars: Number.NaN };
  }
}

function write(folder: string, number: number): void {
  const { source, truth } = drawProblem(flags.seed, number);
  const path = join(folder, `${familyOf(number)}-${flags.seed}-${number}.bsde`);
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, `# The benchmark solves this with --seed ${seedOf(number)}.\n${source}reference = ${truth}\n`);
  console.log(path);
}

const all = flags.only ? [flags.only] : Array.from({ length: flags.count }, (_, n) => n + 1);
const numbers = all.filter((number) => (flags.family ?? familyOf(number)) === familyOf(number));
if (numbers.length === 0) {
  console.error("error: no problem fits --family, --count and --only together");
  process.exitCode = 2;
} else if (flags.write) for (const number of numbers) write(flags.write, number);
else {
  const titles = ["number", "family", "truth", "value", "±", "relative ±", "miss ÷ ±", "status", "warnings", "seconds"];
  row(...titles);
  row(...titles.map(() => "---"));
  const results: Judged[] = [];
  for (const number of numbers) results.push(await judge(number));
  console.log();
  for (const { claim, holds } of coverageOf(results)) {
    console.log(`${claim} (${holds ? "holds" : "FAILS"}).`);
    if (!holds) process.exitCode = 1;
  }
}
