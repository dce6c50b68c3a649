// The data files that a document reads, and whether they have changed. Few editors report changes to files that are
// not open, so the server looks for itself.
import { statSync } from "node:fs";
import { dirname } from "node:path";
import type { DataReader } from "../compiler/data/reader.ts";
import { dataPath, readerOfFolder } from "../io/data.ts";
import { checkMayRead, pathOf, type Workspace } from "./trust.ts";

/** The same for as long as the file stays as it is, or stays missing. */
function stampOf(path: string): string {
  try {
    const { ino, size, mtimeNs, ctimeNs } = statSync(path, { bigint: true });
    return [ino, size, mtimeNs, ctimeNs].join();
  } catch {
    return "";
  }
}

/** One version of a document's data. Each file is read once, however often the document is edited. */
export class DataSnapshot {
  /** Undefined for a document that is not a file, such as one that was never saved. */
  readonly reader: DataReader | undefined;
  private readonly stamps = new Map<string, string>();

  constructor(uri: string, workspace: Workspace) {
    const file = pathOf(uri);
    if (file === undefined) return;
    const folder = dirname(file);
    const files = readerOfFolder(folder);
    this.reader = (request) => {
      checkMayRead(workspace, folder, request.path);
      const path = dataPath(folder, request.path);
      if (!this.stamps.has(path)) this.stamps.set(path, stampOf(path));
      return files(request);
    };
  }

  get isStale(): boolean {
    return [...this.stamps].some(([path, stamp]) => stampOf(path) !== stamp);
  }
}
