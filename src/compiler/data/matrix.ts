// Finds the rectangle of numbers in a data file, for `read` without a heading.
import { isText, notesOnScale, notesOnTotals } from "./cells.ts";
import { TableError } from "./error.ts";
import { type Body, belowHeader, marginOf, settleHeader } from "./header.ts";
import { isComment, type Layout, raggedRow, type Sheet } from "./layout.ts";
import { isNumber } from "./numbers.ts";
import { NO_SEPARATOR, type Row } from "./rows.ts";
import { mirroredTriangle } from "./triangle.ts";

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

/** Rows that are labelled like the columns, but in another order, make a wrong matrix of correlations. */
function notesOnOrder(name: string, { header, rows }: Body, from: number): string[] {
  const headings = header?.cells.slice(-rows.length) ?? [];
  const labels = rows.map(({ cells }) => cells[from - 1]);
  const odd = labels.findIndex((label, i) => label !== headings[i]);
  if (odd < 0 || headings.length !== labels.length || labels.toSorted().join() !== headings.toSorted().join())
    return [];
  return [`${name}, line ${rows[odd].line}: the rows are labelled in another order than the columns`];
}

/** The columns of numbers from `first` on, without the labels before them and the remarks after them. */
function withoutLabels({ header, rows }: Body, first: number): { from: number; to: number } {
  const column = (at: number): string[] => rows.map(({ cells }) => cells[at] ?? "");
  const headings = new Set(header?.cells);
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

function bodyOf(sheet: Sheet, separator: string): Body {
  const rows = sheet.rows(separator).filter((row) => !isComment(row));
  return belowHeader(sheet.name, rows);
}

function rectangleOf(sheet: Sheet, plain: Body, separator: string, isGrid: boolean): Layout {
  const { name } = sheet;
  if (separator === "," && hasDecimalCommas(name, plain)) {
    return rectangleOf(sheet, bodyOf(sheet, NO_SEPARATOR), NO_SEPARATOR, isGrid);
  }
  const body = settleHeader(name, plain, separator, isGrid);
  const first = marginOf(plain.rows) + Number(body.labelled === true);
  const layout = { ...withoutLabels(body, first), separator, header: body.header, rows: body.rows, notes: body.notes };
  if (layout.from >= layout.to) {
    const help = "Its first column is taken as labels. Put the numbers in the columns after it.";
    throw new TableError("value", `${name} has no numbers beside its labels`, help);
  }
  checkWidths(name, layout);
  return layout;
}

/** Between spaces, a triangle of up to three rows has so few to split that it passes for one column. */
function triangleOf(sheet: Sheet, plain: Body, separator: string): Layout | undefined {
  if (separator !== NO_SEPARATOR) return mirroredTriangle(sheet.name, plain, separator);
  const isSpaced = sheet.head(" ").some(({ cells }) => cells.length > 1 && cells.every(isNumber));
  return isSpaced && plain.rows.length <= 3 ? mirroredTriangle(sheet.name, bodyOf(sheet, " "), " ") : undefined;
}

/** Every number of the file, as a rectangle. `isGrid` says that it has a header and labels, whatever they hold. */
export function wholeTable(sheet: Sheet, isGrid: boolean): Layout {
  const { name, separator } = sheet;
  const plain = bodyOf(sheet, separator);
  const layout = triangleOf(sheet, plain, separator) ?? rectangleOf(sheet, plain, separator, isGrid);
  const { header, rows, from, to } = layout;
  const columns = Array.from({ length: to - from }, (_, i) => from + i);
  const notes = [
    ...layout.notes,
    ...notesOnTotals(name, rows),
    ...(from > marginOf(rows) ? notesOnOrder(name, layout, from) : []),
    ...(header && header.cells.length >= to ? notesOnScale(name, header, rows, columns) : []),
  ];
  return { ...layout, notes };
}
