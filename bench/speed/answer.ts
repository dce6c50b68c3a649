// The time to an answer: the whole command, beside PyTorch's training alone.

import { createNativeEngine } from "../../src/runtime/engines/native/engine.ts";
import { classic } from "../../src/runtime/methods/classic/index.ts";
import { atMost, type Bench, interleave, median, show } from "./measure.ts";
import { example, runCommand, settingsFor } from "./problems.ts";
import { describeConfiguration, fastestConfiguration, withTorch } from "./torch.ts";

const ITERS = 2000;

export function answer({ report, rounds }: Bench): Promise<void> {
  return withTorch(async (torch) => {
    const truth = example("hjb-10").reference?.[0] as number;
    const configuration = await fastestConfiguration(torch, "hjb-10", rounds(3));
    const command = async (): Promise<{ seconds: number; y0: number }> => {
      const { seconds, result } = await runCommand("hjb-10", ["--tol", "1e-3"]);
      return { seconds, y0: result.y0 as number };
    };
    const baseline = (): Promise<{ seconds: number; y0: number }> => torch.train("hjb-10", configuration, ITERS, true);
    await command();
    const samples = await interleave(rounds(3), [command, baseline], (run) => run());
    const [ours, theirs] = samples.map((runs) => median(runs.map(({ seconds }) => seconds)));
    const [ourError, theirError] = samples.map((runs) => median(runs.map(({ y0 }) => Math.abs(y0 / truth - 1))));
    report({
      label: `hjb-10: PyTorch, ${ITERS} iterations`,
      figure: `${show(theirs, "s")}, ${show(theirError)} off (${describeConfiguration(configuration)})`,
    });
    report(atMost("hjb-10 --tol 1e-3: share of that time", ours / theirs, 0.25, "", show(ours, "s")));
    report(atMost("hjb-10 --tol 1e-3: relative error", ourError, 1e-3));
  });
}

/** Where baseline.py starts Y0, and how far apart two runs with different random numbers may end. */
const LEARNING = [
  { name: "hjb", start: 0.5, tolerance: 0.003 },
  { name: "two-rates", start: 16.5, tolerance: 0.01 },
  { name: "burgers-20", start: 3, tolerance: 0.1 },
];

/** A baseline that did not learn could be as fast or as slow as it liked. */
export function learning({ report }: Bench): Promise<void> {
  return withTorch(async (torch) => {
    const context = { engine: await createNativeEngine(), record: () => {}, pause: async () => {} };
    for (const { name, start, tolerance } of LEARNING) {
      const problem = example(name);
      const settings = { ...settingsFor(problem, "classic"), iters: ITERS, y0: [start, start] as const };
      const [ours] = (await classic.solve(problem.equation, settings, context)).y0;
      const theirs = (await torch.train(name, { layout: "columns", threads: 1 }, ITERS, true)).y0;
      const detail = `${theirs.toPrecision(5)}, ${ours.toPrecision(5)}`;
      report(atMost(`${name}: PyTorch's Y0, relative to ours`, Math.abs(theirs / ours - 1), tolerance, "", detail));
    }
  });
}
