// Parts the header of a data file from its rows of numbers, for `read` without a heading.
import { hasNumber, isAxisWord, isMissing, isText, noteOnUnits, repeats } from "./cells.ts";
import { shown, TableError } from "./error.ts";
import { isMonotone, judgeFirstRow, namesBothAxes, shareApart } from "./first-row.ts";
import { isUnitsRow, type Layout } from "./layout.ts";
import { isNumber } from "./numbers.ts";
import { findRowNames, hasDefaultHeadings, noteOnRowNames } from "./row-names.ts";
import type { Row } from "./rows.ts";
import { isDate, isTenor } from "./tenors.ts";

export interface Body extends Pick<Layout, "header" | "rows" | "notes"> {
  /** Whether the first column is known to hold labels, even if they are numbers. */
  readonly labelled?: boolean;
}

const isTime = (cell: string): boolean => isTenor(cell) || isDate(cell);
const isPoint = (cell: string): boolean => isNumber(cell) || isTime(cell);

/** The first column that is not empty in every row. */
export function marginOf(rows: readonly Row[]): number {
  const indent = ({ cells }: Row): number => cells.findIndex((cell) => cell !== "");
  return rows.reduce((least, row) => Math.min(least, indent(row)), Number.POSITIVE_INFINITY);
}

/**
 * Whether `all[at]` is the row on which pandas names the index of a pivot table, as the last of `,vol,vol`,
 * `strike,80,90` and `tenor,,` is. A record whose numbers are all missing looks the same, so the rows above must show it.
 */
export function namesIndex(all: readonly Row[], at: number): boolean {
  const [values, header, row, first] = [all[at - 2], all[at - 1], all[at], all[at + 1]];
  if (!header || !first || row.cells.length > 1 || !isText(row.cells[0]) || !isText(header.cells[0])) return false;
  const [corner, ...headings] = header.cells;
  if (headings.length === 0 || first.cells.length > header.cells.length) return false;
  if (values && spansColumns(values, 0) && values.cells.length === header.cells.length) return !hasNumber(values);
  const isAxis = headings.every(isTime) || (isMonotone(headings) && (headings.length > 1 || values?.cells[0] === ""));
  return isAxis && isAxisWord(corner) && isAxisWord(row.cells[0]);
}

/** The rows from the first with a number on, and the header of text above them, or that of a pivot table. */
export function belowHeader(name: string, all: readonly Row[]): Body {
  const isRecord = (row: Row): boolean => hasNumber(row) || row.cells.every((cell) => cell === "" || isMissing(cell));
  const start = all.findIndex(isRecord);
  if (start < 0) {
    const message = `${name} ${all.length > 0 ? "has no numbers" : "is empty"}`;
    throw new TableError("value", message, "Save the table as CSV.");
  }
  const from = (first: number, header: Row | undefined, ...notes: string[]): Body => {
    return { header, rows: all.slice(first).filter((row) => !repeats(row, header)), notes };
  };
  const index = [start - 1, start + 1].find((at) => namesIndex(all, at));
  if (index !== undefined) return { ...from(index + 1, all[index - 1]), labelled: true };
  if (start < 2) return from(start, all[start - 1]);
  const [upper, lower, first] = all.slice(start - 2, start + 1);
  const isFull = upper.cells.length === first.cells.length && upper.cells.length > 1 && !upper.cells.includes("", 1);
  const isTitle = spansColumns(upper, 0) && lower.cells.length > 1 && lower.cells.slice(1).every(isTime);
  if (!isFull || upper.line + 1 < lower.line || isTitle) return from(start, lower);
  // Under a header, a row of text gives units, or is a record that must be refused.
  return isUnitsRow(lower, first) ? from(start, upper, noteOnUnits(name, lower)) : from(start - 1, upper);
}

/** Whether one word stands above all the columns, which is a title and no header. */
function spansColumns({ cells }: Row, margin: number): boolean {
  return cells[margin] === "" && cells.length > margin + 2 && new Set(cells.slice(margin + 1)).size === 1;
}

/** With a header of numbers moved over the row names, if it is one cell short. Such a table is otherwise ragged. */
function underShortNumbers(name: string, body: Body, separator: string, isGrid: boolean): Body | undefined {
  const [first, ...rows] = body.rows;
  const isHeader = isMonotone(first.cells) && body.header?.cells.length !== first.cells.length + 1;
  const found = isHeader ? findRowNames(first, rows, separator) : undefined;
  const notes = found?.certain || isGrid ? [] : [noteOnRowNames(name, first)];
  return found && { header: found.header, rows, notes, labelled: true };
}

/** With a header of text moved over the row names, if it is one cell short. A title may be as long by chance. */
function underShortText(name: string, body: Body, separator: string, isGrid: boolean): Body | undefined {
  const { header, rows, notes } = body;
  const found = header && findRowNames(header, rows, separator);
  if (!header || !found) return undefined;
  const named = { ...body, header: found.header, labelled: true };
  if (found.certain || hasDefaultHeadings(header) || header.cells.every(isTime)) return named;
  if (isGrid || judgeFirstRow(rows, 0) !== "data" || header.line + 1 < rows[0].line) return undefined;
  if (isText(rows[0].cells[0])) return named;
  const note =
    `${name}, line ${header.line} is skipped as a title, and the first column is read as numbers; ` +
    'if it holds row names, begin that line with ""';
  return { ...body, notes: [...notes, note] };
}

/** Under a header of text, the first column holds labels if the corner says so. */
function underText(name: string, body: Body, header: Row, margin: number, isGrid: boolean): Body {
  const [corner, ...headings] = header.cells.slice(margin);
  if (corner === "" || isGrid) return { ...body, labelled: true };
  const labels = body.rows.map(({ cells }) => cells[margin] ?? "");
  if (headings.length === 0 || !labels.every(isNumber)) return body;
  const here = `${name}, line ${header.line}: the column under ${shown(corner)}`;
  if (namesBothAxes(corner, labels)) {
    const note = `${here} is skipped as labels; to read it as numbers, give it a heading of one word`;
    return { ...body, labelled: true, notes: [...body.notes, note] };
  }
  const note = `${here} is read as numbers; if it holds labels, empty that cell`;
  return headings.every(isTime) ? { ...body, notes: [...body.notes, note] } : body;
}

/** The first row of a grid is its header, whatever it holds. */
function belowGridHeader(name: string, { rows: [header, ...rows], notes }: Body, margin: number): Body {
  const corner = header.cells[margin] ?? "";
  const label = rows[0]?.cells[margin] ?? "";
  if (rows.length === 0 || [isTenor, isDate].some((isKind) => isKind(corner) && isKind(label))) {
    const message = `${name}, line ${header.line} is a row of data, and there is no header above it`;
    throw new TableError("header", message, "A file for `headings` or `labels` needs both. Add a row of headings.");
  }
  const isDoubtful = isNumber(corner) && corner !== "0" && shareApart(header, rows, margin + 1) < 1 / 2;
  const note = `${name}, line ${header.line} is skipped as a header; if it is data, put a row of headings above it`;
  return { header, rows, notes: isDoubtful ? [...notes, note] : notes, labelled: true };
}

/**
 * Settles what `belowHeader` leaves open: whether the first row of numbers is a header, and whether the first column
 * holds labels. `isGrid` says that the table has both.
 */
export function settleHeader(name: string, body: Body, separator: string, isGrid: boolean): Body {
  if (body.labelled) return body;
  const margin = marginOf(body.rows);
  const [first, ...rest] = body.rows;
  const corner = first.cells[margin] ?? "";
  const verdict = judgeFirstRow(body.rows, margin);
  const { header } = body;
  const named = underShortNumbers(name, body, separator, isGrid) ?? underShortText(name, body, separator, isGrid);
  if (named) return named;
  if (header?.cells.length === first.cells.length) {
    // A title may have as many cells as the table, by chance or because one word spans the columns.
    const labels = rest.map(({ cells }) => cells[margin] ?? "");
    const isMarked = namesBothAxes(corner, labels) || (isAxisWord(corner) && labels.every(isTime));
    const isTitle = isGrid
      ? !isPoint(corner) && rest.length > 0 && labels.every(isPoint)
      : verdict.endsWith("header") && (isMarked || spansColumns(header, margin));
    if (!isTitle) return underText(name, body, header, margin, isGrid);
  }
  if (isGrid) return belowGridHeader(name, body, margin);

  const here = `${name}, line ${first.line}`;
  const labelled = !isNumber(corner);
  if (verdict === "data") return body;
  if (verdict === "doubtful") {
    const remedy = labelled ? "empty its first cell" : "delete it";
    const note = `${here} is read as numbers; if it is a header, ${remedy}, and if not, put a row of headings above it`;
    return { ...body, notes: [...body.notes, note] };
  }
  const columns = labelled ? ", and the first column as labels" : "";
  const note = `${here} is skipped as a header${columns}; to read it as numbers, put a row of headings above it`;
  return { header: first, rows: rest, notes: verdict === "header" ? body.notes : [...body.notes, note], labelled };
}
