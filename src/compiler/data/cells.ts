// What a cell that is not a number may be: a heading, a unit, or a gap in the data.
import { shown } from "./error.ts";
import { isNumber } from "./numbers.ts";
import type { Row } from "./rows.ts";

/** A formula that failed, or a column too narrow for its number. */
export const isFailedFormula = (cell: string): boolean => /^#(?:#+|N\/[AV]|[\p{Lu}/0]+[!?])$/u.test(cell);

/** What programs write for a number that they lack. Such a cell is never skipped as a heading or a unit. */
export function isMissing(cell: string): boolean {
  return isFailedFormula(cell) || /^(?:n\/?a|n\.a\.|[+-]?nan|[+-]?inf(?:inity)?|null|none|\?+)$/i.test(cell);
}

export const isText = (cell: string): boolean => !isNumber(cell) && !isMissing(cell);

/** A heading in lower case, without the `#` that NumPy puts before it. */
export function plainHeading(heading: string): string {
  return heading.normalize("NFKC").toLowerCase().replace(/^#\s*/, "").replace(/\s+/g, " ").trim();
}

/** Without the unit that people put after a name, as in "time (years)". */
export function withoutUnit(heading: string): string {
  return heading.replace(/\s?[([]\s?[^\d\s)\]][^)\]]{0,40}[)\]]$/, "");
}

/** Whether a cell is a word that heads a column of names, and would hardly label a row of numbers. */
export function isNamingWord(cell: string): boolean {
  const words =
    /^(?:(?:\w+[ _])?(?:name|id|code)|ticker|symbol|label|isin|cusip|ric|security|instrument|underlying|company|currency|sector|key|unnamed: 0)s?$/;
  return words.test(plainHeading(cell));
}

/** Whether a cell names an axis of a curve or a surface. It may as well label a row, as in `Strike,100`. */
export function isAxisWord(cell: string): boolean {
  const words =
    /(?:^|[ _])(?:t|k|x|s|tau|ttm|tenor|term|expiry|expiration|maturity|(?:expir|maturit)ies|date|time|year|month|strike|moneyness|delta)s?$/;
  return words.test(withoutUnit(plainHeading(cell)));
}

/** The unit of a heading, if it is a multiple that the numbers below leave out. `80%` is a number, and has none. */
function scaleOf(heading: string): string | undefined {
  const plain = plainHeading(heading);
  const unit = plain.slice(withoutUnit(plain).length) || (/[ _](?:%|bps?|pct)$|\p{L}%$/u.exec(plain)?.[0] ?? "");
  const scales = /[%‰]|(?<!\p{L})(?:pct|per ?cent(?:age)?|bps?|basis points?|thousands|millions|billions)(?!\p{L})/u;
  return isNumber(heading) ? undefined : scales.exec(unit)?.[0];
}

/** A note on the first of these columns that is headed like `Rate (%)`, and has a number with no % of its own. */
export function notesOnScale(
  name: string,
  header: Row | undefined,
  rows: readonly Row[],
  columns: readonly number[],
): string[] {
  if (!header) return [];
  const isBare = (cell = ""): boolean => isNumber(cell) && !/[%％]$/.test(cell);
  const column = columns.find((at) => scaleOf(header.cells[at] ?? "") && rows.some(({ cells }) => isBare(cells[at])));
  if (column === undefined) return [];
  const heading = header.cells[column];
  const example = rows.find(({ cells }) => isBare(cells[column]))?.cells[column];
  return [
    `${name}, line ${header.line}: the heading ${shown(heading)} does not scale its numbers, ` +
      `so ${example} is read as it stands, and not as ${example} ${scaleOf(heading)}`,
  ];
}

/** Whether cells could all be units, as `years`, `[m]`, `%` and `1/s` are, and `5 m` and `n/a` are not. */
export function couldBeUnits(cells: readonly string[]): boolean {
  const isUnit = (cell: string): boolean =>
    !isMissing(cell) && !/\p{Nd}/u.test(cell.replace(/1 ?\/ ?\p{L}|\p{L}\^?-?\d\b/gu, ""));
  // A dash says that a column has no unit. Alone, it is more likely an accountant's zero.
  const filled = cells.filter((cell) => cell !== "");
  return (filled.length > 1 || /[^-–—]/.test(filled.join())) && cells.every(isUnit);
}

export function noteOnUnits(name: string, { line }: Row): string {
  return `${name}, line ${line} is skipped as a row of units; the numbers below are read as they stand`;
}

export const hasNumber = (row: Row): boolean => row.cells.some(isNumber);

/** Files joined end to end repeat their header. */
export function repeats(row: Row, header: Row | undefined): boolean {
  return row.cells.length === header?.cells.length && row.cells.every((cell, i) => cell === header.cells[i]);
}

/** A last row that sums up the others would count as one more of them. */
export function notesOnTotals(name: string, rows: readonly Row[]): string[] {
  const last = rows[rows.length - 1];
  const label = last.cells.find((cell) => /^(?:(?:grand )?totals?|sum|average|mean):?$/i.test(cell));
  return label ? [`${name}, line ${last.line} is labelled "${label}", but is read like the other rows`] : [];
}
