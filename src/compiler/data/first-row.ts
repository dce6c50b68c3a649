// Whether a first row that holds numbers is data, or a header of strikes, of years or of pandas' column numbers.
// It is a header only on evidence that a row of data would hardly give. On less it stays data, and is called doubtful.
import { isAxisWord, isMissing, isNamingWord, isText } from "./cells.ts";
import { isNumber, roughValue } from "./numbers.ts";
import type { Row } from "./rows.ts";
import { isDate, isShortEnd, isTenor } from "./tenors.ts";

/** A `header` is marked as one, and a `likely-header` is inferred. A `doubtful` row is read as data. */
export type FirstRow = "header" | "likely-header" | "doubtful" | "data";

/** A moneyness of 0.8 above volatilities of 0.3 differs by more than this, and most neighbours in a column by less. */
const APART = 2;

/** Rows that the first is compared with. More would only slow a long file, and a matrix has at most 2,048. */
const MOST_COMPARED = 2048;

const isWhole = (cell: string): boolean => /^[-+−]?\d+$/.test(cell);
const columnOf = (rows: readonly Row[], at: number): string[] => rows.map(({ cells }) => cells[at] ?? "");

/** As pandas heads the columns that have no names. */
export const countsFromZero = (cells: readonly string[]): boolean => cells.every((cell, i) => cell === String(i));

/** Whether the cells are numbers that rise all the way, or fall all the way, as the points of an axis do. */
export function isMonotone(cells: readonly string[]): boolean {
  const values = cells.map(roughValue);
  const signs = new Set(values.slice(1).map((value, i) => Math.sign(value - values[i])));
  return !values.some(Number.isNaN) && signs.size <= 1 && !signs.has(0);
}

/** Whether a number is far outside the range of those below it. Beside zeros, size says nothing. */
function standsApart(cell: string, below: readonly string[]): boolean {
  const size = Math.abs(roughValue(cell));
  const isBelow = (small: number, large: number): boolean => small > 0 && APART * small < large;
  return (
    below.every((each) => isBelow(Math.abs(roughValue(each)), size)) ||
    below.every((each) => isBelow(size, Math.abs(roughValue(each))))
  );
}

/** The share of the columns, from `from` on, in which the first row stands apart from the rest. */
export function shareApart(first: Row, rest: readonly Row[], from: number): number {
  const cells = first.cells.slice(from);
  return cells.filter((cell, i) => standsApart(cell, columnOf(rest, from + i))).length / cells.length;
}

/** `AAPL` and `MSFT` have one pattern, and `Ticker` another. */
function patternOf(label: string): string {
  return label
    .replace(/\p{Lu}+/gu, "A")
    .replace(/\p{Ll}+/gu, "a")
    .replace(/\p{Nd}+/gu, "0");
}

/** With no labels, only pandas' `0,1,2` can be a header. It writes every float with a decimal mark. */
function aboveNumbers(first: Row, rest: readonly Row[], margin: number): FirstRow {
  const headings = first.cells.slice(margin);
  if (!countsFromZero(headings)) return "data";
  const columns = headings.map((_, i) => columnOf(rest, margin + i));
  const isFloats = (cells: string[]): boolean => !cells.some(isWhole);
  if (columns.length === 1) return isFloats(columns[0]) ? "doubtful" : "data";
  if (columns.every((cells) => cells.every(isWhole))) return rest.length + 1 === columns.length ? "data" : "doubtful";
  // The row may start a square matrix, give the points of a few curves below it, or be a curve's value at time 0.
  if (rest.length < columns.length || isMonotone(["0", ...columns[0]])) return "doubtful";
  const isTyped = columns.every((cells) => isFloats(cells) || cells.every(isWhole));
  return isTyped || rest.length === columns.length ? "likely-header" : "doubtful";
}

/** Tenors or dates under a corner that is neither are labels under their heading, unless the corner starts the curve. */
function aboveTimes(corner: string, labels: readonly string[], apart: number): FirstRow | undefined {
  // Most of them, since a last row may be a total.
  const isKind = [isTenor, isDate].find(
    (test) =>
      labels.some(test) && labels.filter((label) => test(label) || isShortEnd(label)).length > labels.length / 2,
  );
  if (!isKind) return undefined;
  if (isKind(corner) || isShortEnd(corner)) return "data";
  return isAxisWord(corner) || apart >= 1 / 2 ? "likely-header" : "doubtful";
}

/** The corner is text, and so are some of the labels below it. */
function aboveLabels(first: Row, rest: readonly Row[], margin: number): FirstRow {
  const [corner, labels] = [first.cells[margin], columnOf(rest, margin)];
  const from = first.cells.findIndex(isNumber);
  const headings = first.cells.slice(from);
  const apart = shareApart(first, rest, from);
  const byTimes = aboveTimes(corner, labels, apart);
  if (byTimes) return byTimes;
  if (!isMonotone(headings)) return "data";
  if (isNamingWord(corner) && !labels.some((label) => isNamingWord(label) || isAxisWord(label))) return "likely-header";

  const pattern = patternOf(corner);
  const isUnlike = labels.every((label) => patternOf(label) !== pattern);
  if (countsFromZero(headings)) {
    if (rest.every(({ cells }) => cells.slice(from).every(isWhole))) return isUnlike ? "doubtful" : "data";
    // A lone 0 may be the volatility of cash, so it takes a word that heads a column.
    const isHeading = headings.length > 1 || isAxisWord(corner) || /^(?:asset|stock|index)s?$/i.test(corner);
    return isUnlike && isHeading && !labels.some(isAxisWord) ? "likely-header" : "doubtful";
  }
  if (headings.length > 1 && (isAxisWord(corner) || apart === 1)) return "doubtful";
  return isUnlike && apart >= 1 / 2 ? "doubtful" : "data";
}

/** Whether the corner names both axes, as `T\K` and `Tenor/Strike` do, and is not one of many paths or pairs. */
export function namesBothAxes(corner: string, labels: readonly string[]): boolean {
  if (corner.includes("\\")) return !labels.some((label) => label.includes("\\"));
  const halves = corner.split("/");
  return halves.length === 2 && halves.every(isAxisWord) && !labels.some((label) => label.includes("/"));
}

/** `margin` is the first column that is not empty. */
export function judgeFirstRow(rows: readonly Row[], margin: number): FirstRow {
  const [first, rest] = [rows[0], rows.slice(1, 1 + MOST_COMPARED)];
  const corner = first.cells[margin] ?? "";
  if (rest[0]?.cells.length !== first.cells.length || isMissing(corner)) return "data";
  if (isNumber(corner)) return aboveNumbers(first, rest, margin);
  const labels = columnOf(rest, margin);
  if (corner === "") {
    if (labels.includes("")) return "data";
    return countsFromZero(first.cells.slice(margin + 1)) || !isNumber(labels[0]) ? "header" : "likely-header";
  }
  if (!first.cells.some(isNumber)) return "data";
  if (namesBothAxes(corner, labels)) return "header";
  // Above numbers, a corner such as `5 m` is a spoilt number.
  if (labels.every(isNumber)) return /^[+-]?[.,]?\d/.test(corner) ? "data" : "likely-header";
  return labels.every(isText) ? aboveLabels(first, rest, margin) : "data";
}
