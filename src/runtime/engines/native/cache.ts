// The per-user cache of built programs. Entries appear by atomic rename, so there is no lock to go stale.
import { createHash, randomUUID } from "node:crypto";
import * as fs from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { BuildError } from "../../errors.ts";
import { recallToolchain, toolchainFile } from "./prebuilt.ts";
import { buildLibrary, findToolchain, includeFolder, type Toolchain } from "./toolchain.ts";

/** Beyond this many files, the oldest go. A program takes two, and about 60 kB. */
const MOST_FILES = 2000;

function digest(...parts: (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part).update("\0");
  return hash.digest("hex");
}

/** Everything that decides the machine code. */
export function cacheKey(toolchain: Toolchain, source: string): string {
  const headers = fs.readdirSync(includeFolder()).sort();
  const fixed = headers.map((name) => fs.readFileSync(join(includeFolder(), name)));
  return digest(source, JSON.stringify(toolchain), process.platform, process.arch, ...fixed).slice(0, 32);
}

/** Code is loaded only from a folder that nobody else can write to. */
function trustedFolder(): string | undefined {
  try {
    const base = process.platform === "darwin" ? "Library/Caches" : ".cache";
    const folder = process.env.BSDEC_CACHE || join(process.env.XDG_CACHE_HOME || join(homedir(), base), "bsdec");
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const { uid, mode } = fs.statSync(folder);
    return uid === process.getuid?.() && (mode & 0o022) === 0 ? fs.realpathSync(folder) : undefined;
  } catch {
    return undefined;
  }
}

/** Loading a damaged library can crash the process, so each has its checksum beside it. */
function isIntact(library: string): boolean {
  try {
    return fs.readFileSync(`${library}.sha256`, "utf8") === digest(fs.readFileSync(library));
  } catch {
    return false;
  }
}

function prune(folder: string): void {
  const names = fs.readdirSync(folder).filter((name) => /^[0-9a-f]{32}\.so/.test(name));
  if (names.length <= MOST_FILES) return;
  const age = (name: string): number => fs.statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const oldest = names.map((name) => ({ name, time: age(name) })).sort((a, b) => a.time - b.time);
  for (const { name } of oldest.slice(0, MOST_FILES / 2)) fs.rmSync(join(folder, name), { force: true });
}

function publish(built: string, library: string, folder: string, toolchain: Toolchain): void {
  const draft = `${library}.${randomUUID()}`;
  try {
    const bytes = fs.readFileSync(built);
    const put = (target: string, content: string | Uint8Array): void => {
      fs.writeFileSync(draft, content, { mode: 0o700 });
      fs.renameSync(draft, target);
    };
    put(library, bytes);
    put(`${library}.sha256`, digest(bytes));
    prune(folder);
    put(toolchainFile(folder), JSON.stringify(toolchain));
  } catch {
    // A cache that cannot be written costs only the next build.
    fs.rm(draft, { force: true }, () => {});
  }
}

/** Builds in a private folder, and opens the library before the folder goes. */
async function buildAndOpen<T>(
  toolchain: Toolchain,
  source: string,
  name: string,
  open: (path: string) => T,
): Promise<T> {
  let workshop: string | undefined;
  try {
    workshop = fs.mkdtempSync(join(tmpdir(), "bsdec-"));
    await buildLibrary(toolchain, source, join(workshop, name));
    return open(join(workshop, name));
  } catch (error) {
    if (error instanceof BuildError) throw error;
    const remedy = "Set TMPDIR to a folder where programs may be written and run, or use --engine wasm.";
    throw new BuildError("build-failed", `the native code could not be loaded: ${(error as Error).message}`, remedy);
  } finally {
    if (workshop) fs.rmSync(workshop, { recursive: true, force: true });
  }
}

/** This machine's toolchain, or failing that one whose builds in the cache it may run. */
export function findOrRecallToolchain(): Promise<Toolchain> {
  return findToolchain().catch((error: unknown) => recallToolchain(trustedFolder()) ?? Promise.reject(error));
}

/** Opens the library for `source`, from the cache if it is there and sound. */
export async function withLibrary<T>(
  toolchain: Toolchain,
  source: string,
  open: (path: string) => T,
): Promise<{ opened: T; built: boolean }> {
  const name = `${cacheKey(toolchain, source)}.so`;
  const folder = trustedFolder();
  const openCached = (): T | undefined => {
    try {
      return folder && isIntact(join(folder, name)) ? open(join(folder, name)) : undefined;
    } catch {
      return undefined;
    }
  };
  const cached = openCached();
  if (cached !== undefined) return { opened: cached, built: false };
  const opened = await buildAndOpen(toolchain, source, name, (path) => {
    if (folder) publish(path, join(folder, name), folder, toolchain);
    return openCached() ?? open(path);
  });
  return { opened, built: true };
}
