// Finds the rectangle of numbers in a data file, for `read` without a heading.
import { hasNumber, isMissing, noteOnUnits, notesOnTotals, repeats } from "./cells.ts";
import { TableError } from "./error.ts";
import { isComment, isUnitsRow, type Layout, raggedRow, type Sheet } from "./layout.ts";
import { isNumber } from "./numbers.ts";
import { NO_SEPARATOR, type Row } from "./rows.ts";

type Body = Pick<Layout, "header" | "rows" | "notes">;

/** `0,5` on each line is two columns or one. Nothing but a leading zero, as in `1,05`, settles it. */
function hasDecimalCommas(name: string, { header, rows }: Body): boolean {
  const halves = ({ cells, width }: Row): boolean =>
    width <= 2 && /^[-−]?\d+(?:,\d+(?:e[+-]?\d+| ?%)?)?$/i.test(cells.join());
  if (!rows.every(halves) || (header && header.width > 1)) return false;
  if (rows.some(({ cells }) => /^0\d/.test(cells[1] ?? "") || /^[-−]0$/.test(cells[0]))) return true;
  const pair = rows.find(({ cells }) => cells.length === 2);
  if (!pair || (!header && rows.some(({ cells }) => cells[0] !== "0")) || pair.cells[1] === "0") return false;
  throw new TableError(
    "ambiguous",
    `${name}, line ${pair.line}: "${pair.cells.join()}" could be two numbers, or one with a decimal comma`,
    "For one column, give it a heading and read it by that. For two, give each a heading.",
  );
}

/** Whether the first row of numbers is a header: its corner is empty, or is the one text above a column of numbers. */
function isNumberedHeader([first, ...rest]: readonly Row[], margin: number): boolean {
  const corner = first.cells[margin] ?? "";
  if (
    rest[0]?.cells.length !== first.cells.length ||
    first.cells.length < margin + 2 ||
    isNumber(corner) ||
    isMissing(corner)
  )
    return false;
  const below = rest.map(({ cells }) => cells[margin] ?? "");
  return corner === "" ? !below.includes("") : !/^[+-]?[.,]?\d/.test(corner) && below.every(isNumber);
}

/** Rows that are labelled like the columns, but in another order, make a wrong matrix of correlations. */
function notesOnOrder(name: string, { header, rows }: Body, from: number): string[] {
  const headings = header?.cells.slice(-rows.length) ?? [];
  const labels = rows.map(({ cells }) => cells[from - 1]);
  const odd = labels.findIndex((label, i) => label !== headings[i]);
  if (odd < 0 || headings.length !== labels.length || labels.toSorted().join() !== headings.toSorted().join())
    return [];
  return [`${name}, line ${rows[odd].line}: the rows are labelled in another order than the columns`];
}

/** The rows from the first with a number on, and the header above them, if there is one. */
function belowHeader(name: string, all: readonly Row[]): Body {
  const isRecord = (row: Row): boolean => hasNumber(row) || row.cells.every((cell) => cell === "" || isMissing(cell));
  const start = all.findIndex(isRecord);
  if (start < 0) {
    throw new TableError(
      "value",
      `${name} ${all.length > 0 ? "has no numbers" : "is empty"}`,
      "Save the table as CSV.",
    );
  }
  const from = (first: number, header: Row | undefined, ...notes: string[]): Body => {
    return { header, rows: all.slice(first).filter((row) => !repeats(row, header)), notes };
  };
  if (start < 2) return from(start, all[start - 1]);
  const [upper, lower, first] = all.slice(start - 2, start + 1);
  const isFull = upper.cells.length === first.cells.length && upper.cells.length > 1 && !upper.cells.includes("", 1);
  if (!isFull || upper.line + 1 < lower.line) return from(start, lower);
  // Under a header, a row of text gives units, or is a record that must be refused.
  return isUnitsRow(lower, first) ? from(start, upper, noteOnUnits(name, lower)) : from(start - 1, upper);
}

/** Without the first row, if that is a header of numbers. Unless its corner or its labels show that, it is a guess. */
function belowNumberedHeader(name: string, body: Body, margin: number): Body {
  if (body.header?.cells.length === body.rows[0].cells.length || !isNumberedHeader(body.rows, margin)) return body;
  const [header, ...rows] = body.rows;
  const corner = header.cells[margin];
  const counts = header.cells.slice(margin + 1).every((cell, i) => cell === String(i));
  const plain = corner.includes("\\") || (corner === "" && (counts || !isNumber(rows[0].cells[margin])));
  const note = `${name}, line ${header.line} is skipped as a header, and the first column as labels`;
  return { header, rows, notes: plain ? body.notes : [...body.notes, note] };
}

/** The columns of numbers from `first` on, without the labels before them and the remarks after them. */
function withoutLabels({ header, rows }: Body, first: number): { from: number; to: number } {
  const column = (at: number): string[] => rows.map(({ cells }) => cells[at] ?? "");
  const headings = new Set(header?.cells);
  const isText = (cell: string): boolean => !isNumber(cell) && !isMissing(cell);
  // A ticker may be a number, but it then heads a column too.
  const isLabels = (cells: string[]): boolean =>
    cells.some(isText) && cells.every((cell) => isText(cell) || headings.has(cell));
  // On the right, `5 m` or a lone text is more likely a spoilt number.
  const isRemarks = (cells: string[]): boolean =>
    cells.length > 1 && cells.every((cell) => isText(cell) && !/^\P{L}?\p{Nd}/u.test(cell));
  let [from, to] = [first, rows.reduce((most, { cells }) => Math.max(most, cells.length), 0)];
  while (from < to - 1 && isLabels(column(from))) from++;
  while (from < to - 1 && to <= (header?.cells.length ?? 0) && isRemarks(column(to - 1))) to--;
  return { from, to };
}

/** Every row must end with the numbers or in the remarks after them, and fit a header that stands right above. */
function checkWidths(name: string, { header, rows, to, separator }: Layout): void {
  const titled = header !== undefined && header.cells.length > 1;
  const usual = titled && rows.some(({ cells }) => cells.length === header.cells.length) ? header : rows[0];
  const odd = rows.find(
    ({ cells }) => cells.length < Math.min(to, usual.cells.length) || cells.length > usual.cells.length,
  );
  if (odd) throw raggedRow(name, odd, usual, separator);
  if (!titled || usual === header || header.line + 1 < rows[0].line) return;
  // R leaves out the heading of the labels, and a title may hold a comma. Decimal commas would leave no points.
  const split = separator === "," && rows.every(({ cells }) => cells.every((cell) => !cell.includes(".")));
  if (header.cells.length > to || (split && header.width < to)) throw raggedRow(name, rows[0], header, separator);
}

/** Every number of the file, as a rectangle. */
export function wholeTable(sheet: Sheet, separator = sheet.separator): Layout {
  const { name } = sheet;
  const plain = belowHeader(
    name,
    sheet.rows(separator).filter((row) => !isComment(row)),
  );
  if (separator === "," && hasDecimalCommas(name, plain)) return wholeTable(sheet, NO_SEPARATOR);
  const indent = ({ cells }: Row): number => cells.findIndex((cell) => cell !== "");
  const margin = plain.rows.reduce((least, row) => Math.min(least, indent(row)), Number.POSITIVE_INFINITY);
  const body = belowNumberedHeader(name, plain, margin);
  const { header, rows } = body;
  // The column under an empty corner holds labels, even if they are numbers.
  const cornered = body !== plain || (header?.cells[margin] === "" && header.cells.length === rows[0].cells.length);
  const { from, to } = withoutLabels(body, margin + Number(cornered));
  const notes = [...body.notes, ...notesOnTotals(name, rows), ...(from > margin ? notesOnOrder(name, body, from) : [])];
  const layout = { separator, header, rows, from, to, notes };
  checkWidths(name, layout);
  return layout;
}
