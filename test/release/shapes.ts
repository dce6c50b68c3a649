// What programs see of bsdec, as trees of types. `fixtures/shapes-1.json` holds these trees for bsdec 0.1.0.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { SMALL } from "../support/small.ts";
import { FOLDER } from "./support.ts";

export type Shape = string | Shape[] | { [field: string]: Shape };

/** A list keeps one item of each shape that it has. */
export function shapeOf(value: unknown): Shape {
  if (value === null) return "null";
  if (typeof value !== "object") return typeof value;
  if (!Array.isArray(value))
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, shapeOf(each)]));
  return [...new Set(value.map((item) => JSON.stringify(shapeOf(item))))].map((text) => JSON.parse(text));
}

/** Where `now` lacks something of `released`. Fields may be added, and one that was null may gain a value. */
export function losses(released: Shape, now: Shape | undefined, path = ""): string[] {
  const lost = [`${path} was ${JSON.stringify(released)}, and is ${JSON.stringify(now)}`];
  if (now === undefined) return lost;
  if (typeof released === "string") return released === now || released === "null" ? [] : lost;
  if (typeof now === "string" || Array.isArray(now) !== Array.isArray(released)) return lost;
  if (!Array.isArray(released)) {
    const fields = now as Record<string, Shape>;
    return Object.entries(released).flatMap(([key, each]) => losses(each, fields[key], `${path}.${key}`));
  }
  return released.flatMap((item) => {
    const tries = (now as Shape[]).map((each) => losses(item, each, `${path}[]`));
    return tries.sort((a, b) => a.length - b.length)[0] ?? lost;
  });
}

export const FILES = {
  "small.bsde": SMALL,
  "system.bsde": readFileSync(join(FOLDER, "system.bsde"), "utf8"),
  "slope.bsde": "d = 2\ngrid { T = 1, N = 4 }\ndiffusion = 1\nf = sum(z) / 10\ng = sum(x)\nreference = 0.2\n",
  "faults.bsde": "param unused = 1\nd = 2\ngrid { T = 1 }\ndiffusion = 1\ng = summ(x)\n",
};

const JSON_OUT = "--json --quiet --threads 1";

/** To be run beside FILES. Five iterations of classic raise a warning, and r = 1e30 fails its case. */
export const COMMANDS = [
  `solve small.bsde --iters 50 --tol 0.05 ${JSON_OUT}`,
  `solve small.bsde --iters 50 --tol 0.05 --runs 2 ${JSON_OUT}`,
  `solve system.bsde --iters 50 --tol 0.03 ${JSON_OUT}`,
  `solve small.bsde --method classic --iters 5 ${JSON_OUT}`,
  `solve small.bsde --method montecarlo --tol 0.05 ${JSON_OUT}`,
  "lint faults.bsde --format json",
  `verify slope.bsde --iters 50 --tol 0.1 ${JSON_OUT}`,
  `sweep small.bsde --vary r=0.5,1e30 --out sweep --method classic --iters 5 ${JSON_OUT}`,
];

type Library = typeof import("../../src/index.ts");

/** The exports, and what each function gives. */
export async function libraryShape(library: Library): Promise<Shape> {
  const solved = await library.solve(SMALL, { iters: 50, tol: 0.05, threads: 1 });
  const model = await library.loadModel(solved.model?.toBytes() as Uint8Array);
  const { tf, ...compiled } = await library.compile(SMALL);
  const error = await library.solve(FILES["faults.bsde"]).catch((thrown) => thrown);
  return shapeOf({
    exports: library,
    solve: solved,
    loadModel: model,
    evaluate: await model.evaluate([{ t: 0.5, x: [1, 1] }], { threads: 1 }),
    compile: { ...compiled, tf: { tensor: tf.tensor } },
    lint: library.lint(FILES["faults.bsde"]),
    formatEstimate: library.formatEstimate(1, 0.1),
    ProblemError: { name: error.name, code: error.code, message: error.message, diagnostics: error.diagnostics },
  });
}
