// Finds the files that `read` names among those on the page.
import { valuesOf } from "../../grammar/ast.ts";
import { parse } from "../../grammar/parse.ts";
import { TableError } from "../compiler/data/error.ts";
import { type DataReader, readerOfFiles } from "../compiler/data/reader.ts";
import { requestsIn } from "../compiler/data/requests.ts";
import type { Files } from "./draft.ts";

const lastPart = (path: string): string => path.replace(/^.*[/\\]/s, "");

/**
 * The name of the file for each path that the problem reads. Paths that differ only in their folders get none, since
 * one file would then stand for both.
 */
export function namesRead(source: string): Map<string, string> {
  const requests = requestsIn(parse(source).file.statements.flatMap(valuesOf));
  const plain = (path: string): string => path.replace(/^(?:\.[/\\])+/, "");
  const paths = [...new Set(requests.map(({ path }) => path))];
  const isAlone = (path: string): boolean =>
    paths.every((other) => plain(other) === plain(path) || lastPart(other) !== lastPart(path));
  return new Map(paths.filter(isAlone).map((path) => [path, lastPart(path)]));
}

export function readerOf(files: Files, names: ReadonlyMap<string, string>): DataReader {
  return readerOfFiles((path) => {
    const name = names.get(path);
    if (name === undefined) {
      const message = `${path} has the name of another file that the problem reads`;
      throw new TableError("file", message, "The playground has no folders, so rename one of them.");
    }
    const bytes = files.get(name);
    if (bytes) return bytes;
    throw new TableError("file", `cannot read ${path}: there is no such file`, `Drop ${name} on this page.`);
  });
}
