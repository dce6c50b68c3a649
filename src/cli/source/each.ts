// Runs a command over the problem files that its arguments name.
import { type Dirent, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileError } from "../../io/files.ts";
import { withParentsFollowed } from "../../io/links.ts";
import { BsdecError, UsageError } from "../../runtime/errors.ts";
import { EXIT, reportError } from "../exit.ts";

export function shownName(path: string): string {
  return path === "-" ? "<stdin>" : path;
}

/** `work` gives a file's exit code. A file that cannot be read is reported and the rest go on; the worst code wins. */
export function forEachFile(paths: readonly string[], work: (path: string) => number): number {
  let worst: number = EXIT.done;
  const attempt = (action: () => void): void => {
    try {
      action();
    } catch (error) {
      if (!(error instanceof BsdecError)) throw error;
      worst = Math.max(worst, reportError(error));
    }
  };
  const files = new Set<string>();
  // Links to folders are not followed, so a loop of them cannot trap the search.
  const search = (folder: string): string[] => {
    const found: string[] = [];
    attempt(() => {
      for (const entry of entriesOf(folder)) {
        if (entry.name.startsWith(".") || entry.name === "node_modules") continue;
        if (entry.isDirectory()) found.push(...search(join(folder, entry.name)));
        else if (/\.bsde$/i.test(entry.name) && (entry.isFile() || entry.isSymbolicLink()))
          found.push(join(folder, entry.name));
      }
    });
    return found;
  };
  for (const path of paths) {
    attempt(() => {
      const found = isFolder(path) ? search(withParentsFollowed(path)).sort() : [path];
      if (found.length === 0) throw new UsageError("no-files", `there is no .bsde file in ${path}`);
      for (const file of found) files.add(file);
    });
  }
  for (const file of files) {
    attempt(() => {
      const code = work(file);
      worst = Math.max(worst, code);
    });
  }
  return worst;
}

/** A path that cannot be examined counts as a file, and reading it then says why. */
function isFolder(path: string): boolean {
  try {
    return path !== "-" && statSync(path).isDirectory();
  } catch {
    return false;
  }
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    throw fileError("read", folder, error);
  }
}
