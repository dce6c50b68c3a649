// Start-up is short because of what is not loaded. This follows the bundle's static imports to keep it so.
import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { BSDEC } from "../support/command.ts";

const STATIC = /(?:from|^import) "(\.[^"]+\.js)";$/gm;
const ANY = /"(\.[^"]+\.js)"[;)]/g;

/** By path, the text of a file and of all that it reaches through such imports. */
function reach(path: string, imports: RegExp, found = new Map<string, string>()): Map<string, string> {
  if (found.has(path) || !existsSync(path)) return found;
  const text = readFileSync(path, "utf8");
  found.set(path, text);
  for (const [, name] of text.matchAll(imports)) reach(join(dirname(path), name), imports, found);
  return found;
}

function loadedBy(path: string): string {
  return [...reach(path, STATIC).values()].join("\n");
}

/** The bundler heads each module with a comment that gives its path. */
function chunksWith(module: string): string[] {
  return [...reach(BSDEC, ANY)].filter(([, text]) => text.includes(`\n// ${module}\n`)).map(([path]) => path);
}

const HEAVY =
  /^\/\/ (src\/runtime\/(native|tfjs)\/|\S*node_modules\/mathjs\/).*|from "(@tensorflow|koffi|@observablehq|katex).*/m;

test("the entry point loads no checker, engine or large package", () => {
  const loaded = loadedBy(BSDEC);
  expect(HEAVY.exec(loaded)?.[0]).toBeUndefined();
  expect(loaded.includes("// src/compiler/check/check.ts")).toBe(false);
});

test.each(["src/compiler/lint/lint.ts", "src/lsp/server.ts", "src/cli/solve/run.ts"])(
  "%s loads no engine or large package",
  (module) => {
    const chunks = chunksWith(module);
    expect(chunks).not.toEqual([]);
    for (const chunk of chunks) expect(HEAVY.exec(loadedBy(chunk))?.[0]).toBeUndefined();
  },
);
