// Saved models: those of bsdec 0.1.0 in format 1, and a guided one in format 2. Each folder's `expected.json` has the true
// u(0, x0) of each, and the Z of its network as the native engine that saved it computed it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/command.ts";

export const FOLDER = join(ROOT, "test/fixtures/models-1");

interface Expected {
  readonly y0: number | number[];
  readonly points: readonly { t: number; x: number[]; z: number[] }[];
}

function modelsIn(folder: string) {
  const read = (file: string) => readFileSync(join(ROOT, "test/fixtures", folder, file));
  const expected: Record<string, Expected> = JSON.parse(String(read("expected.json")));
  return Object.entries(expected).map(([name, known]) => ({
    name: `${folder}/${name}`,
    ...known,
    source: String(read(`${name}.bsde`)),
    bytes: read(`${name}.safetensors`),
  }));
}

export const MODELS = ["models-1", "models-2"].flatMap(modelsIn);
