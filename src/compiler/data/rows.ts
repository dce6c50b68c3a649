// Splits the text of a table into rows of cells. It needs no Node, and takes millions of cells in about a second.
import { formatCount } from "../numbers.ts";
import { TableError } from "./error.ts";

export interface Row {
  /** Where it starts, counted from 1. */
  readonly line: number;
  /** Trimmed, and without the empty cells at the end. There is at least one. */
  readonly cells: readonly string[];
  /** With those empty cells. */
  readonly width: number;
  /** How many cells, from the first on, are in quotes. */
  readonly quoted: number;
}

/** In order of preference: a comma or a space may also stand inside a number. */
export const SEPARATORS = ["\t", ";", "|", ",", " "];

/** The separator of a table with one column. */
export const NO_SEPARATOR = "\n";

/** A header must be among this many rows, and a separator is tried on as many. */
const HEAD_ROWS = 100;

/** A trial stops sooner in a wide table, once it has a few rows. */
const HEAD_CELLS = 20_000;
const FEW_ROWS = 8;

/** With one kind of line end, and without the invisible characters that exports leave behind. */
export function tidied(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: DOS ends a file with Ctrl-Z.
  return text.replace(/\r\n?/g, "\n").replace(/[\x1a\u200b\ufeff]/g, "");
}

/** The position of the quote that closes the one at `open`, or −1. Two in a row stand for one. */
function closingQuote(text: string, open: number): number {
  let at = text.indexOf('"', open + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

/** `unclosed` hears of a quote that is never closed. If it returns, the quote is an ordinary character. */
function* scan(text: string, separator: string, unclosed: (line: number) => void, mostCells: number): Generator<Row> {
  const isBlank = (at: number): boolean =>
    text[at] === " " || text[at] === "\u00a0" || (text[at] === "\t" && separator !== "\t");
  const [stop, alsoStop] = [separator, separator === " " ? "\t" : separator].map((sign) => sign.charCodeAt(0));
  const endOfCell = (from: number): number => {
    let end = from;
    for (; end < text.length; end++) {
      const code = text.charCodeAt(end);
      if (code === stop || code === alsoStop || code === 10) break;
    }
    return end;
  };
  for (let at = 0, line = 1; at < text.length; line++) {
    const first = line;
    const cells: string[] = [];
    let leading = 0;
    for (let more = true; more && cells.length <= mostCells; ) {
      while (isBlank(at)) at++;
      const close = text[at] === '"' ? closingQuote(text, at) : undefined;
      if (close === -1) unclosed(line);
      const quoted = close !== undefined && close >= 0;
      const end = endOfCell(quoted ? close : at);
      let cell = text.slice(at, end).trim();
      if (quoted) {
        if (leading === cells.length) leading++;
        line += cell.split("\n").length - 1;
        // Text after the closing quote shows that the quotes were part of the cell.
        if (cell.length === close + 1 - at) cell = cell.slice(1, -1).replaceAll('""', '"').trim();
      }
      cells.push(cell);
      more = end < text.length && text[end] !== "\n";
      at = end + 1;
    }
    // Between spaces, the `#` before NumPy's header is no column.
    if (separator === " " && cells[0] === "#" && cells[1]) cells.splice(0, 2, `# ${cells[1]}`);
    const width = cells.length;
    while (cells.at(-1) === "") cells.pop();
    if (cells.length > 0) yield { line: first, cells, width, quoted: leading };
  }
}

/** The first rows of a tidied text. The separator is on trial, so quotes that make no sense with it are no error. */
export function firstRows(text: string, separator: string, mostCells = Number.POSITIVE_INFINITY): Row[] {
  const rows: Row[] = [];
  let cells = 0;
  for (const row of scan(text, separator, () => undefined, mostCells)) {
    rows.push(row);
    cells += row.width;
    if (rows.length === HEAD_ROWS || cells > mostCells || (cells > HEAD_CELLS && rows.length >= FEW_ROWS)) break;
  }
  return rows;
}

export interface TableLimits {
  readonly rows: number;
  readonly cells: number;
}

/** The rows of a tidied text that are not blank. */
export function allRows(text: string, separator: string, name: string, limits?: TableLimits): Row[] {
  const unclosed = (line: number): never => {
    const message = `${name} is not valid CSV: the quotation mark on line ${line} is never closed`;
    throw new TableError("syntax", message, "Check its quotation marks.");
  };
  const rows: Row[] = [];
  let cells = 0;
  for (const row of scan(text, separator, unclosed, limits?.cells ?? Number.POSITIVE_INFINITY)) {
    rows.push(row);
    cells += row.width;
    if (limits && (rows.length > limits.rows || cells > limits.cells)) {
      const help = `A data file may have ${formatCount(limits.rows)} rows and ${formatCount(limits.cells)} cells.`;
      throw new TableError("too-large", `${name} is too large, from line ${row.line} on`, help);
    }
  }
  return rows;
}
