// Whether `ok` can be trusted on problems drawn at random: `npm run bench:random -- --seed S --count 300`.
import { Command, InvalidArgumentError, Option } from "commander";
import { METHOD_NAMES } from "../src/compiler/problem.ts";
import { ALL_FAMILIES, DEFAULT_FAMILIES, GROUPS, type Key } from "./random/catalogue.ts";
import { coverageOf, isBad } from "./random/coverage.ts";
import { summaryOf, TRIAL_HEADER, trialRows, writeTrial } from "./random/report.ts";
import { drawTrial, OUTPUT_CHOICES, runTrial, type Trial, type TrialOptions } from "./random/trial.ts";

interface Flags extends TrialOptions {
  readonly seed: number;
  readonly count: number;
  readonly family?: readonly string[];
  readonly only?: number;
  readonly write?: string;
  readonly writeBad?: string;
  readonly list?: boolean;
}

/** A discarded draw is replaced by the family's next one, up to this many times, so that a family with no reference ends. */
const MOST_REPLACEMENTS = 3;

function positive(text: string): number {
  if (!(Number(text) > 0 && Number.isFinite(Number(text))))
    throw new InvalidArgumentError("It must be a positive number.");
  return Number(text);
}

function whole(text: string): number {
  if (!Number.isSafeInteger(positive(text))) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

function familiesOf(text: string): string[] {
  const names = text.split(",").flatMap((name) => (name.startsWith("@") && GROUPS[name.slice(1)]) || name);
  const unknown = names.find((name) => !ALL_FAMILIES.includes(name));
  if (unknown !== undefined) throw new InvalidArgumentError(`"${unknown}" is no family or group. --list names them.`);
  return [...new Set(names)];
}

const flags = new Command("bench:random")
  .option("--seed <S>", "of the problems and of their solves", whole, 1)
  .option("--count <N>", "problems to judge; the families take turns", whole, 300)
  .option("--family <NAME,…>", "only these families, or groups such as @control", familiesOf)
  .option("--only <INDEX>", "only the problem of this index in each family", whole)
  .option("--list", "name the groups and their families, and solve nothing")
  .option("--limit <SECONDS>", "a solve that takes longer counts as failed", positive)
  .addOption(new Option("--outputs <WHICH>", "what is judged beside the value").choices(OUTPUT_CHOICES))
  .option("--write <FOLDER>", "write each problem there as a file, and solve none")
  .option("--write-bad <FOLDER>", "write there each problem that is wrong, flagged, failed or wide")
  .option("--tol <REL>", "as for the command", positive)
  .option("--enough <REL>", "stop at this relative error, within the budget of a solve with no flags", positive)
  .addOption(new Option("--method <NAME>", "as for the command").choices(METHOD_NAMES))
  .option("--threads <N>", "as for the command", whole)
  .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
  .parse()
  .opts<Flags>();

async function* trialsBy(run: (key: Key) => Promise<Trial>): AsyncGenerator<Trial> {
  const { seed, count, only, family: families = DEFAULT_FAMILIES } = flags;
  if (only) {
    for (const family of families) yield await run({ seed, family, index: only });
    return;
  }
  const drawn = families.map(() => 0);
  for (let n = 0; n < count; n++) {
    const turn = n % families.length;
    for (let replacements = 0; replacements <= MOST_REPLACEMENTS; replacements++) {
      const trial = await run({ seed, family: families[turn], index: ++drawn[turn] });
      yield trial;
      if (trial.results[0].status !== "discarded") break;
    }
  }
}

function printVerdict(trials: readonly Trial[]): void {
  console.log(`\n${summaryOf(trials)}\n`);
  for (const { claim, holds } of coverageOf(trials.flatMap(({ results }) => results))) {
    console.log(`${claim} (${holds ? "holds" : "FAILS"}).`);
    if (!holds) process.exitCode = 1;
  }
}

async function judge(): Promise<void> {
  const trials: Trial[] = [];
  // A full run is long, so one that is interrupted still sums up what it has done.
  process.once("SIGINT", () => {
    printVerdict(trials);
    process.exit(130);
  });
  console.log(TRIAL_HEADER);
  for await (const trial of trialsBy((key) => runTrial(key, flags))) {
    trials.push(trial);
    console.log(trialRows(trial).join("\n"));
    if (flags.writeBad && trial.results.some(isBad)) writeTrial(flags.writeBad, trial);
  }
  printVerdict(trials);
}

if (flags.list) for (const [group, names] of Object.entries(GROUPS)) console.log(`@${group}: ${names.join(", ")}`);
else if (flags.write) for await (const trial of trialsBy(drawTrial)) console.log(writeTrial(flags.write, trial));
else await judge();
