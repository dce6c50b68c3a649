// Numbers as spreadsheets write them. The decimal mark is decided once, from the whole file.
import { UsageError } from "../../runtime/errors.ts";

export type DecimalMark = "point" | "comma";

export interface Cell {
  readonly text: string;
  /** Such as "points.csv, line 3, column x2". */
  readonly place: () => string;
}

function patternOf(decimal: string, thousands: string): RegExp {
  const whole = `[1-9]\\d{0,2}(?:[${thousands} '’]\\d{3})+|\\d*`;
  return new RegExp(`^([+-]?)(${whole})(?:[${decimal}](\\d*))?(?:[ed]([+-]?\\d{1,4}))?( ?%)?$`, "i");
}

const PATTERNS: Record<DecimalMark, RegExp> = { point: patternOf(".", ","), comma: patternOf(",", ".") };

/** Typographic minus signs and spaces, and the full-width forms of East Asian keyboards, as ASCII. */
function plain(text: string): string {
  return text.replace(/[−–\s\uff01-\uff5e]/g, (sign) => ("−–".includes(sign) ? "-" : sign.normalize("NFKC")));
}

/** Undefined if the text is no number under that mark. `1 234,5`, `−2`, `1D-3` and `5%` are numbers. */
export function parseNumber(text: string, mark: DecimalMark): number | undefined {
  const match = PATTERNS[mark].exec(plain(text));
  if (!match) return undefined;
  const [, sign, whole, fraction = "", exponent = "0", percent] = match;
  if (whole === "" && fraction === "") return undefined;
  return Number(`${sign}${whole.replace(/\D/g, "")}.${fraction}0e${Number(exponent) - (percent ? 2 : 0)}`);
}

export function isNumber(text: string): boolean {
  return (parseNumber(text, "point") ?? parseNumber(text, "comma")) !== undefined;
}

/** Whether the two marks give two values, as for `1.234`. */
function readsTwoWays({ text }: Cell): boolean {
  if (!/[.,]\d{3}(?!\d)/.test(plain(text))) return false;
  return parseNumber(text, "point") !== undefined && parseNumber(text, "comma") !== undefined;
}

function refuseText(cell: Cell): never {
  if (cell.text === "") {
    throw new UsageError("points-value", `${cell.place()} is empty`, "Give every point its t and all of its x.");
  }
  const shown = cell.text.length > 40 ? `${cell.text.slice(0, 40)}…` : cell.text;
  throw new UsageError(
    "points-value",
    `${cell.place()}: "${shown}" is not a number`,
    "Write plain numbers, such as -1.5 or 2e-3, with no unit, date or formula, and no text below the table.",
  );
}

function detectMark(cells: readonly Cell[], commaSeparated: boolean): DecimalMark {
  const needsComma = cells.find(({ text }) => parseNumber(text, "point") === undefined);
  const needsPoint = cells.find(({ text }) => parseNumber(text, "comma") === undefined);
  if (needsComma && needsPoint) {
    throw new UsageError(
      "points-ambiguous",
      `${needsComma.place()}: "${needsComma.text}" has a decimal comma, but "${needsPoint.text}" ` +
        `(${needsPoint.place()}) has a decimal point`,
      "Use one decimal mark throughout the file.",
    );
  }
  if (needsComma) return "comma";
  if (needsPoint) return "point";
  // Where commas separate the columns, a point in a number is a decimal point.
  const open = cells.find((cell) => readsTwoWays(cell) && (!commaSeparated || cell.text.includes(",")));
  if (!open) return "point";
  throw new UsageError(
    "points-ambiguous",
    `${open.place()}: "${open.text}" could be ${parseNumber(open.text, "point")} or ` +
      `${parseNumber(open.text, "comma")}, and no other number in the file shows its decimal mark`,
    "Say which mark it uses with --decimal point or --decimal comma.",
  );
}

/** The value of each cell, and a note if one was read with a thousands separator that could be a decimal mark. */
export function readNumbers(
  cells: readonly Cell[],
  commaSeparated: boolean,
  given?: DecimalMark,
): { values: number[]; note: string | undefined } {
  for (const cell of cells) if (!isNumber(cell.text)) refuseText(cell);
  const mark = given ?? detectMark(cells, commaSeparated);
  const values = cells.map(({ text, place }) => {
    const value = parseNumber(text, mark);
    if (value === undefined) {
      const message = `${place()}: "${text}" is not a number with a decimal ${mark}`;
      throw new UsageError("points-value", message, "Check --decimal, or leave it out.");
    }
    if (!Number.isFinite(Math.fround(value))) {
      throw new UsageError("points-value", `${place()}: ${text} is too large`, "Models compute up to about 3e38.");
    }
    return value;
  });
  const separator = mark === "point" ? "," : ".";
  const at = given ? -1 : cells.findIndex((cell) => cell.text.includes(separator) && readsTwoWays(cell));
  if (at < 0) return { values, note: undefined };
  const { text, place } = cells[at];
  return { values, note: `${place()}: "${text}" is read as ${values[at]}, since other numbers have a decimal ${mark}` };
}
