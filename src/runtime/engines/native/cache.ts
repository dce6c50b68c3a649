// Built programs, in the user's cache.
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { digest, pruneEntries, putEntry, trustedFolder } from "../../../cache.ts";
import { BuildError } from "../../errors.ts";
import { recallToolchain, toolchainFile } from "./prebuilt.ts";
import { buildLibrary, findToolchain, includeFolder, type Toolchain } from "./toolchain.ts";

/** Beyond this many files, the oldest go. A program takes two, and about 60 kB. */
const MOST_FILES = 2000;

/** Everything that decides the machine code. */
export function cacheKey(toolchain: Toolchain, source: string): string {
  const headers = fs.readdirSync(includeFolder()).sort();
  const fixed = headers.map((name) => fs.readFileSync(join(includeFolder(), name)));
  return digest(source, JSON.stringify(toolchain), process.platform, process.arch, ...fixed).slice(0, 32);
}

/** Loading a damaged library can crash the process, so each has its checksum beside it. */
function isIntact(library: string): boolean {
  try {
    return fs.readFileSync(`${library}.sha256`, "utf8") === digest(fs.readFileSync(library));
  } catch {
    return false;
  }
}

function publish(built: string, library: string, folder: string, toolchain: Toolchain): void {
  try {
    const bytes = fs.readFileSync(built);
    putEntry(library, bytes);
    putEntry(`${library}.sha256`, digest(bytes));
    pruneEntries(folder, /^[0-9a-f]{32}\.so/, MOST_FILES);
    putEntry(toolchainFile(folder), JSON.stringify(toolchain));
  } catch {
    // A cache that cannot be written costs only the next build.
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
