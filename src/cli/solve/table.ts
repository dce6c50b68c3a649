// The tables of --runs and --wrt.
import { formatNumber, formatSmall } from "../../compiler/numbers.ts";
import { derivativeRows } from "../../runtime/solve/derivatives.ts";
import { formatEstimate, formatSeconds } from "../../runtime/solve/digits.ts";
import { answerTimeOf, componentsOf, type Estimate, type Result, type SummaryRow } from "../../runtime/solve/result.ts";

/** One number, or a list with its middle left out. */
export function abridged(values: readonly number[], digits: number): string {
  const shown = (part: readonly number[]): string => part.map((value) => formatNumber(value, digits)).join(", ");
  if (values.length === 1) return shown(values);
  return values.length <= 4 ? `[${shown(values)}]` : `[${shown(values.slice(0, 2))}, …, ${shown(values.slice(-1))}]`;
}

/** Of one name of --wrt. */
const MOST_DERIVATIVES = 10;

type Column<Row> = readonly [heading: string, cell: (row: Row) => string | null];

/** Right-aligned, and without the columns that are empty. */
function table<Row>(rows: readonly Row[], columns: readonly Column<Row>[]): string[] {
  if (rows.length === 0) return [];
  const filled = columns
    .filter(([, cell]) => rows.some((row) => cell(row) !== null))
    .map(([heading, cell]) => [heading, ...rows.map((row) => cell(row) ?? "")]);
  const widths = filled.map((cells) => Math.max(...cells.map((cell) => cell.length)));
  return filled[0].map((_, line) =>
    filled
      .map((cells, i) => cells[line].padStart(widths[i] + 2))
      .join("")
      .trimEnd(),
  );
}

const COURSE: readonly Column<SummaryRow>[] = [
  ["iter", ({ iter }) => String(iter)],
  ["mean Y0", ({ y0 }) => abridged(componentsOf(y0.mean), 6)],
  ["s.d.", ({ y0 }) => abridged(componentsOf(y0.sd), 2)],
  ["rel. error", ({ relativeError }) => relativeError && formatSmall(relativeError.mean)],
  ["s.d.", ({ relativeError }) => relativeError && formatSmall(relativeError.sd)],
  ["loss", ({ loss }) => formatNumber(loss.mean, 3)],
  ["s.d.", ({ loss }) => formatNumber(loss.sd, 2)],
  ["time", ({ seconds }) => formatSeconds(seconds)],
];

function answerOf({ y0, error }: Estimate): string {
  return typeof y0 === "number" ? formatEstimate(y0, error as number | null) : abridged(y0, 6);
}

const runColumns = (time: string): Column<Estimate>[] => [
  ["seed", ({ seed }) => String(seed)],
  [`u(${time}, x0)`, answerOf],
  ["rel. error", ({ relativeError }) => (relativeError === null ? null : formatSmall(relativeError))],
  ["time", ({ seconds }) => formatSeconds(seconds.total)],
  ["status", ({ status }) => (status === "ok" ? null : status)],
];

/** The course of training, as in the tables of E, Han and Jentzen, and then each run's answer. */
export function renderRuns(result: Result): string[][] {
  const { summary = [], runs = [] } = result;
  return [table(summary, COURSE), table(runs, runColumns(answerTimeOf(result)))];
}

export function renderDerivatives({ derivatives = {}, y0 }: Result): string[] {
  const { rows, omitted } = derivativeRows(derivatives, componentsOf(y0).length, MOST_DERIVATIVES);
  const lines = table(rows, [
    ["derivative by", ({ label }) => label],
    ["first", ({ value, error }) => formatEstimate(value, error)],
    ["second", ({ second, secondError }) => formatEstimate(second, secondError)],
  ]);
  return omitted > 0 ? [...lines, `  … and ${omitted} more, which --json lists`] : lines;
}
