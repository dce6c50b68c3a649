// How time, memory and the generated code grow with the problem.

import { atMost, type Bench, interleave, median, show, withColdCache } from "./measure.ts";
import { type Probe, probe } from "./probe.ts";
import { example, runCommand, type Trained } from "./problems.ts";
import { scaled } from "./released.ts";

/** u(0, 0) of hjb, by quadrature of the Cole-Hopf formula. */
const HJB = [
  { d: 1000, truth: 6.9062552 },
  { d: 10000, truth: 9.2101904 },
];

/** Long enough that no method reaches its end, or validates, while it is timed. */
const ITERS = 1_000_000;

export async function dimensions({ report }: Bench): Promise<void> {
  const memory: number[] = [];
  for (const { d, truth } of HJB) {
    const { seconds, bytes, result } = await runCommand("hjb", ["--set", `d=${d}`]);
    memory.push(bytes);
    report(atMost(`hjb, d = ${d}: relative error`, Math.abs((result.y0 as number) / truth - 1), 1e-4));
    report(atMost(`hjb, d = ${d}: whole command`, seconds, await scaled(60), "s"));
    report(atMost(`hjb, d = ${d}: peak memory`, bytes / 1e6, 1000, "MB"));
  }
  report(atMost("10 times d: peak memory", memory[1] / memory[0], 12, "×"));
}

type Size = "d" | "N" | "batch";

function probeAt(name: string, method: Trained, size: Size, value: number, seconds: number): Promise<Probe> {
  if (size === "batch") return probe(example(name), method, seconds, { iters: ITERS, batch: () => value });
  return probe(example(name, { [size]: value }), method, seconds, { iters: ITERS });
}

/** Classic is left out for d, since its networks have d² weights by definition. */
const GROWTH: readonly (readonly [Trained, Size, number])[] = [
  ["guided", "d", 100],
  ["guided", "d", 1000],
  ["guided", "N", 20],
  ["guided", "batch", 64],
  ["classic", "N", 20],
  ["classic", "batch", 64],
];

export async function growth({ report, rounds }: Bench): Promise<void> {
  for (const [method, size, from] of GROWTH) {
    const samples = await interleave(rounds(3), [from, 10 * from], (value) => probeAt("hjb", method, size, value, 0.3));
    const times = samples.map((runs) => 1000 * median(runs.map(({ iterationSeconds }) => iterationSeconds)));
    const memory = samples.map(([{ memoryBytes }]) => memoryBytes / 1e6);
    const label = `${method}, ${size} ${from} to ${10 * from}`;
    report(
      atMost(`${label}: an iteration`, times[1] / times[0], 12, "×", times.map((each) => show(each, "ms")).join(", ")),
    );
    report(
      atMost(
        `${label}: engine memory`,
        memory[1] / memory[0],
        12,
        "×",
        memory.map((each) => show(each, "MB")).join(", "),
      ),
    );
  }

  const few = await runCommand("two-rates", ["--tol", "2e-2"]);
  const many = await runCommand("two-rates", ["--tol", "5e-4"]);
  const [less, more] = [few, many].map(({ result }) => result.paths ?? 0);
  if (more < 10 * less) throw new Error(`${less} and ${more} fresh paths are too alike to compare their memory`);
  report(atMost(`fresh paths, ${less} to ${more}: peak memory`, many.bytes / few.bytes, 1.2, "×"));
}

/** quadratic-gradient has a `laplacian`, and uneven-control has ranges. */
const CODE: readonly (readonly [string, Trained, Size, number])[] = [
  ["quadratic-gradient", "guided", "d", 1000],
  ["uneven-control", "guided", "d", 100],
  ["quadratic-gradient", "guided", "N", 30],
  ["quadratic-gradient", "classic", "N", 30],
];

/** Longer numbers lengthen the source a little, and the time of a build is noisy. */
const SAME = { size: 1.1, time: 1.25 };

export async function code({ report, rounds }: Bench): Promise<void> {
  for (const [name, method, size, from] of CODE) {
    const cold = (value: number): Promise<Probe> => withColdCache(() => probeAt(name, method, size, value, 0));
    const samples = await interleave(rounds(3), [from, 10 * from], cold);
    const sizes = samples.map(([{ sourceBytes }]) => sourceBytes / 1000);
    const times = samples.map((runs) => median(runs.map(({ buildSeconds }) => buildSeconds)));
    const label = `${name}, ${method}, ${size} ${from} to ${10 * from}`;
    report(
      atMost(`${label}: C`, sizes[1] / sizes[0], SAME.size, "×", sizes.map((each) => show(each, "kB")).join(", ")),
    );
    report(
      atMost(`${label}: build`, times[1] / times[0], SAME.time, "×", times.map((each) => show(each, "s")).join(", ")),
    );
  }
}
