// The shape of the source: imports point one way, and the compiler and the solver need no Node.

import { isBuiltin } from "node:module";

import { build } from "esbuild";
import { expect, test } from "vitest";
import { ROOT } from "../../scripts/support.ts";
import { type Edge, edges, files, specifiersOf, textOf } from "./support.ts";

/** Each may import only from those before it. A new folder of src/ must be given its place here. */
const LAYERS = [
  "grammar/",
  "src/package.ts",
  "src/cache.ts",
  "src/once.ts",
  "src/numerics/",
  "src/compiler/",
  "src/runtime/",
  "src/io/",
  "src/lsp/",
  "src/report/",
  "src/playground/",
  "src/library/",
  "src/index.ts",
  "src/cli/",
];

const PORTABLE = /^(grammar|src\/(numerics|compiler|runtime))\/|^src\/once/;
/** The parts of the runtime that only `src/io/` and those above it may load. */
const NODE_ENGINES =
  /^src\/runtime\/engines\/((cores|cgroups|memory)\.ts|native\/|wasm\/node\.ts|tfjs\/(load|engine)\.ts)/;

/** What Node gives without an import. */
const NODE_GLOBALS = /\b(process\.(env|argv|exit|std|platform|cwd|hrtime)|Buffer\.(from|alloc|concat)|setImmediate\()/;

/** One circle for each edge that closes one in a depth-first search, as "a → b → a". */
function circlesIn(graph: readonly Edge[]): string[] {
  const seen = new Set<string>();
  const circles = new Set<string>();
  function visit(name: string, trail: readonly string[]): void {
    if (trail.includes(name)) circles.add([...trail.slice(trail.indexOf(name)), name].join(" → "));
    if (seen.has(name)) return;
    seen.add(name);
    for (const [from, to] of graph) if (from === name) visit(to, [...trail, name]);
  }
  for (const [from] of graph) visit(from, []);
  return [...circles];
}

/** An import as seen from the deepest folder that holds both ends: between two of its files or folders. */
function betweenSiblings([from, to]: Edge): Edge {
  const [a, b] = [from.split("/"), to.split("/")];
  const depth = a.findIndex((part, i) => part !== b[i]) + 1;
  return [a.slice(0, depth).join("/"), b.slice(0, depth).join("/")];
}

test("the search sees type-only and dynamic imports, and finds a circle of folders that is none of files", () => {
  expect(edges).toContainEqual(["src/io/solve.ts", "src/compiler/problem.ts"]);
  expect(edges).toContainEqual(["src/cli/commands/solve.ts", "src/cli/solve/run.ts"]);
  const crossed: Edge[] = [
    ["a/one.ts", "b/one.ts"],
    ["b/two.ts", "a/two.ts"],
  ];
  expect(circlesIn(crossed)).toEqual([]);
  expect(circlesIn(crossed.map(betweenSiblings))).toEqual(["a → b → a"]);
});

test("each layer imports only from those below it", () => {
  const layerOf = (file: string) => LAYERS.findIndex((layer) => file.startsWith(layer));
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  expect(edges.filter(([from, to]) => layerOf(to) > layerOf(from))).toEqual([]);
});

test("no files import each other in a circle", () => {
  expect(circlesIn(edges)).toEqual([]);
});

test("no folders import each other in a circle", () => {
  const between = edges.map(betweenSiblings);
  expect(circlesIn(between)).toEqual([]);
});

const portable = files.filter((file) => PORTABLE.test(file) && !NODE_ENGINES.test(file));

test("the compiler and the solver use nothing of Node's", () => {
  expect(edges.filter(([from, to]) => portable.includes(from) && !portable.includes(to))).toEqual([]);
  expect(portable.filter((file) => specifiersOf(file).some(isBuiltin) || NODE_GLOBALS.test(textOf(file)))).toEqual([]);
});

test("they bundle for a browser, with the packages that they use", async () => {
  const { errors } = await build({
    absWorkingDir: ROOT,
    stdin: { contents: portable.map((file) => `import("./${file}");`).join("\n"), resolveDir: ROOT },
    bundle: true,
    format: "esm",
    platform: "browser",
    write: false,
    logLevel: "silent",
  });
  expect(errors).toEqual([]);
});
