// The words and tables of the random benchmark, and the files that let a problem be run again.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { markdownTable } from "../markdown.ts";
import { solveSeedOf } from "./catalogue.ts";
import { type Judged, OUTPUTS, tallyOf } from "./coverage.ts";
import { type Known, sourceOf } from "./problem.ts";
import type { Trial } from "./trial.ts";
import { list } from "./vectors.ts";

const row = (cells: readonly string[]): string => `| ${cells.join(" | ")} |`;
const fixed = (value: number | undefined, decimals: number): string =>
  value === undefined || Number.isNaN(value) ? "" : value.toFixed(decimals);

function withError(known: Known | undefined): string {
  return (
    known?.value.map((value, c) => `${value.toPrecision(7)} ± ${known.error[c].toExponential(1)}`).join(", ") ?? ""
  );
}

const TITLES = ["family", "index", "drawn as", "output", "reference", "found", "ratio", "status", "notes", "seconds"];
export const TRIAL_HEADER = `${row(TITLES)}\n${row(TITLES.map(() => "---"))}`;

export function trialRows({ key, problem, results }: Trial): string[] {
  return results.map(({ output, truth, found, ratio, status, note, seconds }) => {
    const numbers = [withError(truth), withError(found), fixed(ratio, 2)];
    const notes = note.replaceAll(/[|\n]/g, " ");
    return row([key.family, String(key.index), problem.label, output, ...numbers, status, notes, fixed(seconds, 1)]);
  });
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

function tallyRow(name: string, results: readonly Judged[]): string[] {
  const { problems, ok, within, beyond, flagged, failed, wide, worst, discarded, loose } = tallyOf(results);
  const seconds = median(results.flatMap((result) => result.seconds ?? []));
  const counts = [problems, ok, within, beyond, flagged, failed, wide].map(String);
  return [name, ...counts, ok > 0 ? fixed(worst, 2) : "", fixed(seconds, 1), String(discarded), String(loose)];
}

/** A row for the values of each family, and then one for each output over all families. */
export function summaryOf(trials: readonly Trial[]): string {
  const families = [...new Set(trials.map(({ key }) => key.family))];
  const valuesOf = (family: string): Judged[] =>
    trials.filter(({ key }) => key.family === family).map(({ results }) => results[0]);
  const all = trials.flatMap(({ results }) => results);
  const totals = OUTPUTS.flatMap((name) => {
    const results = all.filter(({ output }) => output === name);
    return results.length > 0 ? [tallyRow(`all: ${name}`, results)] : [];
  });
  const counts = ["problems", "ok", "within ±", "beyond 3 times", "flagged", "failed", "± above 2%"];
  return markdownTable(
    ["family", ...counts, "worst ratio", "median seconds", "discarded", "loose reference"],
    [...families.map((family) => tallyRow(family, valuesOf(family))), ...totals],
  );
}

/** Writes the problem with its reference, and with what the trial found as comments. It gives the file's path. */
export function writeTrial(folder: string, { key, problem, variation, results }: Trial): string {
  const name = `${key.family}-${key.seed}-${key.index}.bsde`;
  const truth = results[0].truth?.value;
  const { probe } = problem;
  const header = sourceOf([
    `# bsdec ${name} --seed ${solveSeedOf(key)}${variation ? ` --wrt '${variation.name}'` : ""}`,
    `# npm run bench:random -- --seed ${key.seed} --family ${key.family} --only ${key.index}`,
    `# Drawn as: ${problem.label}.`,
    ...results.map(({ output, truth, found, status, note }) => {
      const parts = [truth && `reference ${withError(truth)}`, found && `found ${withError(found)}, ${status}`, note];
      return `# ${output}: ${parts.filter(Boolean).join("; ").replaceAll("\n", " ")}`;
    }),
    results.some(({ output }) => output === "eval") &&
      probe &&
      `# The point of eval, t first: ${[probe.t, ...probe.x]}`,
  ]);
  const reference = truth ? `reference = ${truth.length > 1 ? list(truth) : truth[0]}\n` : "";
  const path = join(folder, name);
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, header + problem.source + reference);
  return path;
}
