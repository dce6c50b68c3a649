// What a sweep prints, and its two summary files.
import { join } from "node:path";
import { printable } from "../../compiler/diagnostics/render.ts";
import { writeAtomic } from "../../io/files.ts";
import { type CaseOutcome, PAGE, type SweepStore, TABLE } from "../../io/sweep/store.ts";
import { type Case, casesOf, labelOf, type Sweep, statusOf } from "../../io/sweep/sweep.ts";
import { resultsCsv } from "../../io/sweep/table.ts";
import { formatEstimate, formatSeconds } from "../../runtime/solve/digits.ts";
import { answerTimeOf, componentsOf, type Result } from "../../runtime/solve/result.ts";
import { EXIT, note } from "../exit.ts";
import type { SweepFlags } from "./flags.ts";

/** Of what `--json` prints. */
const JSON_FORMAT = 1;

export function noteChanges(sweep: Sweep, store: SweepStore): void {
  const others = store.others(casesOf(sweep).map(({ recipe }) => recipe));
  const name = sweep.data.arrays.size > 0 ? `${sweep.name} or its data` : sweep.name;
  const kept = (count: number): string =>
    `${count} stored ${count === 1 ? "result is" : "results are"} kept, but not used`;
  if (others.problem > 0) note(`${name} has changed, or another problem was swept here: ${kept(others.problem)}`);
  if (others.options > 0) note(`the settings have changed: ${kept(others.options)}`);
}

/** A task says that it fell back only in its log. A local sweep says it aloud, so there only a mixture is news. */
function noteFallbacks({ options }: Sweep, cases: readonly Case[], { slurm }: SweepFlags): void {
  const engines = cases.flatMap(({ outcome }) => outcome?.result?.engine ?? []);
  const others = engines.filter((engine) => engine !== "native");
  if ((options.engine ?? "auto") !== "auto" || others.length === 0) return;
  if (!slurm && others.length === engines.length) return;
  note(
    `${others.length} of ${cases.length} cases ran on the slower ${[...new Set(others)].join(" or ")} engine, whose digits differ, because their machine could not build native code; --engine native forbids that`,
  );
}

function answerOf({ y0, error }: Result): string {
  return componentsOf(y0)
    .map((value, i) => formatEstimate(value, componentsOf(error ?? [])[i] ?? null))
    .join(", ");
}

export function describeOutcome({ result, failure }: CaseOutcome): string {
  if (failure) return "failed";
  return `${answerOf(result)}${result.status === "ok" ? "" : ", unreliable"} (${formatSeconds(result.seconds.total)})`;
}

export async function writeResults(sweep: Sweep, cases: readonly Case[], { folder }: SweepStore): Promise<void> {
  writeAtomic(join(folder, TABLE), resultsCsv(sweep, cases));
  const { renderSweep } = await import("../../report/sweep.ts");
  writeAtomic(join(folder, PAGE), renderSweep(sweep, cases));
}

function tableOf(sweep: Sweep, cases: readonly Case[]): string[] {
  const time = answerTimeOf(cases.find(({ outcome }) => outcome?.result)?.outcome?.result);
  const rows = [
    [...sweep.variations.map(({ name }) => name), `u(${time}, x0)`, "status"],
    ...cases.map((each) => [...each.values, each.outcome?.result ? answerOf(each.outcome.result) : "", statusOf(each)]),
  ];
  const widths = rows[0].map((_, i) => rows.reduce((widest, row) => Math.max(widest, row[i].length), 0));
  return rows.map((row) =>
    row
      .map((cell, i) => cell.padEnd(widths[i]))
      .join("  ")
      .trimEnd(),
  );
}

function jsonOf(sweep: Sweep, cases: readonly Case[], jobs: readonly string[]): string {
  const listed = cases.map((each) => ({
    values: Object.fromEntries(sweep.variations.map(({ name }, i) => [name, each.values[i]])),
    status: statusOf(each),
    result: each.outcome?.result ?? null,
    failure: each.outcome?.failure ?? null,
  }));
  return JSON.stringify({ format: JSON_FORMAT, cases: listed, jobs });
}

/** Also sets the exit code, which tells of failed cases once no job is left to wait for. */
export function printResults(
  sweep: Sweep,
  cases: readonly Case[],
  { folder }: SweepStore,
  flags: SweepFlags,
  jobs: readonly string[] = [],
): void {
  const files = flags.shard === undefined ? ["", `wrote ${join(folder, TABLE)} and ${join(folder, PAGE)}`] : [];
  const text = flags.json ? jsonOf(sweep, cases, jobs) : [...tableOf(sweep, cases), ...files].map(printable).join("\n");
  process.stdout.write(`${text}\n`);
  for (const each of cases) {
    const { result, failure } = each.outcome ?? {};
    for (const { code, message } of failure ? [failure] : (result?.warnings ?? [])) {
      process.stderr.write(
        `${printable(`${failure ? "error" : "warning"}[${code}]: ${labelOf(sweep, each)}: ${message}`)}\n`,
      );
    }
  }
  noteFallbacks(sweep, cases, flags);
  const failed = cases.filter(({ outcome }) => outcome?.failure).length;
  if (failed === 0 || jobs.length > 0) return;
  note(`${failed} of ${cases.length} cases failed; --retry solves them again`);
  process.exitCode = EXIT.failed;
}
