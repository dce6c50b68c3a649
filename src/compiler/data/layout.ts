// Where the numbers stand in a data file: below its title and header, and beside its labels.
import { LIMITS } from "../limits.ts";
import { couldBeUnits, hasNumber, isMissing } from "./cells.ts";
import { TableError } from "./error.ts";
import { isNumber } from "./numbers.ts";
import { allRows, firstRows, NO_SEPARATOR, type Row, SEPARATORS } from "./rows.ts";

export interface Layout {
  readonly separator: string;
  readonly header: Row | undefined;
  readonly rows: readonly Row[];
  /** The columns that are read, counted from 0: `from` up to, but without, `to`. */
  readonly from: number;
  readonly to: number;
  /** What was assumed, and may be wrong. */
  readonly notes: readonly string[];
}

/** The text of a data file, split once for each separator that is asked for. */
export class Sheet {
  private readonly heads = new Map<string, Row[]>();
  private readonly wholes = new Map<string, Row[]>();

  constructor(
    readonly name: string,
    private readonly text: string,
  ) {}

  head(separator: string): Row[] {
    const rows = this.heads.get(separator) ?? firstRows(this.text, separator, LIMITS.table.cells);
    this.heads.set(separator, rows);
    return rows;
  }

  rows(separator: string): Row[] {
    const rows = this.wholes.get(separator) ?? allRows(this.text, separator, this.name, LIMITS.table);
    this.wholes.set(separator, rows);
    return rows;
  }

  /** The most preferred one that splits numbers off in at least half as many rows as any other does. */
  get separator(): string {
    const candidates = [...SEPARATORS.filter((each) => each !== " "), NO_SEPARATOR, " "];
    const counts = candidates.map((separator) => {
      const splits = (row: Row): boolean => separator === NO_SEPARATOR || row.width > 1;
      return this.head(separator).filter((row) => splits(row) && hasNumber(row) && !isComment(row)).length;
    });
    const most = Math.max(...counts);
    return candidates.find((_, i) => counts[i] > 0 && 2 * counts[i] >= most) ?? NO_SEPARATOR;
  }
}

/** `#1` is a label, and `#N/A` a failed formula. */
export function isComment(row: Row): boolean {
  const [first] = row.cells;
  return first.startsWith("#") && !isMissing(first) && (/^#\s/.test(first) || !hasNumber(row));
}

/** Whether a row under the header gives units, and is not a record whose numbers are all spoilt. */
export function isUnitsRow(row: Row, next: Row | undefined): boolean {
  const isMarked = (cell: string): boolean => /^(?:[([].*[)\]]|%|units?|[-–—])$/i.test(cell);
  const filled = row.cells.filter((cell) => cell !== "");
  const labelled = row.cells.some((cell, i) => cell !== "" && !isMarked(cell) && !isNumber(next?.cells[i] ?? ""));
  return couldBeUnits(row.cells) && !labelled && (filled.length > 1 || filled.every(isMarked));
}

export function raggedRow(name: string, row: Row, model: Row, separator: string): TableError {
  const cells = (count: number): string => `${count} cell${count === 1 ? "" : "s"}`;
  const count = row.cells.length === model.cells.length ? row.width : row.cells.length;
  const mayBeSplit = separator === "," && ![...row.cells, ...model.cells].some((cell) => /\d\.\d/.test(cell));
  const commas = mayBeSplit ? " If its numbers have decimal commas, separate the columns with semicolons." : "";
  return new TableError(
    "value",
    `${name}, line ${row.line} has ${cells(count)}, but line ${model.line} has ${cells(model.cells.length)}`,
    `Give every row a cell for each column, and put no text below the table.${commas}`,
  );
}
