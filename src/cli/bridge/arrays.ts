// Arrays cross to and from Python as files of float64 in the machine's byte order, so that no number is put into text.
import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** What stands for an array in JSON. */
export interface ArrayFile {
  readonly $file: string;
  readonly shape: readonly number[];
  /** Whether its 0 and 1 are false and true. */
  readonly boolean?: boolean;
}

export function readArray(folder: string, { $file }: ArrayFile): Float64Array {
  // The copy is aligned, which a small Buffer need not be.
  return new Float64Array(new Uint8Array(readFileSync(join(folder, $file))).buffer);
}

export function appendArray(folder: string, file: string, values: Float64Array): void {
  appendFileSync(join(folder, file), new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
}

/** The shape of a number, a truth value, or nested lists of them. Undefined for anything else. */
function shapeOf(value: unknown): number[] | undefined {
  if (typeof value === "number" || typeof value === "boolean") return [];
  const inner = Array.isArray(value) ? shapeOf(value[0]) : undefined;
  return inner && [(value as unknown[]).length, ...inner];
}

function flatten(value: unknown, into: Float64Array, at: number): number {
  if (!Array.isArray(value)) {
    into[at] = Number(value);
    return at + 1;
  }
  let next = at;
  for (const each of value) next = flatten(each, into, next);
  return next;
}

type Fields = Readonly<Record<string, unknown>>;

/**
 * Turns a record for each point into a record of columns, whatever its fields. A column of numbers is an array, with
 * NaN at a point that has none. A column that no point has is null, and any other is a list.
 */
export function columnsOf(folder: string, rows: readonly unknown[]): unknown {
  let files = 0;
  function column(cells: readonly unknown[]): unknown {
    const first = cells.find((cell) => cell !== null && cell !== undefined);
    if (first === undefined) return null;
    const shape = shapeOf(first);
    if (shape) {
      const size = shape.reduce((a, b) => a * b, 1);
      const values = new Float64Array(cells.length * size).fill(Number.NaN);
      for (let n = 0; n < cells.length; n++) flatten(cells[n] ?? Number.NaN, values, n * size);
      const $file = `column-${files++}`;
      appendArray(folder, $file, values);
      return { $file, shape: [cells.length, ...shape], boolean: typeof first === "boolean" } satisfies ArrayFile;
    }
    if (typeof first !== "object" || Array.isArray(first)) return cells;
    const records = cells as readonly (Fields | undefined)[];
    const names = new Set<string>();
    for (const record of records) for (const name in record) names.add(name);
    return Object.fromEntries([...names].map((name) => [name, column(records.map((record) => record?.[name]))]));
  }
  return column(rows) ?? {};
}
