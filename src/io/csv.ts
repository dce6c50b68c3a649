import { stringify } from "csv-stringify/sync";
import { isNumber } from "../compiler/data/numbers.ts";

export type Field = string | number | null | undefined;

/**
 * A text that a spreadsheet would run as a formula, such as `=1+1`, gets an apostrophe in front. One that is a number,
 * such as `-007`, is no formula, and is written as it stands.
 */
export function toCsv(rows: readonly (readonly Field[])[]): string {
  return stringify(rows as Field[][], {
    cast: { string: (value) => ({ value, escape_formulas: !isNumber(value) }) },
    // A spreadsheet set to split at semicolons or tabs must not find a formula after one.
    quoted_match: /[;\t\r]/,
  });
}

/** One text, as `toCsv` writes it in a row. */
export function csvCell(text: string): string {
  return /^(\w[\w .-]*)?$/.test(text) ? text : toCsv([[text]]).slice(0, -1);
}
