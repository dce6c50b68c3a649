// What goes into the bundle, and how it is split.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build, type Metafile, type OutputFile } from "esbuild";
import { ROOT } from "./support.ts";

/** Dependencies that load too slowly as loose files. The others stay beside their binaries and data. */
const BUNDLED = ["chevrotain", "cli-progress", "commander", "fastest-levenshtein", "mathjs", "picocolors"];

function externals(): string[] {
  const manifest = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const names = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });
  return [...names.filter((name) => !BUNDLED.includes(name)), "@tensorflow/*"];
}

/** Writes nothing. */
export function bundle(): Promise<{ outputFiles: OutputFile[]; metafile: Metafile }> {
  return build({
    absWorkingDir: ROOT,
    entryPoints: { bsdec: "src/cli/main.ts", index: "src/index.ts" },
    outdir: "dist",
    chunkNames: "chunks/[name]-[hash]",
    bundle: true,
    // Each dynamic import becomes a chunk, so a command loads only what it runs.
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    external: externals(),
    // CommonJS packages in the bundle require Node's own modules.
    banner: {
      js: 'import { createRequire as __require$ } from "node:module"; const require = __require$(import.meta.url);',
    },
    // Less text parses sooner. Names are kept, for stack traces and the names of errors.
    minifyWhitespace: true,
    minifySyntax: true,
    metafile: true,
    write: false,
    logLevel: "warning",
  });
}
