// The time to reach the ± that the released build gives with no flags, on its own problems that were slow.
import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { componentsOf, type Result } from "../../src/runtime/solve/result.ts";
import { atLeast, type Bench, interleave, median, show } from "./measure.ts";
import { type Finished, runCommand, solvingSeconds } from "./problems.ts";
import { RELEASE, releasedFolder, runReleased, scaled } from "./released.ts";

const SLOW_SECONDS = 5;
const MEAN_GAIN = 3;
const TIGHTENING = 0.9;

/** By name. */
function problemsIn(root: string): Map<string, string> {
  const paths = ["examples", "bench/problems"].flatMap((folder) =>
    readdirSync(join(root, folder))
      .filter((file) => file.endsWith(".bsde"))
      .map((file) => join(root, folder, file)),
  );
  return new Map(paths.map((path) => [basename(path, ".bsde"), path]));
}

/** Of each component. */
function relativeErrors({ y0, error }: Result): number[] {
  return componentsOf(y0).map((value, a) => componentsOf(error ?? Number.NaN)[a] / Math.abs(value));
}

/** The released time over ours, which is 0 if we miss its ±. Undefined for a problem that does not count. */
async function compare({ report, rounds }: Bench, name: string, path: string): Promise<number | undefined> {
  const { result: released } = await runReleased(path);
  const goals = relativeErrors(released);
  let tol = Math.max(...goals);
  const isSlow = solvingSeconds(released) > (await scaled(SLOW_SECONDS));
  const isTrusted = released.status === "ok" && tol > 0 && tol < 1;
  if (!(isSlow && isTrusted)) {
    const why = isSlow ? "its ± cannot be trusted" : "it was quick";
    report({ label: name, figure: `left out: ${why} (${show(solvingSeconds(released), "s")})` });
    return undefined;
  }
  const solve = (): Promise<Finished> => runCommand(path, ["--engine", "native", "--tol", `${tol}`]);
  const shortfall = ({ result }: Finished): number =>
    Math.max(...relativeErrors(result).map((error, a) => error / goals[a]));
  // One --tol serves all components of a system, so it is lowered until each of them has its own ±.
  let first = await solve();
  while (shortfall(first) > 1 && tol > Math.min(...goals)) {
    tol = Math.max(Math.min(...goals), (TIGHTENING * tol) / shortfall(first));
    first = await solve();
  }
  // A solve's work is fixed by its seed, so ours, which is short, is the one that needs repeating.
  const runs = [first, ...(await interleave(rounds(3) - 1, [path], solve)).flat()];
  const [before, after] = [solvingSeconds(released), median(runs.map(({ result }) => solvingSeconds(result)))];
  const { result } = first;
  const errors = relativeErrors(result);
  const reached = result.status === "ok" && shortfall(first) <= 1;
  const miss = reached ? "" : `, but ours is ${show(Math.max(...errors))} and ${result.status}`;
  const gain = reached ? before / after : 0;
  report(
    atLeast(name, gain, 1, "×", `${show(after, "s")}, ${show(before, "s")}, to a relative ± of ${show(tol)}${miss}`),
  );
  return gain;
}

export async function release(bench: Bench): Promise<void> {
  const problems = problemsIn(releasedFolder());
  const { names = [] } = bench;
  const unknown = names.find((name) => !problems.has(name));
  if (unknown !== undefined) throw new Error(`${RELEASE} has no "${unknown}", but ${[...problems.keys()].join(", ")}`);
  const gains: number[] = [];
  for (const [name, path] of problems) {
    if (names.length > 0 && !names.includes(name)) continue;
    const gain = await compare(bench, name, path).catch((error: Error) => {
      bench.report({ label: name, figure: error.message.split("\n")[0], target: { text: "runs", holds: false } });
      return undefined;
    });
    if (gain !== undefined) gains.push(gain);
  }
  const counted = gains.filter((gain) => gain > 0);
  const mean = Math.exp(counted.reduce((total, gain) => total + Math.log(gain), 0) / counted.length);
  const detail = `over the ${counted.length} of ${gains.length} whose ± was reached`;
  bench.report(atLeast(`geometric mean, against ${RELEASE}`, mean, MEAN_GAIN, "×", detail));
}
