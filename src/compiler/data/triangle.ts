// A correlation matrix of which only the lower or the upper triangle is written.
import { isText } from "./cells.ts";
import { TableError } from "./error.ts";
import { type Body, marginOf } from "./header.ts";
import type { Layout } from "./layout.ts";
import { isNumber, roughValue } from "./numbers.ts";
import type { Row } from "./rows.ts";

/** Row i of n has its numbers in `count` cells, which begin `offset` cells after the labels. */
interface Form {
  readonly half: "lower" | "upper";
  readonly offset: (i: number) => number;
  readonly count: (i: number, n: number) => number;
}

const FORMS: readonly Form[] = [
  { half: "lower", offset: () => 0, count: (i) => i + 1 },
  { half: "upper", offset: (i) => i, count: (i, n) => n - i },
  // Between spaces, the empty cells of an upper triangle are lost.
  { half: "upper", offset: () => 0, count: (i, n) => n - i },
];

/** A name and a ticker, or pandas' index and a name. */
const MOST_LABELS = 2;

/** What people, R and pandas leave in the other half. */
const isBlank = (cell: string): boolean => /^(?:[-–—.]?|n\/?a|nan)$/i.test(cell);
const isLabel = (cell: string): boolean => isText(cell) || /^\d+$/.test(cell);

/** The numbers of each row, if the rows have that form from the column `from` on. */
function halfOf(rows: readonly Row[], { offset, count }: Form, from: number): string[][] | undefined {
  const fits = ({ cells }: Row, i: number): boolean => {
    const [start, end] = [from + offset(i), from + offset(i) + count(i, rows.length)];
    const isRight = (cell: string, at: number): boolean =>
      at < from ? isLabel(cell) : at >= start && at < end ? isNumber(cell) : isBlank(cell);
    return cells.length >= end && cells.every(isRight);
  };
  if (rows.length < 2 || !rows.every(fits)) return undefined;
  return rows.map(({ cells }, i) => cells.slice(from + offset(i), from + offset(i) + count(i, rows.length)));
}

/** The whole matrix, or undefined unless it has ones on its diagonal and nothing larger. */
function mirrored(numbers: readonly string[][], { half }: Form): string[][] | undefined {
  const entry = (i: number, j: number): string => {
    const [low, high] = [Math.min(i, j), Math.max(i, j)];
    return half === "lower" ? numbers[high][low] : numbers[low][high - low];
  };
  // `0,680` is a correlation only with a decimal comma, which `roughValue` prefers.
  const isCorrelations = numbers.every(
    (cells, i) => roughValue(entry(i, i)) === 1 && cells.every((cell) => Math.abs(roughValue(cell)) <= 1),
  );
  return isCorrelations ? numbers.map((_, i) => numbers.map((_, j) => entry(i, j))) : undefined;
}

/**
 * The table with its other half filled in, or undefined if it is no triangle. Any triangle but one of correlations is
 * refused, since it may as well be a Cholesky factor, whose other half is zeros.
 */
export function mirroredTriangle(name: string, body: Body, separator: string): Layout | undefined {
  const margin = marginOf(body.rows);
  // `1⏎0,1` may be one column with decimal commas.
  const mayBeSplit =
    separator === "," && body.rows.length === 2 && !body.rows.some(({ cells }) => /\./.test(`${cells}`));
  if (mayBeSplit && body.rows[0].cells.length === 1) return undefined;
  const [first, ...rest] = body.rows;
  const isNumbered = first.cells.length >= rest.length && first.cells.slice(margin + 1).every(isLabel);
  let other: readonly Row[] | undefined;
  for (const { header, rows } of [body, ...(isNumbered ? [{ header: first, rows: rest }] : [])]) {
    for (let from = margin; from <= margin + MOST_LABELS; from++) {
      for (const form of FORMS) {
        const numbers = halfOf(rows, form, from);
        const matrix = numbers && mirrored(numbers, form);
        // Two rows of unlike length are more likely ragged.
        if (numbers && rows.length > 2) other ??= rows;
        if (!matrix) continue;
        const whole = rows.map((row, i) => ({ ...row, cells: [...row.cells.slice(0, from), ...matrix[i]] }));
        const note =
          `${name} holds the ${form.half} triangle of a correlation matrix, which is mirrored; ` +
          "for any other half, fill in its cells";
        return { separator, header, rows: whole, from, to: from + rows.length, notes: [...body.notes, note] };
      }
    }
  }
  if (!other) return undefined;
  throw new TableError(
    "ambiguous",
    `${name}, lines ${other[0].line} to ${other[other.length - 1].line} are a triangle, but not of correlations with 1 on the diagonal`,
    "Write the whole matrix, with the mirror image or with zeros in its other half.",
  );
}
