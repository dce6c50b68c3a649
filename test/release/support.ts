// The models that bsdec 0.1.0 saved. `expected.json` has the true u(0, x0) of each, and the Z of its network as that
// release's native engine computed it.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/command.ts";

export const FOLDER = join(ROOT, "test/fixtures/models-1");

interface Expected {
  readonly y0: number | number[];
  readonly points: readonly { t: number; x: number[]; z: number[] }[];
}

const expected: Record<string, Expected> = JSON.parse(readFileSync(join(FOLDER, "expected.json"), "utf8"));

export const MODELS = Object.entries(expected).map(([name, known]) => ({
  name,
  ...known,
  bytes: readFileSync(join(FOLDER, `${name}.safetensors`)),
}));
