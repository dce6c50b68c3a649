// Refuses output paths before any work is done.

import { checkWritable, sameFile } from "../io/files.ts";
import { UsageError } from "../runtime/errors.ts";

/** From how a message names a file ("--report", "the problem file") to its path, if it was given. */
export type Paths = Readonly<Record<string, string | undefined>>;

function given(paths: Paths): [role: string, path: string][] {
  return Object.entries(paths).filter((entry): entry is [string, string] => entry[1] !== undefined);
}

/** Every output must be writable, and be neither an input nor another output. */
export function checkOutputs(outputs: Paths, inputs: Paths): void {
  const taken = given(inputs);
  for (const [flag, path] of given(outputs)) {
    const clash = taken.find(([, other]) => sameFile(path, other));
    if (clash)
      throw new UsageError("would-overwrite", `${flag} ${path} would overwrite ${clash[0]}`, "Choose another name.");
    // In `--report *.bsde`, or with the name of the output forgotten, a problem file lands here.
    if (/\.bsde$/i.test(path)) {
      throw new UsageError(
        "would-overwrite",
        `${flag} ${path} names a problem file`,
        "Choose a name that does not end in .bsde.",
      );
    }
    checkWritable(path);
    taken.push([`the output of ${flag}`, path]);
  }
}
