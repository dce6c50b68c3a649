// What goes into the bundle, and how it is split.
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { type BuildOptions, build, type Metafile, type OutputFile } from "esbuild";
import { ROOT } from "./support.ts";

/** Dependencies that load too slowly as loose files. The others stay beside their binaries and data. */
const BUNDLED = ["chevrotain", "cli-progress", "commander", "fastest-levenshtein", "mathjs", "picocolors"];

/** Half of the text, and a solve without a report never loads them. */
const FOR_REPORTS = ["@observablehq/plot", "linkedom", "mathjs"];

export function externals(): string[] {
  const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const names = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });
  return [...names.filter((name) => !BUNDLED.includes(name)), "@tensorflow/*"];
}

const COMMON = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: "node",
  target: "node20",
  // Less text parses sooner. Names are kept, for stack traces and the names of errors.
  minifyWhitespace: true,
  minifySyntax: true,
  write: false,
  logLevel: "warning",
} as const satisfies BuildOptions;

/** The command as one function, for src/cli/script.ts. */
async function solveScript(): Promise<OutputFile> {
  const { outputFiles } = await build({
    ...COMMON,
    entryPoints: { solve: "src/cli/main.ts" },
    outdir: "dist/chunks",
    entryNames: "[name]-[hash]",
    outExtension: { ".js": ".cjs" },
    format: "cjs",
    external: [...externals(), ...FOR_REPORTS],
    // A script from cached bytecode cannot import, so it requires.
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "__url$" },
    banner: { js: '(function (module, require, __url$) {"use strict";' },
    footer: { js: "})" },
  });
  return outputFiles[0];
}

/** Writes nothing. The metafile is that of the modules. */
export async function bundle(): Promise<{ outputFiles: OutputFile[]; metafile: Metafile }> {
  const script = await solveScript();
  const { outputFiles, metafile } = await build({
    ...COMMON,
    entryPoints: { bsdec: "src/cli/launch.ts", index: "src/index.ts" },
    outdir: "dist",
    chunkNames: "chunks/[name]-[hash]",
    // Each dynamic import becomes a chunk, so a command loads only what it runs.
    splitting: true,
    format: "esm",
    external: externals(),
    define: { SOLVE_SCRIPT: JSON.stringify(`chunks/${basename(script.path)}`) },
    // CommonJS packages in the bundle require Node's own modules.
    banner: {
      js: 'import { createRequire as __require$ } from "node:module"; const require = __require$(import.meta.url);',
    },
    metafile: true,
  });
  return { outputFiles: [script, ...outputFiles], metafile };
}
