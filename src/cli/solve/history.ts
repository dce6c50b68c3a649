// The file that --history writes. Every cell is a number, so nothing needs quoting.
import type { TimedRow } from "../../runtime/solve/result.ts";
import { relativeErrorOf } from "../../runtime/solve/result.ts";

/** The columns are the same with or without a known answer, and with one run or several. */
export function historyCsv(
  histories: readonly (readonly TimedRow[])[],
  k: number,
  truth: readonly number[] | undefined,
): string {
  const y0 = k === 1 ? ["y0"] : Array.from({ length: k }, (_, i) => `y0_${i + 1}`);
  const rows = histories.flatMap((history, index) =>
    history.map((row) => [
      row.iter,
      ...row.y0,
      row.loss,
      relativeErrorOf(row.y0, truth) ?? "",
      row.seconds.toFixed(4),
      index + 1,
    ]),
  );
  return [["iter", ...y0, "loss", "relative_error", "seconds", "run"], ...rows]
    .map((row) => `${row.join(",")}\n`)
    .join("");
}
