// The headings and the labels of a grid, as numbers: the strikes and the tenors of a surface.
import { notesOnScale } from "./cells.ts";
import { shown, TableError } from "./error.ts";
import type { Layout } from "./layout.ts";
import { isNumber, type NumberOptions, readNumbers } from "./numbers.ts";
import { isDate, isTenor, parseTenor } from "./tenors.ts";

export interface Axis {
  readonly values: Float64Array;
  readonly place: (at: number) => string;
  readonly notes: readonly string[];
}

const isPoint = (cell: string): boolean => isNumber(cell) || isTenor(cell);

function pointsOf(texts: readonly string[], place: Axis["place"], layout: Layout, help: NumberOptions["help"]): Axis {
  const bad = texts.findIndex((text) => text !== "" && !isPoint(text));
  if (bad >= 0) {
    throw new TableError(
      "value",
      `${place(bad)}: ${shown(texts[bad])} is not a number, a percentage or a tenor`,
      isDate(texts[bad])
        ? "A problem has no calendar. Write the time from its start, such as 0.25 or 3M."
        : "Write each as 80, 80% or 3M. A tenor counts days (D), weeks (W), months (M) or years (Y).",
    );
  }
  const tenors = texts.map(parseTenor);
  // A 0 holds the place of each tenor, and favours neither decimal mark.
  const numbers = texts.map((text, at) => (tenors[at] === undefined ? text : "0"));
  const others = (): string[] => layout.rows.flatMap(({ cells }) => cells);
  const cells = { texts: numbers, place, commaSeparated: layout.separator === "," };
  const { values, notes } = readNumbers(cells, { others, help });
  return { values: values.map((value, at) => tenors[at] ?? value), place, notes };
}

function lacking(name: string, what: string): TableError {
  const help =
    "A file for `headings` or `labels` has a header above its numbers, and a column of labels to their left.";
  return new TableError("header", `${name} has no ${what}`, help);
}

export function headingsOf(name: string, layout: Layout, help: NumberOptions["help"]): Axis {
  const { header, from, to } = layout;
  if (!header || header.cells.length < to) throw lacking(name, "heading for each column of numbers");
  const { line, cells } = header;
  return pointsOf(cells.slice(from, to), (at) => `${name}, line ${line}, column ${from + at + 1}`, layout, help);
}

/** Of several columns of labels, such as tenors and their dates, it takes the last that holds points. */
export function labelsOf(name: string, layout: Layout, help: NumberOptions["help"]): Axis {
  const { header, rows, from } = layout;
  if (from === 0) throw lacking(name, "column of labels");
  const columns = Array.from({ length: from }, (_, at) => rows.map(({ cells }) => cells[at]));
  const found = columns.findLastIndex((cells) => cells.every(isPoint));
  const column = found < 0 ? from - 1 : found;
  const lines = Int32Array.from(rows, ({ line }) => line);
  const axis = pointsOf(columns[column], (at) => `${name}, line ${lines[at]}, column ${column + 1}`, layout, help);
  return { ...axis, notes: [...axis.notes, ...notesOnScale(name, header, rows, [column])] };
}
