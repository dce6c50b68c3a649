// Files that are dropped on the page or picked, and the list of them under the editor.
import { MAX_SOURCE_LENGTH } from "../../../grammar/limits.ts";
import { textOf } from "../../compiler/data/decode.ts";
import { LIMITS } from "../../compiler/limits.ts";
import { UsageError } from "../../runtime/errors.ts";
import type { Files } from "../draft.ts";
import { byId, element, guarded } from "./dom.ts";

export interface Arrival {
  readonly problem?: { readonly name: string; readonly source: string };
  readonly files: Files;
}

async function bytesOf(file: File, limit: number): Promise<Uint8Array> {
  if (file.size > limit) {
    throw new UsageError(
      "too-large",
      `${file.name} is larger than ${Math.round(limit / 2 ** 20)} MB`,
      "Nothing was added.",
    );
  }
  const buffer = await file.arrayBuffer().catch(() => {
    throw new UsageError(
      "cannot-read",
      `cannot read ${file.name}`,
      "If it is a folder, drop the files that are in it.",
    );
  });
  return new Uint8Array(buffer);
}

/** A .bsde file is the problem, and the rest is data. */
async function sort(given: readonly File[]): Promise<Arrival> {
  const problems = given.filter(({ name }) => name.endsWith(".bsde"));
  if (problems.length > 1)
    throw new UsageError("bad-option", "the page holds one problem", "Drop one .bsde file at a time.");
  const files = new Map<string, Uint8Array>();
  for (const file of given) if (file !== problems[0]) files.set(file.name, await bytesOf(file, LIMITS.table.bytes));
  if (problems.length === 0) return { files };
  const { name } = problems[0];
  // No character takes more than three bytes for each UTF-16 code unit.
  const source = textOf(await bytesOf(problems[0], 3 * MAX_SOURCE_LENGTH))?.text;
  if (source === undefined) throw new UsageError("not-text", `${name} is not a text file`, "Save it as UTF-8 text.");
  return { problem: { name, source }, files };
}

export function watchFiles(onArrival: (arrival: Arrival) => void): void {
  const take = guarded(async (given: readonly File[]) => onArrival(await sort(given)));
  const picker = byId<HTMLInputElement>("picker");
  byId("add").onclick = (): void => picker.click();
  picker.onchange = (): void => {
    void take([...(picker.files ?? [])]);
    picker.value = "";
  };
  // Entering a child comes before leaving its parent, so the count is zero only outside the page.
  let depth = 0;
  const steps = { dragenter: 1, dragover: 0, dragleave: -1, drop: -Infinity } as const;
  for (const type of ["dragenter", "dragover", "dragleave", "drop"] as const) {
    addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      depth = Math.max(0, depth + steps[type]);
      byId("dropzone").hidden = depth === 0;
      if (type === "drop") void take([...event.dataTransfer.files]);
    });
  }
}

export function listFiles(files: Files, onRemove: (name: string) => void): void {
  const items = [...files.keys()].map((name) =>
    element("li", {}, name, element("button", { ariaLabel: `Remove ${name}`, onclick: () => onRemove(name) }, "×")),
  );
  byId("files").replaceChildren(...items);
}
