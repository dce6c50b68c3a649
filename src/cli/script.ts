// Runs the command from one CommonJS script. Node 20 can cache the bytecode of a script, but not that of a module.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";
import { digest, pruneEntries, putEntry, trustedFolder } from "../cache.ts";

/** There is one for each version of bsdec and of Node, of about 3 MB. */
const MOST_FILES = 8;
/** A file starts with the digest of the rest, since V8 does not check it, and damaged bytecode can crash the process. */
const DIGEST_LENGTH = 64;

export interface LoadedScript {
  main(): Promise<void>;
  /** Saves all that has been compiled so far, unless the cache had it. */
  keepBytecode(): void;
}

function readBytecode(path: string): Buffer | undefined {
  try {
    const bytes = readFileSync(path);
    const bytecode = bytes.subarray(DIGEST_LENGTH);
    return bytes.toString("latin1", 0, DIGEST_LENGTH) === digest(bytecode) ? bytecode : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined if there is no cache to use. The script is a function of `module`, `require` and its own URL. */
export function loadScript(url: URL): LoadedScript | undefined {
  const folder = trustedFolder();
  if (folder === undefined) return undefined;
  const filename = fileURLToPath(url);
  const entry = join(folder, `${basename(filename, ".cjs")}-${process.version}-${process.arch}.bytecode`);
  const cachedData = readBytecode(entry);
  const script = new Script(readFileSync(filename, "utf8"), { filename, cachedData });
  const module = { exports: {} as Pick<LoadedScript, "main"> };
  script.runInThisContext()(module, createRequire(url), url.href);
  return {
    main: module.exports.main,
    keepBytecode(): void {
      if (cachedData !== undefined && !script.cachedDataRejected) return;
      try {
        const bytecode = script.createCachedData();
        putEntry(entry, Buffer.concat([Buffer.from(digest(bytecode)), bytecode]));
        pruneEntries(folder, /\.bytecode/, MOST_FILES);
      } catch {
        // A cache that cannot be written costs only time.
      }
    },
  };
}
