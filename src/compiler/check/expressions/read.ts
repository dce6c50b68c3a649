// `read`, `headings` and `labels`: the numbers of a data file, as a constant.
import type { Call, Span } from "../../../../grammar/ast.ts";
import { TableError } from "../../data/error.ts";
import type { DataArray, DataReader, DataRequest } from "../../data/reader.ts";
import { requestOf } from "../../data/requests.ts";
import * as B from "../../graph/build.ts";
import { LIMITS } from "../../limits.ts";
import { formatCount } from "../../numbers.ts";
import { AlreadyReported, Fault } from "../fault.ts";
import type { Report } from "../report.ts";
import { type Value, valueOfNode } from "./value.ts";

const NO_READER: DataReader = ({ path }) => {
  const help = "Give the library the option `folder`, or save the problem in a file beside its data.";
  throw new TableError("file", `cannot read ${path}: no folder was given to read data from`, help);
};

/** The data that one problem reads. */
export class DataFiles {
  readonly arrays = new Map<DataArray, Value>();
  private readonly refusals = new Set<string>();
  private readonly told = new Set<string>();
  private numbers = 0;

  constructor(
    private readonly report: Report,
    private readonly grids: ReadonlySet<string>,
    private readonly reader: DataReader = NO_READER,
  ) {}

  private fetch(request: DataRequest): DataArray {
    try {
      return this.reader(request);
    } catch (error) {
      if (!(error instanceof TableError)) throw error;
      // A fault of the file is one fault, however many of its columns are read.
      if (this.refusals.has(error.message)) throw new AlreadyReported();
      this.refusals.add(error.message);
      const { kind, message, help } = error;
      if (kind === "too-large") throw new Fault("too-large", message, { help });
      throw kind === "file" ? new Fault("no-data", message, { help }) : new Fault("bad-data", message, { help });
    }
  }

  /** Warnings go to `span`. */
  read(call: Call, span: Span): Value {
    const request = requestOf(call, this.grids);
    const name = call.callee.text;
    if (!request && name !== "read") {
      throw new Fault("bad-arguments", `\`${name}\` takes the name of a file, as text in quotes`, {
        help: `Write \`${name}("surface.csv")\`.`,
      });
    }
    if (!request) {
      throw new Fault("bad-arguments", "`read` takes the name of a file, and a heading, as text in quotes", {
        help: 'Write `read("corr.csv")` or `read("assets.csv", "vol")`. For a column by number, index the matrix.',
      });
    }
    const array = this.fetch(request);
    const known = this.arrays.get(array);
    if (known) return { ...known };
    this.numbers += array.values.length;
    if (array.values.length > LIMITS.entries || this.numbers > LIMITS.dataNumbers) {
      throw new Fault(
        "too-large",
        `${request.path} gives ${formatCount(array.values.length)} numbers, which is too many`,
        {
          help: `The limit is ${formatCount(LIMITS.entries)} for one \`read\`, and ${formatCount(LIMITS.dataNumbers)} for all together.`,
        },
      );
    }
    // The three parts of a grid share the notes on its layout, which are told once.
    const notes = array.notes?.filter((note) => !(array.part && this.told.has(note))) ?? [];
    for (const note of notes) this.told.add(note);
    if (notes.length > 0) {
      const help = "If that is not meant, edit the data file. If it is, add `# bsdec: ignore[data-assumed]`.";
      this.report.warning("data-assumed", span, notes.join("; "), { help });
    }
    const value = { ...valueOfNode(B.constant(array.values, array.shape)), data: array };
    this.arrays.set(array, value);
    return { ...value };
  }
}

/** Where entry `at` of a constant vector stands in a data file, if the vector was read, or is a row or a column of one. */
export function placeInData(vector: Value, entries: Float64Array, at: number): string | undefined {
  const values = new Set([vector]);
  for (const { data, origin } of values) {
    if (data?.shape.length === 1 && data.values.length === entries.length) return data.place?.(at);
    for (const stride of data ? [1, ...data.shape.slice(1)] : []) {
      const start =
        data?.values.findIndex((_, first, all) => entries.every((entry, i) => all[first + i * stride] === entry)) ?? -1;
      if (start >= 0) return data?.place?.(start + at * stride);
    }
    for (const { value } of origin?.operands ?? []) values.add(value);
  }
  return undefined;
}
