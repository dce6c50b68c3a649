// Finds the files that ship with the package, from the source tree and from the bundle alike.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

let root: string | undefined;

function findRoot(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, "package.json"))) {
    if (dirname(folder) === folder) throw new Error("bsdec's package.json is missing; install bsdec again");
    folder = dirname(folder);
  }
  return folder;
}

/** The absolute path of a file or folder that `files` in package.json ships, such as "examples/hjb.bsde". */
export function packageFile(relativePath: string): string {
  root ??= findRoot();
  return join(root, relativePath);
}
