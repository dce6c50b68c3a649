// A problem's data files on disk.
import { statSync } from "node:fs";
import { dirname } from "node:path";
import { TableError } from "../compiler/data/error.ts";
import { type DataArray, type DataReader, readerOfFiles, tooLarge } from "../compiler/data/reader.ts";
import { sameShape } from "../compiler/graph/node.ts";
import { LIMITS } from "../compiler/limits.ts";
import { fileError, readBytes } from "./files.ts";
import { resolveFrom } from "./links.ts";

/** Where a `read` leads. A path that was written on Windows works elsewhere too. */
export function dataPath(folder: string, path: string): string {
  return resolveFrom(folder, path.replaceAll("\\", "/"));
}

function bytesAt(folder: string, path: string): Uint8Array {
  const place = dataPath(folder, path);
  try {
    const stats = statSync(place);
    // A pipe or a device could keep an editor waiting for ever.
    if (!stats.isFile() && !stats.isDirectory()) throw new Error("it is not an ordinary file");
    if (stats.size > LIMITS.table.bytes) throw tooLarge(path);
    return readBytes(place, LIMITS.table.bytes);
  } catch (error) {
    if (error instanceof TableError) throw error;
    const { message } = fileError("read", place, error);
    throw new TableError(
      "file",
      message.replace(place, () => path),
      `A path is relative to the problem's folder, ${resolveFrom(".", folder)}.`,
    );
  }
}

export function readerOfFolder(folder: string): DataReader {
  return readerOfFiles((path) => bytesAt(folder, path));
}

/** For the problem file at `path`. That of standard input, "-", has the working folder. */
export function readerBeside(path: string): DataReader {
  return readerOfFolder(dirname(path));
}

/** The path of the first array of a copy that the reader no longer gives. */
export function firstChanged(copy: readonly DataArray[], reader: DataReader): string | undefined {
  return copy.find(({ path, heading, part, shape, values }) => {
    try {
      const now = reader({ path, heading, part });
      return !sameShape(now.shape, shape) || now.values.some((value, at) => value !== values[at]);
    } catch (error) {
      if (error instanceof TableError) return true;
      throw error;
    }
  })?.path;
}
