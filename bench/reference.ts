// The accuracy and time of the solvers without a network, with default settings. It exits with 1 if a line fails.
//   npm run bench:reference [-- --seeds N]

import { Command, InvalidArgumentError } from "commander";
import { formatSmall } from "../src/compiler/numbers.ts";
import type { MethodName } from "../src/compiler/problem.ts";
import { solveProblem } from "../src/io/solve.ts";
import { formatEstimate } from "../src/runtime/solve/digits.ts";
import { componentsOf, type Result } from "../src/runtime/solve/result.ts";
import { example } from "./examples.ts";
import { markdownTable } from "./markdown.ts";
import { scaled } from "./speed/released.ts";

const SECONDS = await scaled(20);
/** The true value must lie within this many times the error. */
const BARS = 1.5;

/** With the relative error to reach, or "flagged" where the method cannot be trusted and must say so. */
const LINES: readonly (readonly [name: string, method: MethodName, target: number | "flagged"])[] = [
  ["hjb", "montecarlo", 3e-5],
  ["hjb-10", "montecarlo", 3e-4],
  ["hjb-40", "montecarlo", "flagged"],
  ["allen-cahn", "branching", 1e-3],
  ["travelling-wave", "branching", "flagged"],
  ["allen-cahn", "picard", 1e-3],
  ["system", "picard", 3e-3],
];

/** The worst component's relative error, and its distance from the truth in units of `error`. */
function missesOf({ y0, error, reference }: Result): { relative: number; bars: number } {
  const [truth, errors] = [componentsOf(reference ?? Number.NaN), componentsOf(error ?? Number.NaN)];
  const distances = componentsOf(y0).map((value, i) => Math.abs(value - truth[i]));
  return {
    relative: Math.max(...distances.map((distance, i) => distance / Math.abs(truth[i]))),
    bars: Math.max(...distances.map((distance, i) => distance / errors[i])),
  };
}

function count(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("It must be a whole number above 0.");
  return Number(text);
}

const { seeds } = new Command("npm run bench:reference --")
  .option("--seeds <N>", "solve each line with seeds 1 to N, and show the worst", count, 1)
  .parse()
  .opts<{ seeds: number }>();

const rows: string[][] = [];
let engine = "";
for (const [name, method, target] of LINES) {
  console.error(`${name} by ${method}`);
  const problem = example(name);
  const results: Result[] = [];
  for (let seed = 1; seed <= seeds; seed++) results.push((await solveProblem(problem, { method, seed })).result);
  const worst = (of: (result: Result) => number): number => Math.max(...results.map(of));
  const relative = worst((result) => missesOf(result).relative);
  const bars = worst((result) => missesOf(result).bars);
  const seconds = worst((result) => result.seconds.total);
  const flagged = results.filter(({ status }) => status !== "ok").length;
  const accurate = target === "flagged" ? flagged === seeds : flagged === 0 && relative <= target && bars <= BARS;
  const holds = accurate && seconds < SECONDS;
  if (!holds) process.exitCode = 1;

  const [{ y0, error, engineDetail }] = results;
  engine = engineDetail;
  const value = componentsOf(y0).map((each, i) => formatEstimate(each, componentsOf(error ?? Number.NaN)[i]));
  rows.push([
    name,
    method,
    `${value.join(", ")}${flagged > 0 ? " (flagged)" : ""}`,
    formatSmall(relative),
    target === "flagged" ? target : target.toExponential(),
    bars.toFixed(2),
    seconds.toFixed(1),
    holds ? "yes" : "NO",
  ]);
}
const header = ["example", "method", "u(0, x0)", "relative error", "target", "miss ÷ error", "seconds", "holds"];
console.log(`${markdownTable(header, rows)}\n\n${engine}`);
