// basket-100, beside the script that a user of SciPy would write for it.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { packageFile } from "../../src/package.ts";
import { distancesOf, firstLineOf, type Target } from "../targets.ts";
import { atMost, type Bench, interleave, median, show } from "./measure.ts";
import { runCommand } from "./problems.ts";
import { PYTHON, pythonEnvironment } from "./python.ts";

const BASKET = packageFile("bench/problems/speed/basket-100.bsde");
const SHARE_OF_THE_TIME = 0.2;

interface Priced {
  readonly value: number;
  readonly error: number;
  /** Of the whole command, and without its start-up: Python's imports, or our checking and compiling. */
  readonly whole: number;
  readonly seconds: number;
}

function script(): Priced {
  const start = performance.now();
  const path = fileURLToPath(new URL("sobol.py", import.meta.url));
  const { status, stdout, stderr, error } = spawnSync(PYTHON, [path], { env: pythonEnvironment(), encoding: "utf8" });
  if (status === 0) return { ...JSON.parse(stdout), whole: (performance.now() - start) / 1000 };
  const complaint = error?.message ?? stderr.trim().split("\n").at(-1);
  throw new Error(`the SciPy script stopped: ${complaint}. Install python3-scipy, or set PYTHON.`);
}

async function command(flags: readonly string[]): Promise<Priced> {
  const { seconds, result } = await runCommand(BASKET, flags);
  const error = result.status === "ok" ? (result.error as number) : Number.POSITIVE_INFINITY;
  return { value: result.y0 as number, error, whole: seconds, seconds: seconds - result.seconds.compile };
}

function describe({ value, error, whole, seconds }: Priced): string {
  return `${value.toFixed(5)} ± ${show(error)} in ${show(whole, "s")}, or ${show(seconds, "s")} without start-up`;
}

export async function sobol({ report, rounds }: Bench): Promise<void> {
  const { truth, target, precision } = firstLineOf(readFileSync(BASKET, "utf8")) as Target;
  const { result } = await runCommand(BASKET, []);
  const { bar, bars } = distancesOf(result, truth, precision);
  report(atMost("no flags: relative ±", result.status === "ok" ? bar : Infinity, target, "", result.status));
  report(atMost("no flags: miss ÷ ±", bars, 1));

  const first = script();
  report(
    atMost("SciPy: miss ÷ ±", Math.max(0, Math.abs(first.value - truth[0]) - precision * truth[0]) / first.error, 1),
  );
  const tol = ["--tol", String(first.error / first.value)];
  const ours = [
    { label: "no flags", flags: [], judged: true },
    { label: "--tol at the script's ±", flags: tol, judged: true },
    { label: "montecarlo, with that --tol", flags: [...tol, "--method", "montecarlo"], judged: false },
  ];
  // These fill the cache of builds.
  for (const { flags } of ours.slice(1)) await command(flags);
  const runs = [
    script,
    ...ours.map(
      ({ flags }) =>
        () =>
          command(flags),
    ),
  ];
  const [theirs, ...medians] = (await interleave(rounds(7), runs, (run) => run())).map((samples) => ({
    ...samples[0],
    whole: median(samples.map(({ whole }) => whole)),
    seconds: median(samples.map(({ seconds }) => seconds)),
  }));
  report({ label: "SciPy", figure: describe(theirs) });
  for (const [at, { label, judged }] of ours.entries()) {
    const { error, whole, seconds } = medians[at];
    const reached = { text: `± ≤ ${show(theirs.error)}`, holds: error <= theirs.error };
    report({ label, figure: describe(medians[at]), target: judged ? reached : undefined });
    if (!judged) continue;
    report(atMost(`${label}: share of the script's time`, whole / theirs.whole, SHARE_OF_THE_TIME));
    report(atMost(`${label}: the same, without start-up`, seconds / theirs.seconds, SHARE_OF_THE_TIME));
  }
}
