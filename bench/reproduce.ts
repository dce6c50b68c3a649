// The seven experiments of E, Han and Jentzen (2017), with `classic` at the settings in each example's `train classic`
// block, beside the published figures. It exits with 1 if one misses its mark.
//   npm run reproduce [-- hjb allen-cahn …]

import { Argument, Command } from "commander";
import { formatNumber, formatSmall } from "../src/compiler/numbers.ts";
import { solveProblem } from "../src/io/solve.ts";
import type { Estimate } from "../src/runtime/solve/result.ts";
import { example } from "./examples.ts";
import { markdownTable } from "./markdown.ts";

const RUNS = 5;

interface Published {
  /** Mean and standard deviation, where the paper gives them. */
  readonly y0?: string;
  readonly loss?: string;
  readonly error: number;
  /** On a 2.9 GHz Core i5 laptop. */
  readonly seconds: number;
  /** Where our mean Y0 must lie. Without it, our mean relative error must be at most twice the paper's. */
  readonly range?: readonly [low: number, high: number];
}

const EXPERIMENTS: Readonly<Record<string, Published>> = {
  "allen-cahn": {
    y0: "0.0528 (0.0002)",
    loss: "0.00020 (0.00001)",
    error: 3e-3,
    seconds: 647,
    range: [0.0523, 0.0533],
  },
  hjb: { y0: "4.5977 (0.0019)", loss: "0.0231 (0.0026)", error: 1.7e-3, seconds: 330, range: [4.5937, 4.6017] },
  "two-rates": { y0: "21.217 (0.043)", loss: "29.0 (3.2)", error: 3.9e-3, seconds: 617, range: [21.1, 21.35] },
  "burgers-20": { error: 7.3e-3, seconds: 20389 },
  "burgers-50": { error: 3.5e-3, seconds: 4281 },
  "quadratic-gradient": { error: 9e-4, seconds: 957 },
  "reaction-diffusion": { error: 6e-3, seconds: 4872 },
};

function spreadOf(runs: readonly Estimate[], of: (run: Estimate) => unknown): { mean: number; sd: number } {
  const values = runs.map((run) => Number(of(run) ?? Number.NaN));
  const mean = values.reduce((a, b) => a + b) / values.length;
  return { mean, sd: Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (values.length - 1)) };
}

const { args } = new Command("npm run reproduce --")
  .addArgument(new Argument("[experiments...]", "all seven by default").choices(Object.keys(EXPERIMENTS)))
  .parse();

const rows: string[][] = [];
let engine = "";
for (const name of args.length > 0 ? args : Object.keys(EXPERIMENTS)) {
  const paper = EXPERIMENTS[name];
  let announced = 0;
  const onProgress = ({ run }: { run: number }): void => {
    if (run > announced) console.error(`${name}, run ${run} of ${RUNS}`);
    announced = run;
  };
  const { result } = await solveProblem(example(name), { method: "classic", runs: RUNS, onProgress });
  engine = result.engineDetail;
  const runs = result.runs ?? [];
  const y0 = spreadOf(runs, (run) => run.y0);
  const loss = spreadOf(runs, (run) => run.loss);
  const error = spreadOf(runs, (run) => run.relativeError).mean;
  const holds = paper.range ? y0.mean >= paper.range[0] && y0.mean <= paper.range[1] : error <= 2 * paper.error;
  if (!holds) process.exitCode = 1;
  const mark = paper.range ? `Y0 in ${paper.range.join(" to ")}` : `error ≤ ${formatSmall(2 * paper.error)}`;
  const ours = [
    `${formatNumber(y0.mean, 5)} (${formatNumber(y0.sd, 2)})`,
    `${formatNumber(loss.mean, 3)} (${formatNumber(loss.sd, 2)})`,
    formatSmall(error),
    spreadOf(runs, (run) => run.seconds.train).mean.toFixed(1),
  ];
  rows.push(
    [name, String(result.iters), "bsdec", ...ours, `${mark}: ${holds ? "yes" : "NO"}`],
    ["", "", "paper", paper.y0 ?? "", paper.loss ?? "", formatSmall(paper.error), String(paper.seconds), ""],
  );
  console.error(rows[rows.length - 2].join("  "));
}
const header = ["experiment", "iterations", "", "Y0 (s.d.)", "loss (s.d.)", "relative error", "seconds a run", "holds"];
console.log(`${markdownTable(header, rows)}\n\nMeans of ${RUNS} runs; ${engine}`);
