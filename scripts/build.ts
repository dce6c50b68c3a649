// Bundles the command and the library into dist/. With --types it writes the library's declarations too.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build, type OutputFile } from "esbuild";

const ROOT = fileURLToPath(new URL("..", import.meta.url));
const CHUNKS = join(ROOT, "dist", "chunks");

/** Packages that load too slowly as loose files. The rest stay in node_modules, beside their binaries and data. */
const BUNDLED = ["chevrotain", "cli-progress", "commander", "mathjs", "picocolors"];

/** A command that started before this build may still import the chunks of its own, so they stay for an hour. */
const KEEP_MS = ["pack", "publish"].includes(process.env.npm_command ?? "") ? 0 : 3_600_000;

function externals(): string[] {
  const manifest = JSON.parse(fs.readFileSync(join(ROOT, "package.json"), "utf8"));
  const names = Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies });
  return [...names.filter((name) => !BUNDLED.includes(name)), "@tensorflow/*"];
}

function publish({ path, contents, text }: OutputFile): void {
  fs.mkdirSync(dirname(path), { recursive: true });
  const temporary = `${path}.${process.pid}.tmp`;
  fs.writeFileSync(temporary, contents, { mode: text.startsWith("#!") ? 0o755 : 0o644 });
  fs.renameSync(temporary, path);
}

function prune(current: readonly OutputFile[]): void {
  for (const name of fs.readdirSync(CHUNKS)) {
    const path = join(CHUNKS, name);
    const age = Date.now() - (fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
    if (age >= KEEP_MS && !current.some((file) => file.path === path)) fs.rmSync(path, { force: true });
  }
}

async function bundle(): Promise<void> {
  const { outputFiles } = await build({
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
    write: false,
    logLevel: "warning",
  });
  const isChunk = (file: OutputFile): boolean => dirname(file.path) === CHUNKS;
  // Entry points go last, so that they never name a chunk that is not there yet.
  for (const file of outputFiles.filter(isChunk)) publish(file);
  for (const file of outputFiles.filter((each) => !isChunk(each))) publish(file);
  prune(outputFiles);
}

function declare(): void {
  const tsc = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin", "tsc");
  execFileSync(process.execPath, [tsc, "--project", "tsconfig.types.json"], { cwd: ROOT, stdio: "inherit" });
}

await bundle();
if (process.argv.includes("--types")) declare();
