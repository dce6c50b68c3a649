// The data of a sweep. It is read once, before the first case, and each case is named by the numbers that it reads.
import { createHash } from "node:crypto";
import type { Expr } from "../../../grammar/ast.ts";
import { parse, parseExpression } from "../../../grammar/parse.ts";
import { TableError } from "../../compiler/data/error.ts";
import { type DataArray, type DataReader, readerOfCopy } from "../../compiler/data/reader.ts";
import { DATA_FUNCTIONS, requestsIn } from "../../compiler/data/requests.ts";
import { UsageError } from "../../runtime/errors.ts";
import { readBytes } from "../files.ts";
import { decodeData, encodeData } from "../model/data.ts";
import { Malformed } from "../model/untrusted.ts";

/** Below the longest string that Node can make. */
const MAX_COPY_BYTES = 500 * 2 ** 20;

export class SweepData {
  /** What the cases so far read, by a digest of the request and the numbers. */
  readonly arrays = new Map<string, DataArray>();
  private readonly digests = new Map<DataArray, string>();
  private readonly written: readonly Expr[];
  private readonly common: readonly string[];

  constructor(
    source: string,
    readonly reader: DataReader,
  ) {
    this.written = parse(source).file.statements.flatMap((each) =>
      each.kind === "block" ? each.entries.map(({ value }) => value) : "value" in each ? [each.value] : [],
    );
    this.common = this.readBy(this.written);
  }

  /** The digests of what a case reads, given the values that it sets. Undefined if it reads nothing. */
  of(values: readonly string[]): string[] | undefined {
    const reading = values.filter((value) => DATA_FUNCTIONS.some((name) => value.includes(name)));
    const own = reading.map((value) => parseExpression(value).expr);
    // A `labels` in either changes what a `read` in the other gives, so they are taken together.
    const all = [...new Set(own.length > 0 ? this.readBy([...this.written, ...own]) : this.common)].sort();
    return all.length > 0 ? all : undefined;
  }

  /** What cannot be read is left out: the check of a case that needs it says why. */
  private readBy(values: readonly Expr[]): string[] {
    return requestsIn(values).flatMap((request) => {
      try {
        return this.digestOf(this.reader(request));
      } catch (error) {
        if (error instanceof TableError) return [];
        throw error;
      }
    });
  }

  private digestOf(array: DataArray): string {
    const digest =
      this.digests.get(array) ??
      createHash("sha256")
        .update(encodeData([array]))
        .digest("hex")
        .slice(0, 16);
    this.digests.set(array, digest);
    this.arrays.set(digest, array);
    return digest;
  }
}

/** A reader of the copy that a submission leaves for its tasks. */
export function readerOfStored(path: string): DataReader {
  try {
    return readerOfCopy(decodeData(readBytes(path, MAX_COPY_BYTES).toString()));
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    throw new UsageError("bad-sweep", `cannot read ${path}: ${error.message}`, "Submit the sweep again.");
  }
}
