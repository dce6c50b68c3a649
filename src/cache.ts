// The user's cache of code. Entries appear by atomic rename, so there is no lock to go stale.
import { createHash, randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";

export function digest(...parts: (string | Uint8Array)[]): string {
  const hash = createHash("sha256");
  for (const part of parts) hash.update(part).update("\0");
  return hash.digest("hex");
}

/** Code is loaded only from a folder that nobody else can write to. */
export function trustedFolder(): string | undefined {
  try {
    const base = process.platform === "darwin" ? "Library/Caches" : ".cache";
    const folder = process.env.BSDEC_CACHE || join(process.env.XDG_CACHE_HOME || join(homedir(), base), "bsdec");
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const { uid, mode } = statSync(folder);
    return uid === process.getuid?.() && (mode & 0o022) === 0 ? realpathSync(folder) : undefined;
  } catch {
    return undefined;
  }
}

export function putEntry(path: string, content: string | Uint8Array): void {
  const draft = `${path}.${randomUUID()}`;
  try {
    writeFileSync(draft, content, { mode: 0o700 });
    renameSync(draft, path);
  } finally {
    rmSync(draft, { force: true });
  }
}

/** Once more than `most` files have such a name, the older half go. */
export function pruneEntries(folder: string, pattern: RegExp, most: number): void {
  const names = readdirSync(folder).filter((name) => pattern.test(name));
  if (names.length <= most) return;
  const age = (name: string): number => statSync(join(folder, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const oldest = names.map((name) => ({ name, time: age(name) })).sort((a, b) => a.time - b.time);
  for (const { name } of oldest.slice(0, most / 2)) rmSync(join(folder, name), { force: true });
}
