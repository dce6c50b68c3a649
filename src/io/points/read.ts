// Reads the points at which to evaluate a model.
import { couldBeUnits, noteOnUnits, notesOnScale, notesOnTotals } from "../../compiler/data/cells.ts";
import { TableError } from "../../compiler/data/error.ts";
import { type DecimalMark, readNumbers } from "../../compiler/data/numbers.ts";
import { UsageError } from "../../runtime/errors.ts";
import type { Point } from "../../runtime/methods/method.ts";
import { expectedHeader, findColumns, nameOf } from "./columns.ts";
import { findTable, type Table } from "./table.ts";

export interface PointsFile {
  readonly points: readonly Point[];
  /** The line of each point, counted from 1. */
  readonly lines: readonly number[];
  /** The file's other columns, such as labels, with a text for each point. */
  readonly others: readonly { readonly heading: string; readonly cells: readonly string[] }[];
  /** What was assumed in reading it. */
  readonly notes: readonly string[];
}

export interface PointsOptions {
  /** The file's name, for messages. */
  readonly name: string;
  readonly d: number;
  /** Infinite for a stationary problem, whose points need no t. */
  readonly T: number;
  /** Those of a region. */
  readonly params?: readonly string[];
  readonly decimal?: DecimalMark;
}

/** A time may pass T by this fraction, as 0.6667 does for T = 2/3. */
const ROUNDING = 1e-4;

/** An unquoted decimal comma shifts the rest of its row, which may show only in the count of its empty cells. */
function checkWidths({ separator, header, rows }: Table, columns: number, used: number, name: string): void {
  const commas = separator === ",";
  const usual = Math.max(header?.width ?? rows[0].width, columns);
  for (const { line, cells, width } of rows) {
    const shifted = commas && columns > used && width > usual;
    if (cells.length <= columns && !shifted) continue;
    throw new UsageError(
      "points-ambiguous",
      `${name}, line ${line}: ${width} values, but ${header ? "the header" : "a point"} has ${columns} columns`,
      commas
        ? "If its numbers have decimal commas, quote them or separate the columns with semicolons."
        : "Give each column a heading, or delete the extra values.",
    );
  }
}

const HELP = {
  empty: "Give every point its t and all of its x.",
  open: "Say which mark it uses with --decimal point or --decimal comma.",
};

function pointsIn(text: string, { name, d, T, params = [], decimal }: PointsOptions): PointsFile {
  const table = findTable(text, d, name);
  const { header } = table;
  const headings = header?.cells ?? Array.from({ length: d + 1 }, (_, role) => nameOf(role));
  const columns = findColumns(headings, d, params, header ? `${name}, line ${header.line}` : name, Number.isFinite(T));
  const width = columns.length;
  const [first] = table.rows;
  const units =
    header &&
    table.rows.length > 1 &&
    couldBeUnits(columns.filter((column) => column >= 0).map((column) => first.cells[column] ?? ""));
  const rows = table.rows.slice(units ? 1 : 0);
  if (rows.length === 0) {
    throw new UsageError("points-empty", `${name} has a header but no points`, "Add a row for each point.");
  }
  checkWidths({ ...table, rows }, headings.length, width, name);

  const texts: string[] = [];
  for (const { cells } of rows) for (const column of columns) texts.push(column < 0 ? "0" : (cells[column] ?? ""));
  const place = (at: number): string =>
    `${name}, line ${rows[Math.floor(at / width)].line}, column ${headings[columns[at % width]]}`;
  const commaSeparated = table.separator === ",";
  const { values, notes } = readNumbers({ texts, place, commaSeparated }, { mark: decimal, help: HELP });
  const blank = Object.fromEntries(params.map((param) => [param, 0]));
  const points = rows.map((_, row): Point => {
    const start = row * width;
    const t = values[start];
    if (t < 0 || t > T * (1 + ROUNDING)) {
      const message = `${place(start)}: ${t} is outside the model's times, 0 to ${T}`;
      throw new UsageError("points-time", message, "t is the time since the start, in the units of T.");
    }
    const x = new Array<number>(d);
    for (let i = 0; i < d; i++) x[i] = values[start + 1 + i];
    if (params.length === 0) return { t: Math.min(t, T), x };
    const own: Record<string, number> = { ...blank };
    for (let i = 0; i < params.length; i++) own[params[i]] = values[start + 1 + d + i];
    return { t: Math.min(t, T), x, params: own };
  });

  const used = new Set(columns);
  const others = headings
    .map((heading, column) => ({ heading, column }))
    .filter(({ column }) => !used.has(column))
    .map(({ heading, column }) => ({ heading, cells: rows.map((row) => row.cells[column] ?? "") }))
    .filter(({ heading, cells }) => heading !== "" || cells.some((cell) => cell !== ""));
  if (units) notes.push(noteOnUnits(name, first));
  notes.push(...(table.notes ?? []), ...notesOnTotals(name, rows), ...notesOnScale(name, header, rows, columns));
  // The decoder leaves this character for each byte that is not UTF-8.
  const damaged =
    text.includes("\ufffd") && [header, ...rows].find((row) => row?.cells.some((cell) => cell.includes("\ufffd")));
  if (damaged) notes.push(`${name}, line ${damaged.line} has a byte that is not UTF-8; each such is copied as \ufffd`);
  if (!header) notes.push(`${name} has no header, so every row is read as a point: ${expectedHeader(d)}`);
  return { points, lines: rows.map(({ line }) => line), others, notes };
}

export function readPoints(text: string, options: PointsOptions): PointsFile {
  try {
    return pointsIn(text, options);
  } catch (error) {
    throw error instanceof TableError ? new UsageError(`points-${error.kind}`, error.message, error.help) : error;
  }
}
