// `bsdec eval`: a model and a points file in, a table out.

import { isWorkbook } from "../../compiler/data/decode.ts";
import { horizonOf } from "../../compiler/problem.ts";
import { writeAtomic } from "../../io/files.ts";
import { evaluateModel, problemOf } from "../../io/model/evaluate.ts";
import { readModel } from "../../io/model/file.ts";
import { readPoints } from "../../io/points/read.ts";
import { type Evaluated, valuesCsv } from "../../io/points/write.ts";
import { readTextFile } from "../../io/text.ts";
import { UsageError } from "../../runtime/errors.ts";
import { firstOfEachCode } from "../../runtime/search/warning.ts";
import { colorsFor, interruptible, note } from "../exit.ts";
import { refuseProblemAsModel } from "../model.ts";
import { checkOutputs } from "../outputs.ts";
import { createProgress } from "../progress.ts";
import type { EvalFlags } from "./flags.ts";

/** About seven million numbers in full precision, which take some hundred bytes each while they are read. */
const MAX_POINTS_BYTES = 128 * 2 ** 20;
const LISTED_LINES = 8;

function linesWhere(
  lines: readonly number[],
  values: readonly Evaluated[],
  test: (value: Evaluated) => boolean,
): string | undefined {
  const found = lines.filter((_, i) => test(values[i]));
  if (found.length === 0) return undefined;
  const listed = [...found.slice(0, LISTED_LINES), ...(found.length > LISTED_LINES ? ["…"] : [])].join(", ");
  return `${found.length} of ${lines.length} points (${found.length === 1 ? "line" : "lines"} ${listed})`;
}

function printRemarks(lines: readonly number[], values: readonly Evaluated[], regional: boolean): void {
  const { bold, yellow } = colorsFor(process.stderr);
  for (const { code, message } of firstOfEachCode(values.flatMap(({ warnings = [] }) => warnings))) {
    const where = linesWhere(lines, values, ({ warnings = [] }) => warnings.some((each) => each.code === code));
    process.stderr.write(
      `${bold(yellow(`warning[${code}]`))}: u is unreliable at ${where}. At the first, ${message}\n`,
    );
  }
  const outside = linesWhere(lines, values, (value) => value.outside);
  if (outside) {
    const [where, remedy] = regional
      ? ["outside the region", "widen the region"]
      : ["far outside the training paths", "train a model with x0 near them"];
    const message = `${where}, where the model cannot be trusted: ${outside}`;
    process.stderr.write(`${bold(yellow("warning"))}: ${message}\n`);
    process.stderr.write(`  ${bold("help")}: They have outside = 1. To cover them, ${remedy}.\n`);
  }
  const singular = linesWhere(lines, values, (value) => value.gradient === undefined);
  if (singular) note(`∇u is left out at ${singular}, because the diffusion cannot be inverted there`);
}

export async function runEval(path: string, flags: EvalFlags): Promise<void> {
  const { at, out, fast, decimal, quiet, engine, threads } = flags;
  refuseProblemAsModel(path);
  if (isWorkbook(at)) {
    throw new UsageError("not-text", `${at} is a workbook, not a text file`, "Save its sheet as CSV.");
  }
  checkOutputs({ "--out": out }, { "the model": path, "the points file": at });
  const model = readModel(path);
  const { equation, region } = problemOf(model);
  const name = at === "-" ? "standard input" : at;
  const { text, encoding } = readTextFile(at, MAX_POINTS_BYTES);
  const params = [...(region?.params.keys() ?? [])];
  const file = readPoints(text, {
    name,
    d: equation.d,
    T: equation.stationary ? Number.POSITIVE_INFINITY : horizonOf(equation),
    params,
    decimal,
  });
  for (const line of file.notes) note(line);
  if (encoding === "windows-1252" && file.others.length > 0) {
    note(`${name} is not UTF-8, so its labels are read as Windows-1252; save it as "CSV UTF-8" if they look wrong`);
  }

  const progress = createProgress(quiet || !process.stderr.isTTY);
  const values = await interruptible((signal) =>
    evaluateModel(model, file.points, {
      fast,
      engine,
      threads,
      signal,
      onNotice: progress.note,
      onProgress: (update) => progress.update({ ...update, run: 1, runs: 1 }),
    }),
  ).finally(progress.stop);
  const csv = valuesCsv(equation, file, values);
  if (out === undefined) process.stdout.write(csv);
  else writeAtomic(out, csv);
  printRemarks(file.lines, values, region !== undefined);
}
