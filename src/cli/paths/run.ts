// `bsdec paths`: a model in, and a table out as it is made.

import { roundTo } from "../../compiler/numbers.ts";
import { toCsv } from "../../io/csv.ts";
import { problemOf } from "../../io/model/evaluate.ts";
import { readModel } from "../../io/model/file.ts";
import { modelPaths } from "../../io/model/paths.ts";
import { pathsTable, profileTable, type Table } from "../../io/points/paths.ts";
import { EXIT, Exit, interruptible } from "../exit.ts";
import { refuseProblemAsModel } from "../model.ts";
import { createProgress } from "../progress.ts";
import type { PathsFlags } from "./flags.ts";

/** Writes the headings before the first rows. It waits for a slow reader, and ends the command if the reader has left. */
function writerOf<Row>({ headings, cellsOf }: Table<Row>): (rows: readonly Row[]) => Promise<void> {
  let header = toCsv([headings]);
  // The digits that float32 holds.
  const fieldOf = (cell: number): number | string => (Number.isFinite(cell) ? roundTo(cell, 8) : "");
  return (rows) => {
    const text = header + rows.map((row) => `${cellsOf(row).map(fieldOf).join(",")}\n`).join("");
    header = "";
    // Any fault but a closed pipe is reported by the listener on the stream, which sets the exit code.
    return new Promise((resolve, reject) => {
      process.stdout.write(text, (error) => (error ? reject(new Exit(EXIT.done)) : resolve()));
    });
  };
}

export async function runPaths(path: string, { summary, quiet, ...given }: PathsFlags): Promise<void> {
  refuseProblemAsModel(path);
  const model = readModel(path);
  const { equation } = problemOf(model);
  // Rows on the same terminal would tear the bar.
  const progress = createProgress(quiet || !process.stderr.isTTY || (process.stdout.isTTY && !summary));
  const profile = await interruptible((signal) =>
    modelPaths(
      model,
      {
        ...given,
        signal,
        onNotice: progress.note,
        onProgress: (update) => progress.update({ ...update, run: 1, runs: 1 }),
      },
      summary ? undefined : writerOf(pathsTable(equation)),
    ),
  ).finally(progress.stop);
  if (summary) await writerOf(profileTable(equation))(profile);
}
