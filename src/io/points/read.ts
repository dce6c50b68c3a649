// Reads the points at which to evaluate a model.
import { UsageError } from "../../runtime/errors.ts";
import type { Point } from "../../runtime/methods/method.ts";
import { expectedHeader, findColumns, nameOf } from "./columns.ts";
import { type Cell, type DecimalMark, readNumbers } from "./numbers.ts";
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
  readonly T: number;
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

export function readPoints(text: string, { name, d, T, decimal }: PointsOptions): PointsFile {
  const table = findTable(text, d, name);
  const { header, rows } = table;
  const headings = header?.cells ?? Array.from({ length: d + 1 }, (_, role) => nameOf(role));
  const columns = findColumns(headings, d, `${name}, line ${header?.line}`);
  if (rows.length === 0) {
    throw new UsageError("points-empty", `${name} has a header but no points`, "Add a row for each point.");
  }
  checkWidths(table, headings.length, d + 1, name);

  const cells = rows.flatMap(({ line, cells }) =>
    columns.map(
      (column): Cell => ({
        text: cells[column] ?? "",
        place: () => `${name}, line ${line}, column ${headings[column]}`,
      }),
    ),
  );
  const { values, note } = readNumbers(cells, table.separator === ",", decimal);
  const points = rows.map((_, row): Point => {
    const start = row * (d + 1);
    const t = values[start];
    if (t < 0 || t > T * (1 + ROUNDING)) {
      const message = `${cells[start].place()}: ${t} is outside the model's times, 0 to ${T}`;
      throw new UsageError("points-time", message, "t is the time since the start, in the units of T.");
    }
    return { t: Math.min(t, T), x: values.slice(start + 1, start + 1 + d) };
  });

  const used = new Set(columns);
  const others = headings
    .map((heading, column) => ({ heading, column }))
    .filter(({ column }) => !used.has(column))
    .map(({ heading, column }) => ({ heading, cells: rows.map((row) => row.cells[column] ?? "") }))
    .filter(({ heading, cells }) => heading !== "" || cells.some((cell) => cell !== ""));
  const notes = note ? [note] : [];
  if (!header) notes.push(`${name} has no header, so every row is read as a point: ${expectedHeader(d)}`);
  return { points, lines: rows.map(({ line }) => line), others, notes };
}
