// Bundles the command and the library into dist/. With --types it writes the library's declarations too.
import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { OutputFile } from "esbuild";
import { bundle } from "./bundle.ts";
import { licences } from "./licences.ts";
import { ROOT } from "./support.ts";

const CHUNKS = join(ROOT, "dist", "chunks");

/** A command that started before this build may still import the chunks of its own, so they stay for an hour. */
const KEEP_MS = ["pack", "publish"].includes(process.env.npm_command ?? "") ? 0 : 3_600_000;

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

async function writeBundle(): Promise<void> {
  const { outputFiles, metafile } = await bundle();
  const isChunk = (file: OutputFile): boolean => dirname(file.path) === CHUNKS;
  // Entry points go last, so that they never name a chunk that is not there yet.
  for (const file of outputFiles.filter(isChunk)) publish(file);
  for (const file of outputFiles.filter((each) => !isChunk(each))) publish(file);
  fs.writeFileSync(join(ROOT, "dist", "LICENSES.txt"), licences(metafile));
  prune(outputFiles);
}

function declare(): void {
  const tsc = join(dirname(createRequire(import.meta.url).resolve("typescript/package.json")), "bin", "tsc");
  execFileSync(process.execPath, [tsc, "--project", "tsconfig.types.json"], { cwd: ROOT, stdio: "inherit" });
}

await writeBundle();
if (process.argv.includes("--types")) declare();
