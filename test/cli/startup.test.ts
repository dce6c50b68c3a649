// Start-up is short because of what is not loaded. This follows the bundle's static imports to keep it so.
import { expect, test } from "vitest";
import { bundle } from "../../scripts/bundle.ts";

const { outputs } = (await bundle()).metafile;

/** The source files and outside packages that are loaded along with a source file. */
function loadedWith(module: string): string[] {
  const chunks = new Set(Object.keys(outputs).filter((path) => module in outputs[path].inputs));
  for (const chunk of chunks) {
    for (const { path, kind } of outputs[chunk]?.imports ?? []) if (kind === "import-statement") chunks.add(path);
  }
  return [...chunks].flatMap((chunk) => (chunk in outputs ? Object.keys(outputs[chunk].inputs) : [chunk]));
}

const HEAVY = /src\/runtime\/engines\/(native|wasm|tfjs)\/|mathjs|@observablehq|@tensorflow|koffi|linkedom|katex/;

test("the entry point loads no parser", () => {
  expect(loadedWith("src/cli/main.ts")).not.toContain("grammar/parse.ts");
  expect(loadedWith("src/cli/solve/run.ts")).toContain("grammar/parse.ts");
});

test.each([
  "src/cli/main.ts",
  "src/compiler/lint/lint.ts",
  "src/lsp/server.ts",
  "src/cli/solve/run.ts",
  "src/index.ts",
])("%s loads no engine or large package", (module) => {
  const loaded = loadedWith(module);
  expect(loaded).toContain(module);
  expect(loaded.filter((path) => HEAVY.test(path))).toEqual([]);
});
