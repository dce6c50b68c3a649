// Finds the table in a text file: its separator, its header and its rows.
import { isFailedFormula, repeats } from "../../compiler/data/cells.ts";
import { isNumber } from "../../compiler/data/numbers.ts";
import { findRowNames, noteOnRowNames } from "../../compiler/data/row-names.ts";
import { allRows, firstRows, type Row, SEPARATORS, tidied } from "../../compiler/data/rows.ts";
import { UsageError } from "../../runtime/errors.ts";
import { expectedHeader, roleOf } from "./columns.ts";

export interface Table {
  readonly separator: string;
  /** Undefined if the file has only numbers. */
  readonly header: Row | undefined;
  readonly rows: readonly Row[];
  /** What was assumed in finding it. */
  readonly notes?: readonly string[];
}

function isNumeric(row: Row): boolean {
  return row.cells.some(isNumber) && row.cells.every((cell) => cell === "" || isNumber(cell));
}

/** The row that names the most of t and x, with its separator. A title may name a few of them too. */
function findHeader(text: string, d: number): { separator: string; header: Row } | undefined {
  let best: { separator: string; header: Row } | undefined;
  let most = 0;
  for (const separator of SEPARATORS) {
    // Split at spaces, a title such as "Values of x at time t" would pass for a header.
    if (separator === " " && best) break;
    for (const header of firstRows(text, separator)) {
      const roles = new Set(header.cells.map((cell) => roleOf(cell, d)));
      const named = roles.size - Number(roles.has(undefined));
      if (named > most) [best, most] = [{ separator, header }, named];
    }
  }
  return best;
}

/** A failed formula such as `#N/A` is no comment, and nor is a whole point with a label such as `#1`. */
function withoutComments(rows: readonly Row[], d: number): Row[] {
  const isComment = ({ cells }: Row): boolean =>
    cells[0].startsWith("#") && !isFailedFormula(cells[0]) && cells.filter(isNumber).length <= d;
  return rows.filter((row) => !isComment(row));
}

export function findTable(written: string, d: number, name: string): Table {
  const text = tidied(written);
  const bare = SEPARATORS.find((separator) => {
    const rows = withoutComments(firstRows(text, separator), d);
    return rows[0]?.cells.length === d + 1 && isNumeric(rows[0]);
  });
  const found = findHeader(text, d);
  if (found) {
    const { separator, header } = found;
    const all = withoutComments(allRows(text, separator, name), d);
    const stray = all.find((row) => row.line < header.line && row.cells.length > d && isNumeric(row));
    if (stray) {
      const message = `${name}, line ${stray.line}: a row of numbers stands above the header on line ${header.line}`;
      throw new UsageError("points-ambiguous", message, "Move it below the header if it is a point, or delete it.");
    }
    const rows = all.filter((row) => row.line > header.line && !repeats(row, header));
    const names = findRowNames(header, rows, separator);
    const notes = names && !names.certain ? [noteOnRowNames(name, header)] : [];
    return { separator, header: names?.header ?? header, rows, notes };
  }
  if (bare) return { separator: bare, header: undefined, rows: withoutComments(allRows(text, bare, name), d) };
  throw new UsageError(
    "points-header",
    text.trim() === "" ? `${name} is empty` : `${name} has no header, and does not begin with ${d + 1} numbers`,
    `Begin it with a row that names the columns ${expectedHeader(d)}.`,
  );
}
