// How often the ± of one exact step holds, over many seeds: `npm run bench:exact-step -- [SEEDS] [TOL]`.
import { check } from "../src/compiler/check/check.ts";
import { formatSmall } from "../src/compiler/numbers.ts";
import { solveProblem } from "../src/io/solve.ts";
import { componentsOf } from "../src/runtime/solve/result.ts";
import { EXACT_STEP_PROBLEMS } from "./exact-step/problems.ts";
import { median } from "./speed/measure.ts";

/** Over all the problems. A 95% interval falls below this share by chance once in hundreds of runs of 100 seeds. */
const LEAST_COVERAGE = 0.93;
/** In bars. */
const FARTHEST = 2.5;

const [seeds = 100, enough] = process.argv.slice(2).map(Number);
const all: number[] = [];
for (const [name, source] of Object.entries(EXACT_STEP_PROBLEMS)) {
  const { problem, diagnostics } = check(source, { name });
  if (problem === undefined) throw new Error(`${name}: ${diagnostics[0].message}`);
  const [misses, bars, paths]: number[][] = [[], [], []];
  for (let seed = 1; seed <= seeds; seed++) {
    const { result } = await solveProblem(problem, { seed, enough, answerOnly: true });
    if (result.status !== "ok") continue;
    const [values, errors, truths] = [result.y0, result.error, result.reference].map((each) => componentsOf(each ?? 0));
    misses.push(...values.map((value, a) => Math.abs(value - truths[a]) / errors[a]));
    bars.push(errors[0] / Math.abs(truths[0]));
    paths.push(result.paths ?? 0);
  }
  all.push(...misses);
  const within = misses.filter((miss) => miss <= 1).length;
  console.log(
    `${name}: ${within} of ${misses.length} within, the farthest at ${Math.max(...misses).toFixed(2)}, ` +
      `${seeds - bars.length} flagged; median ± ${formatSmall(median(bars))} from ${median(paths)} paths`,
  );
}
const coverage = all.filter((miss) => miss <= 1).length / all.length;
console.log(`coverage ${(100 * coverage).toFixed(1)}% of ${all.length}`);
process.exitCode = Number(!(coverage >= LEAST_COVERAGE && Math.max(...all) <= FARTHEST));
