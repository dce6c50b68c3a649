// Where `read` gets its numbers: from the bytes of files, or from the copy that a model or a sweep holds.
import type { Shape } from "../graph/node.ts";
import { LIMITS } from "../limits.ts";
import { headingsOf, labelsOf } from "./axes.ts";
import { namedColumn } from "./column.ts";
import { isWorkbook, textOf } from "./decode.ts";
import { shown, TableError } from "./error.ts";
import { type Layout, Sheet } from "./layout.ts";
import { wholeTable } from "./matrix.ts";
import { readNumbers } from "./numbers.ts";
import { tidied } from "./rows.ts";

/** The parts of a grid, which is a file that the problem gives to `headings` or `labels`. */
export const GRID_PARTS = ["numbers", "headings", "labels"] as const;

/** One call of `read`, `headings` or `labels`. */
export interface DataRequest {
  /** As the problem spells it. */
  readonly path: string;
  readonly heading?: string;
  /** Set if the file is read as a grid, and never along with a heading. */
  readonly part?: (typeof GRID_PARTS)[number];
}

/** What one such call gives. */
export interface DataArray extends DataRequest {
  readonly shape: Shape;
  readonly values: Float64Array;
  /** Of an entry, such as "rates.csv, line 3, column Time". A copy has no places and no notes. */
  readonly place?: (at: number) => string;
  /** What was assumed in reading it, and may be wrong. */
  readonly notes?: readonly string[];
}

/** Throws a TableError. The same request gives the same object. */
export type DataReader = (request: DataRequest) => DataArray;

export const keyOf = ({ path, heading, part }: DataRequest): string => JSON.stringify([path, heading, part]);

const HELP = {
  empty: "Fill it in, or delete its row.",
  open: "Add a zero after the decimals of one number, or save the table with no thousands separators.",
};

/** It keeps the lines, and lets go of the cells. */
function placesOf(path: string, { header, rows, from, to }: Layout): (at: number) => string {
  const lines = Int32Array.from(rows, ({ line }) => line);
  const headings = header && header.cells.length >= to ? header.cells : [];
  return (at) => {
    const column = from + (at % (to - from));
    const title = headings[column] ? shown(headings[column]).slice(1, -1) : column + 1;
    return `${path}, line ${lines[Math.floor(at / (to - from))]}, column ${title}`;
  };
}

function arrayOf(request: DataRequest, layout: Layout): DataArray {
  const { separator, rows, from, to, notes } = layout;
  const columns = to - from;
  const texts: string[] = [];
  for (const { cells } of rows) for (let column = from; column < to; column++) texts.push(cells[column] ?? "");
  const place = placesOf(request.path, layout);
  const others = (): string[] => rows.flatMap(({ cells }) => cells);
  const read = readNumbers({ texts, place, commaSeparated: separator === "," }, { others, help: HELP });
  const shape = rows.length === 1 || columns === 1 ? [texts.length] : [rows.length, columns];
  return { ...request, shape, values: read.values, place, notes: [...notes, ...read.notes] };
}

function arrayIn(sheet: Sheet, request: DataRequest): DataArray {
  const { path, heading, part } = request;
  const layout = heading === undefined ? wholeTable(sheet, part !== undefined) : namedColumn(sheet, heading);
  if (part !== "headings" && part !== "labels") return arrayOf(request, layout);
  const axis = (part === "headings" ? headingsOf : labelsOf)(path, layout, HELP);
  return { ...request, ...axis, shape: [axis.values.length], notes: [...layout.notes, ...axis.notes] };
}

function sheetOf(path: string, content: Uint8Array | string): Sheet {
  if (isWorkbook(path))
    throw new TableError("file", `${path} is a workbook, not a text file`, "Save its sheet as CSV.");
  if (content.length > LIMITS.table.bytes) throw tooLarge(path);
  const text = typeof content === "string" ? content : textOf(content)?.text;
  if (text === undefined) throw new TableError("file", `${path} is not a text file`, "Save the table as CSV.");
  return new Sheet(path, tidied(text));
}

export function tooLarge(path: string): TableError {
  const message = `${path} is larger than ${LIMITS.table.bytes / 2 ** 20} MB`;
  return new TableError("too-large", message, "Save only the columns that are read, or fewer digits.");
}

/** Remembers what `make` gave for each key, or the TableError that it threw. */
function remembered<Result>(): (key: string, make: () => Result) => Result {
  const known = new Map<string, Result | TableError>();
  return (key, make) => {
    try {
      if (!known.has(key)) known.set(key, make());
    } catch (error) {
      if (!(error instanceof TableError)) throw error;
      known.set(key, error);
    }
    const result = known.get(key) as Result | TableError;
    if (result instanceof TableError) throw result;
    return result;
  };
}

/**
 * A reader of files, given their bytes or text by path; `contentOf` gives undefined for one that is missing. It asks
 * for each file once, so it keeps to the data that it first saw.
 */
export function readerOfFiles(contentOf: (path: string) => Uint8Array | string | undefined): DataReader {
  const [sheets, arrays] = [remembered<Sheet>(), remembered<DataArray>()];
  const open = (path: string): Sheet => {
    const content = contentOf(path);
    if (content !== undefined) return sheetOf(path, content);
    throw new TableError("file", `cannot read ${path}: there is no such file`, "Supply it along with the problem.");
  };
  return (request) =>
    arrays(keyOf(request), () => {
      const sheet = sheets(request.path, () => open(request.path));
      return arrayIn(sheet, request);
    });
}

/** A reader that knows these arrays and nothing else. */
export function readerOfCopy(copy: readonly DataArray[] = []): DataReader {
  const arrays = new Map(copy.map((array) => [keyOf(array), array]));
  return (request) => {
    // A derivative replaces a `--set`, which may have been all that made a file a grid. Its numbers must stay the same.
    const array = arrays.get(keyOf(request)) ?? arrays.get(keyOf({ part: "numbers", ...request }));
    if (array) return array;
    throw new TableError(
      "file",
      `the stored data has nothing from ${request.path}`,
      "Start again from the problem file.",
    );
  };
}
