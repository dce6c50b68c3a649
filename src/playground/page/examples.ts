// The menu of examples.
import { UsageError } from "../../runtime/errors.ts";
import type { Draft, Example } from "../draft.ts";
import { filesOf } from "../link.ts";

export async function loadExamples(): Promise<Map<string, Draft>> {
  const examples: Example[] = await fetch("examples.json")
    .then((response) => response.json())
    .catch(() => {
      throw new UsageError("cannot-read", "cannot load examples.json", "Serve the playground's whole folder.");
    });
  return new Map(
    examples.map(({ name, source, files }) => [
      name,
      { name: `${name}.bsde`, source, files: filesOf(files), options: {} },
    ]),
  );
}
