// The files of the source, and which imports which.
import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { ROOT } from "../../scripts/support.ts";

/** Static, dynamic and type-only imports alike. */
const SPECIFIER = /(?:\bfrom |\bimport ?\(?)"([^"\s]+)"/g;

export const files = ["grammar", "src"].flatMap((folder) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`),
);
export const textOf = (file: string) => readFileSync(join(ROOT, file), "utf8");
export const specifiersOf = (file: string) => [...textOf(file).matchAll(SPECIFIER)].map((match) => match[1]);

export type Edge = readonly [from: string, to: string];

export const edges = files.flatMap((file) =>
  specifiersOf(file)
    .filter((name) => name.startsWith(".") && name.endsWith(".ts"))
    .map((name): Edge => [file, posix.join(posix.dirname(file), name)]),
);
