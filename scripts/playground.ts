// Builds the playground into dist/playground/: plain files, which any web server can serve from any path.
import * as fs from "node:fs";
import { basename, join } from "node:path";
import { type BuildOptions, build, type Plugin } from "esbuild";
import type { Example } from "../src/playground/draft.ts";
import { mathSheet } from "../src/report/fonts.ts";
import { CONTENT_STYLE } from "../src/report/style.ts";
import { licences } from "./licences.ts";
import { ROOT } from "./support.ts";

const SOURCE = join(ROOT, "src", "playground");
const OUT = join(ROOT, "dist", "playground");

/** An example is a file, or a folder that holds a file of the same name and its data. */
function examples(): Example[] {
  const entries = fs.readdirSync(join(ROOT, "examples"), { withFileTypes: true });
  const found = entries
    .filter((entry) => entry.isDirectory() || entry.name.endsWith(".bsde"))
    .map((entry): Example => {
      const [path, name] = [join(ROOT, "examples", entry.name), basename(entry.name, ".bsde")];
      if (!entry.isDirectory()) return { name, source: fs.readFileSync(path, "utf8"), files: {} };
      const data = fs.readdirSync(path).filter((file) => file !== `${name}.bsde`);
      const files = Object.fromEntries(data.map((file) => [file, fs.readFileSync(join(path, file), "base64")]));
      return { name, source: fs.readFileSync(join(path, `${name}.bsde`), "utf8"), files };
    });
  return found.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
}

/** A browser cannot read the report's fonts from a package, so they are read now. */
const fonts: Plugin = {
  name: "fonts",
  setup: ({ onLoad }) =>
    onLoad({ filter: /[/\\]src[/\\]report[/\\]fonts\.ts$/ }, () => ({
      contents: `export const mathSheet = () => (${JSON.stringify(mathSheet())});`,
    })),
};

const STYLE = `
@import "katex/dist/katex.min.css";
${["base", "source", "editor", "results", "narrow"].map((name) => `@import "./page/style/${name}.css";`).join("\n")}
.paper { ${CONTENT_STYLE} }`;

const SHARED = {
  absWorkingDir: ROOT,
  bundle: true,
  minify: true,
  // The first to have module workers, WebAssembly SIMD, compression streams and ES2023 together.
  target: ["chrome110", "firefox115", "safari16.4"],
  metafile: true,
  logLevel: "warning",
} satisfies BuildOptions;

fs.rmSync(OUT, { recursive: true, force: true });
const [scripts] = await Promise.all([
  build({
    ...SHARED,
    entryPoints: {
      page: join(SOURCE, "page", "main.ts"),
      language: join(SOURCE, "workers", "language.ts"),
      solver: join(SOURCE, "workers", "solver.ts"),
    },
    outdir: OUT,
    chunkNames: "chunks/[name]-[hash]",
    splitting: true,
    format: "esm",
    plugins: [fonts],
  }),
  build({
    ...SHARED,
    stdin: { contents: STYLE, loader: "css", resolveDir: SOURCE },
    outfile: join(OUT, "style.css"),
    assetNames: "fonts/[name]",
    loader: { ".woff2": "file" },
    // KaTeX lists these after WOFF2, for older browsers than ours.
    external: ["*.woff", "*.ttf"],
  }),
]);
fs.copyFileSync(join(SOURCE, "page", "index.html"), join(OUT, "index.html"));
fs.writeFileSync(join(OUT, "examples.json"), JSON.stringify(examples()));
fs.writeFileSync(
  join(OUT, "LICENSES.txt"),
  `==== bsdec\n\n${fs.readFileSync(join(ROOT, "LICENSE"), "utf8")}\n${licences(scripts.metafile)}`,
);
