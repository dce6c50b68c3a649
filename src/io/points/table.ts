// Finds the table in a text file: its separator, its header and its rows.
import { CsvError, type Info, parse } from "csv-parse/sync";
import { UsageError } from "../../runtime/errors.ts";
import { expectedHeader, roleOf } from "./columns.ts";
import { isNumber } from "./numbers.ts";

export interface Row {
  readonly line: number;
  /** Trimmed, and without the empty cells at the end. */
  readonly cells: readonly string[];
  /** With those empty cells. */
  readonly width: number;
}

export interface Table {
  readonly separator: string;
  /** Undefined if the file has only numbers. */
  readonly header: Row | undefined;
  readonly rows: readonly Row[];
}

/** In order of preference: a comma or a space may also stand inside a number. */
const SEPARATORS = ["\t", ";", "|", ",", " "];

/** The header must be among this many rows. */
const HEAD = 100;

function split(text: string, separator: string, limit?: number): Row[] {
  const records = parse(separator === " " ? text.replace(/[ \t]+/g, " ").replace(/^ |(?<=^ ?#) /gm, "") : text, {
    delimiter: separator,
    record_delimiter: "\n",
    info: true,
    ltrim: separator !== "\t" && separator !== " ",
    relax_column_count: true,
    relax_quotes: true,
    skip_records_with_empty_values: true,
    // A trial with the wrong separator may meet quotes that make no sense.
    skip_records_with_error: limit !== undefined,
    to: limit,
  }) as unknown as { record: string[]; info: Info }[];
  return records.map(({ record, info }) => {
    const cells = record.map((cell) => cell.replace(/[\u200b\ufeff]/g, "").trim());
    return {
      line: info.lines,
      width: cells.length,
      cells: cells.slice(0, cells.findLastIndex((cell) => cell !== "") + 1),
    };
  });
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
    for (const header of split(text, separator, HEAD)) {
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
    /^#(?!#+$|N\/[AV]$|[\p{Lu}/0]+[!?]$)/u.test(cells[0]) && cells.filter(isNumber).length <= d;
  return rows.filter((row) => row.cells.length > 0 && !isComment(row));
}

function locate(text: string, d: number, name: string): Table {
  const bare = SEPARATORS.find((separator) => {
    const rows = withoutComments(split(text, separator, HEAD), d);
    return rows[0]?.cells.length === d + 1 && isNumeric(rows[0]);
  });
  const found = findHeader(text, d);
  if (found) {
    const { separator, header } = found;
    const all = withoutComments(split(text, separator), d);
    const stray = all.find((row) => row.line < header.line && row.cells.length > d && isNumeric(row));
    if (stray) {
      const message = `${name}, line ${stray.line}: a row of numbers stands above the header on line ${header.line}`;
      throw new UsageError("points-ambiguous", message, "Move it below the header if it is a point, or delete it.");
    }
    // Files joined end to end repeat their header.
    const heading = header.cells.join("\n");
    return { ...found, rows: all.filter((row) => row.line > header.line && row.cells.join("\n") !== heading) };
  }
  if (bare) return { separator: bare, header: undefined, rows: withoutComments(split(text, bare), d) };
  throw new UsageError(
    "points-header",
    text.trim() === "" ? `${name} is empty` : `${name} has no header, and does not begin with ${d + 1} numbers`,
    `Begin it with a row that names the columns ${expectedHeader(d)}.`,
  );
}

export function findTable(text: string, d: number, name: string): Table {
  try {
    return locate(text.replace(/\r\n?/g, "\n").replaceAll("\x1a", ""), d, name);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    throw new UsageError("points-syntax", `${name} is not valid CSV: ${error.message}`, "Check its quotation marks.");
  }
}
