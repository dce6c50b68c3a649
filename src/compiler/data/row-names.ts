// R's `write.table` gives the row names no heading, so its header is one cell shorter than every row below it.
import { isNamingWord, isText } from "./cells.ts";
import { isNumber } from "./numbers.ts";
import type { Row } from "./rows.ts";

export interface RowNames {
  /** With an empty heading above the names. */
  readonly header: Row;
  /** Whether the quotes are R's own: round every heading and every name, and round no number. */
  readonly certain: boolean;
}

/** Undefined if the rows do not fit, or are more likely ragged, or have been split at their decimal commas. */
export function findRowNames(header: Row, rows: readonly Row[], separator: string): RowNames | undefined {
  const count = header.cells.length;
  if (rows.length === 0 || header.cells[0] === "" || header.width > count) return undefined;
  if (rows.some(({ cells }) => cells.length !== count + 1)) return undefined;
  const names = rows.map(({ cells }) => cells[0]);
  if (names.includes("") || new Set(names).size < names.length) return undefined;

  const counted = names.every((name, i) => name === String(i + 1));
  const quoted = header.quoted === count && rows.every((row) => row.quoted > 0 && row.quoted <= count);
  const mayBeSplit = separator === "," && !rows.some(({ cells }) => cells.some((cell) => cell.includes(".")));
  const padded: Row = { ...header, cells: ["", ...header.cells], width: count + 1 };
  if (quoted && (counted || !(mayBeSplit || isNamingWord(header.cells[0])))) return { header: padded, certain: true };
  if (mayBeSplit || count === 1 || isNamingWord(header.cells[0])) return undefined;
  const isNames = names.every(isText) || (counted && rows.length > 1 && !header.cells.some(isNumber));
  return isNames ? { header: padded, certain: false } : undefined;
}

/** R's `V1 V2` for columns that have no names, which no title would be. */
export function hasDefaultHeadings({ cells }: Row): boolean {
  return cells.every((cell, i) => cell === `V${i + 1}` || cell === `X${i + 1}`);
}

export function noteOnRowNames(name: string, { line }: Row): string {
  return (
    `${name}, line ${line} has no heading for one column, so the first is taken as row names; ` +
    "if it is not, give every column a heading"
  );
}
