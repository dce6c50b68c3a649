// Numbers as spreadsheets write them. The decimal mark is decided once, from the whole file.
import { shown, TableError } from "./error.ts";

export type DecimalMark = "point" | "comma";

export interface Cells {
  readonly texts: readonly string[];
  /** Such as "points.csv, line 3, column x2". */
  readonly place: (at: number) => string;
  readonly commaSeparated: boolean;
}

export interface NumberOptions {
  readonly mark?: DecimalMark;
  /** More cells of the same file, which may show the mark where these leave it open. */
  readonly others?: () => readonly string[];
  /** What to do about a cell that is empty, and about a mark that nothing shows. */
  readonly help: { readonly empty: string; readonly open: string };
}

function patternOf(decimal: string, thousands: string): RegExp {
  const whole = `[1-9]\\d{0,2}(?:[${thousands} '’]\\d{3})+|\\d*`;
  return new RegExp(`^([+-]?)(${whole})(?:[${decimal}](\\d*))?(?:[ed]([+-]?\\d{1,4}))?( ?%)?$`, "i");
}

const PATTERNS: Record<DecimalMark, RegExp> = { point: patternOf(".", ","), comma: patternOf(",", ".") };

/** Nearly every cell has this form, which needs no taking apart. */
const SIMPLE: Record<DecimalMark, RegExp> = {
  point: /^-?\d+(?:\.\d+)?(?:[eE][+-]?\d{1,4})?$/,
  comma: /^-?\d+(?:,\d+)?(?:[eE][+-]?\d{1,4})?$/,
};

/** Typographic minus signs and spaces, and the full-width forms of East Asian keyboards, as ASCII. */
function plain(text: string): string {
  return text.replace(/[−–\s\uff01-\uff5e]/g, (sign) => ("−–".includes(sign) ? "-" : sign.normalize("NFKC")));
}

/** Undefined if the text is no number under that mark. `1 234,5`, `−2`, `1D-3` and `5%` are numbers. */
export function parseNumber(text: string, mark: DecimalMark): number | undefined {
  if (SIMPLE[mark].test(text)) return Number(mark === "point" ? text : text.replace(",", "."));
  const match = PATTERNS[mark].exec(plain(text));
  if (!match) return undefined;
  const [, sign, whole, fraction = "", exponent = "0", percent] = match;
  if (whole === "" && fraction === "") return undefined;
  return Number(`${sign}${whole.replace(/\D/g, "")}.${fraction}0e${Number(exponent) - (percent ? 2 : 0)}`);
}

export function isNumber(text: string): boolean {
  return (parseNumber(text, "point") ?? parseNumber(text, "comma")) !== undefined;
}

/**
 * For judging the layout of a table before its decimal mark is known: NaN for text, and the smaller of two readings, so
 * that `1,000` and `1.000` are both 1.
 */
export function roughValue(text: string): number {
  const [first, second] = text.includes(",") ? (["comma", "point"] as const) : (["point", "comma"] as const);
  return parseNumber(text, first) ?? parseNumber(text, second) ?? Number.NaN;
}

/** Whether the two marks give two values, as for `1.234`. */
function readsTwoWays(text: string): boolean {
  if (!/[.,]\d{3}(?!\d)/.test(plain(text))) return false;
  return parseNumber(text, "point") !== undefined && parseNumber(text, "comma") !== undefined;
}

function refuseText({ texts, place }: Cells, at: number, { help }: NumberOptions): never {
  if (texts[at] === "") throw new TableError("value", `${place(at)} is empty`, help.empty);
  throw new TableError(
    "value",
    `${place(at)}: ${shown(texts[at])} is not a number`,
    "Write plain numbers, such as -1.5 or 2e-3, with no unit, date or formula, and no text below the table.",
  );
}

/** The first text that is no number under this mark, or −1. */
function firstAgainst(texts: readonly string[], mark: DecimalMark): number {
  return texts.findIndex((text) => !SIMPLE[mark].test(text) && parseNumber(text, mark) === undefined);
}

function detectMark(cells: Cells, options: NumberOptions): DecimalMark {
  const { texts, place, commaSeparated } = cells;
  const [needsComma, needsPoint] = [firstAgainst(texts, "point"), firstAgainst(texts, "comma")];
  if (needsComma >= 0 && needsPoint >= 0) {
    const text = texts.findIndex((each) => !isNumber(each));
    if (text >= 0) refuseText(cells, text, options);
    throw new TableError(
      "ambiguous",
      `${place(needsComma)}: "${texts[needsComma]}" has a decimal comma, but "${texts[needsPoint]}" ` +
        `(${place(needsPoint)}) has a decimal point`,
      "Use one decimal mark throughout the file.",
    );
  }
  if (needsComma >= 0) return "comma";
  if (needsPoint >= 0) return "point";
  // Where commas separate the columns, a point in a number is a decimal point.
  const open = texts.findIndex((text) => (!commaSeparated || text.includes(",")) && readsTwoWays(text));
  if (open < 0) return "point";
  const others = options.others?.().filter(isNumber) ?? [];
  const possible = (["point", "comma"] as const).filter((mark) => firstAgainst(others, mark) < 0);
  if (possible.length === 1) return possible[0];
  throw new TableError(
    "ambiguous",
    `${place(open)}: "${texts[open]}" could be ${parseNumber(texts[open], "point")} or ` +
      `${parseNumber(texts[open], "comma")}, and no other number in the file shows its decimal mark`,
    options.help.open,
  );
}

/** The value of each cell, and a note if one was read with a thousands separator that could be a decimal mark. */
export function readNumbers(cells: Cells, options: NumberOptions): { values: Float64Array; notes: string[] } {
  const { texts, place } = cells;
  const mark = options.mark ?? detectMark(cells, options);
  const values = new Float64Array(texts.length);
  for (let at = 0; at < texts.length; at++) {
    const value = parseNumber(texts[at], mark);
    if (value === undefined) {
      if (!isNumber(texts[at])) refuseText(cells, at, options);
      const message = `${place(at)}: "${texts[at]}" is not a number with a decimal ${mark}`;
      throw new TableError("value", message, "Check --decimal, or leave it out.");
    }
    if (!Number.isFinite(Math.fround(value))) {
      throw new TableError("value", `${place(at)}: ${texts[at]} is too large`, "Models compute up to about 3e38.");
    }
    values[at] = value;
  }
  const separator = mark === "point" ? "," : ".";
  const at = options.mark ? -1 : texts.findIndex((text) => text.includes(separator) && readsTwoWays(text));
  if (at < 0) return { values, notes: [] };
  const note = `${place(at)}: "${texts[at]}" is read as ${values[at]}, since other numbers have a decimal ${mark}`;
  return { values, notes: [note] };
}
