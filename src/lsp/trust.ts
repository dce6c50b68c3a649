// Which data files a document may read. Messages quote a file's cells, and a document is checked as soon as it is
// opened, so one that is not trusted must not reach beyond its workspace.
import { realpathSync } from "node:fs";
import { isAbsolute, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { InitializeParams } from "vscode-languageserver";
import { TableError } from "../compiler/data/error.ts";
import { dataPath } from "../io/data.ts";

export interface Workspace {
  /** The editor says so with the initialization option `trusted`. Any file may then be read. */
  readonly trusted: boolean;
  readonly folders: readonly string[];
}

export const NO_WORKSPACE: Workspace = { trusted: false, folders: [] };

/** Undefined for anything but a file, such as a document that was never saved. */
export function pathOf(uri: string): string | undefined {
  try {
    return fileURLToPath(uri);
  } catch {
    return undefined;
  }
}

export function workspaceOf({ initializationOptions, workspaceFolders, rootUri }: InitializeParams): Workspace {
  const uris = workspaceFolders?.map(({ uri }) => uri) ?? (rootUri ? [rootUri] : []);
  return { trusted: initializationOptions?.trusted === true, folders: uris.flatMap((uri) => pathOf(uri) ?? []) };
}

function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== ".." && !isAbsolute(way);
}

function realOrUndefined(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

/** Throws unless a document in `folder` may read `path`: in that folder or the workspace, with its links followed. */
export function checkMayRead({ trusted, folders }: Workspace, folder: string, path: string): void {
  if (trusted) return;
  const roots = [folder, ...folders].flatMap((root) => [root, realOrUndefined(root) ?? root]);
  const isInside = (place: string): boolean => roots.some((root) => isWithin(root, place));
  // The text comes first, since on Windows even a look at \\host\share contacts that host.
  if (isInside(resolve(folder, path.replaceAll("\\", "/")))) {
    const place = dataPath(folder, path);
    if (isInside(realOrUndefined(place) ?? place)) return;
  }
  throw new TableError(
    "file",
    `the editor does not read ${path}, which is outside this workspace`,
    "The command does read it. Trust the workspace, or open a folder that holds both the problem and its data.",
  );
}
