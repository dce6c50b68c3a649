// Renames a file over another. Windows refuses that while any program has the other open.
import { renameSync } from "node:fs";

const HELD = ["EPERM", "EACCES", "EBUSY"];

/** About a second in all. A virus scanner or an indexer lets go by then; a spreadsheet holds on until it is closed. */
const PAUSES_MS = [10, 20, 40, 80, 160, 320, 320];

export function pause(milliseconds: number): void {
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, milliseconds);
}

/** A file that stays held gives the code EBUSY, whichever of its codes Windows chose. */
export function replaceFile(from: string, to: string): void {
  for (let attempt = 0; ; attempt++) {
    try {
      renameSync(from, to);
      return;
    } catch (error) {
      if (process.platform !== "win32" || !HELD.includes((error as NodeJS.ErrnoException).code ?? "")) throw error;
      if (attempt === PAUSES_MS.length) throw Object.assign(error as Error, { code: "EBUSY" });
      pause(PAUSES_MS[attempt]);
    }
  }
}
