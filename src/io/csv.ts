import { stringify } from "csv-stringify/sync";

export type Field = string | number | null | undefined;

/** A text that a spreadsheet would run as a formula, such as `=1+1`, gets an apostrophe in front. */
export function toCsv(rows: readonly (readonly Field[])[]): string {
  // A spreadsheet set to split at semicolons or tabs must not find a formula after one.
  return stringify(rows as Field[][], { escape_formulas: true, quoted_match: /[;\t\r]/ });
}
