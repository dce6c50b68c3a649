// Node's path functions drop `name/..` as text. Where `name` is a symbolic link, the system goes elsewhere: to the
// parent of the folder that it leads to.
import { realpathSync } from "node:fs";
import { isAbsolute, join, resolve } from "node:path";

/** A path to the same place that is safe to join and to resolve. It is the path itself wherever that already is. */
export function withParentsFollowed(path: string): string {
  const [, head, tail] = /^(.*\/\.\.)(?:\/(.*))?$/s.exec(path) ?? [];
  // Windows itself drops `name/..` as text.
  if (head === undefined || process.platform === "win32") return path;
  try {
    // The plain realpathSync begins by resolving the text.
    const folder = realpathSync.native(head);
    return folder === resolve(head) ? path : join(folder, tail ?? "");
  } catch {
    // A folder that does not exist is no link.
    return path;
  }
}

/** As `resolve`, but to the place that the system would reach. */
export function resolveFrom(folder: string, path: string): string {
  return resolve(withParentsFollowed(isAbsolute(path) || folder === "" ? path : `${folder}/${path}`));
}
