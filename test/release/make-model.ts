// `npx tsx test/release/make-model.ts`: trains the fixture of format 2 and records its Z. Once a release has written
// this format, the fixture must stay as it is.
import { readFileSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { solve } from "../../src/index.ts";
import { rawZ } from "../support/raw-z.ts";

const pathOf = (file: string): string => fileURLToPath(new URL(`../fixtures/models-2/${file}`, import.meta.url));

const POINTS = [
  { t: 0, x: [0.3, -0.2, 0.1] },
  { t: 0.2, x: [0.6, 0.1, -0.4] },
  { t: 0.45, x: [-0.3, -0.5, 0.5] },
];

const source = readFileSync(pathOf("guided.bsde"), "utf8");
const { model, reference } = await solve(source, { iters: 150, tol: 0.02, engine: "native", threads: 1 });
if (!model) throw new Error("the solve gave no model");
const bytes = model.toBytes();
const z = await rawZ(bytes, POINTS, "native");
const guided = { y0: reference, points: POINTS.map((point, at) => ({ ...point, z: z[at] })) };
writeFileSync(pathOf("guided.safetensors"), bytes);
writeFileSync(pathOf("expected.json"), `${JSON.stringify({ guided })}\n`);
console.log(`Wrote ${pathOf("guided.safetensors")}, of ${bytes.length} bytes.`);
