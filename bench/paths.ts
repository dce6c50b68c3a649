// `npm run bench:paths [NAME…]`: the error that `paths --summary` reports, beside the true one from a closed form.
import { parseArgs } from "node:util";
import { solve } from "../src/index.ts";
import { example, exampleText } from "./examples.ts";
import { trueErrors } from "./paths/truth.ts";

const EXAMPLES = ["call", "burgers-20", "conduction"];
/** The true error is that of this many paths. */
const COUNT = 4096;

const options = { iters: { type: "string" }, threads: { type: "string" } } as const;
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const [iters, threads] = [values.iters, values.threads].map((text) => (text === undefined ? text : Number(text)));

console.log("| example | largest true error | reported / true, over the times |\n|---|---|---|");
for (const name of positionals.length > 0 ? positionals : EXAMPLES) {
  const { model } = await solve(exampleText(name), { iters, threads });
  if (model === undefined) throw new Error(`${name} has no model`);
  const truth = trueErrors(example(name), await model.paths({ count: COUNT, threads }));
  const profile = await model.paths({ summary: true, count: COUNT, threads });
  const ratios = profile.flatMap(({ t, error }) => (truth.has(t) ? Number(error) / Number(truth.get(t)) : []));
  // At the start all paths are at one point, whose error may be far below what can be measured.
  const later = ratios.slice(1);
  const range = `${Math.min(...later).toFixed(2)} to ${Math.max(...later).toFixed(2)}`;
  console.log(
    `| ${name} | ${Math.max(...truth.values()).toPrecision(2)} | ${range}; ${ratios[0].toFixed(2)} at the start |`,
  );
}
