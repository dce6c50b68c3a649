// Start-up, and sharing the machine.

import { atMost, type Bench, interleave, median, show, withColdCache } from "./measure.ts";
import { probe } from "./probe.ts";
import { example, exampleNames, runCommand } from "./problems.ts";
import { scaled } from "./released.ts";

/** Each example is built once; the slowest is then built again, so that one slow spell does not decide the figure. */
async function coldBuilds({ report, rounds }: Bench): Promise<void> {
  const all = exampleNames();
  const names = all.slice(0, rounds(all.length));
  for (const method of ["guided", "classic"] as const) {
    const build = async (name: string): Promise<number> =>
      (await withColdCache(() => probe(example(name), method, 0))).buildSeconds;
    const times = (await interleave(1, names, build)).flat();
    const slowest = names[times.indexOf(Math.max(...times))];
    const [again] = await interleave(rounds(2), [slowest], build);
    const detail = `${slowest}; the median of ${names.length} is ${show(median(times), "s")}`;
    report(
      atMost(`${method}: slowest cold build`, median([Math.max(...times), ...again]), await scaled(3), "s", detail),
    );
  }
}

async function warmStarts({ report, rounds }: Bench): Promise<void> {
  const methods = ["guided", "classic"];
  // All that the process does besides training and estimating, so its printing and exit count against it too.
  const overhead = async (method: string): Promise<number> => {
    const { seconds, result } = await runCommand("hjb", ["--method", method, "--iters", "1", "--tol", "0.5"]);
    return seconds - result.seconds.train - result.seconds.estimate;
  };
  const samples = await interleave(rounds(5) + 1, methods, overhead);
  for (const [at, method] of methods.entries()) {
    report(atMost(`${method}: start of training, warm cache`, median(samples[at].slice(1)), await scaled(0.4), "s"));
  }
}

export async function startup(bench: Bench): Promise<void> {
  await coldBuilds(bench);
  await warmStarts(bench);
}

export async function sharing({ report, rounds }: Bench): Promise<void> {
  const cases = { guided: ["--tol", "2e-4"], classic: ["--method", "classic"] };
  for (const [method, flags] of Object.entries(cases)) {
    const together = async (count: number): Promise<number> => {
      const runs = await Promise.all(Array.from({ length: count }, () => runCommand("hjb", flags)));
      return Math.max(...runs.map(({ seconds }) => seconds));
    };
    await together(1);
    const [one, two] = (await interleave(rounds(3), [1, 2], together)).map(median);
    report(atMost(`${method}: two solves at once`, two / one, 2.5, "×", `${show(two, "s")}, ${show(one, "s")}`));
  }
}
