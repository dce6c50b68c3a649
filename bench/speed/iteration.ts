// An iteration of classic, on each engine, beside the same training in PyTorch.
import { setTimeout as sleep } from "node:timers/promises";
import { sizeOf } from "../../src/compiler/graph/node.ts";
import type { Engine } from "../../src/runtime/engines/engine.ts";
import { createNativeEngine } from "../../src/runtime/engines/native/engine.ts";
import { createTfjsEngine } from "../../src/runtime/engines/tfjs/engine.ts";
import { initialise } from "../../src/runtime/methods/classic/initialise.ts";
import { createSolver, type Solver } from "../../src/runtime/methods/classic/program.ts";
import { buildPeak, cpuHas } from "./hardware.ts";
import { atLeast, atMost, type Bench, interleave, median, show, withEnvironment, withFolder } from "./measure.ts";
import { example, settingsFor } from "./problems.ts";
import { CONFIGURATIONS, describeConfiguration, type Torch, withTorch } from "./torch.ts";

/** Takes a turn, and gives the milliseconds of an iteration. */
interface Contender {
  turn(): number | Promise<number>;
  dispose?(): void;
}

function solverFor(name: string): Solver {
  const problem = example(name);
  return createSolver(problem.equation, settingsFor(problem, "classic"));
}

/** Like the baseline, it times training alone, with no validation. */
export async function ours(name: string, engine: Engine, iters: number): Promise<Contender> {
  const solver = solverFor(name);
  const machine = await engine.load(solver.program, 1);
  solver.scheme.writeGrid(machine);
  initialise(machine, solver, settingsFor(example(name), "classic"));
  let iter = 0;
  const turn = (): number => {
    const start = performance.now();
    for (let count = 0; count < iters; count++) {
      solver.training.run(machine, ++iter);
      if (!Number.isFinite(machine.read(solver.training.loss)[0])) throw new Error(`${name} diverged`);
    }
    return (performance.now() - start) / iters;
  };
  return { turn, dispose: () => machine.dispose() };
}

async function native(name: string, threads: number): Promise<Contender> {
  return ours(name, await createNativeEngine({ threads }), 200);
}

/** The median of each contender, and of the best configuration of PyTorch, after a turn each to warm up. */
export async function race(
  bench: Bench,
  torch: Torch,
  name: string,
  contenders: readonly Contender[],
): Promise<{ best: number; medians: number[] }> {
  const iters = 40;
  const theirs = CONFIGURATIONS.map((each) => ({
    turn: async () => (1000 * (await torch.train(name, each, iters)).seconds) / iters,
  }));
  try {
    const samples = await interleave(bench.rounds(7) + 1, [...theirs, ...contenders], async (each) => {
      // The threads of the turn before spin for a while before they sleep.
      await sleep(30);
      return each.turn();
    });
    const medians = samples.map((turns) => median(turns.slice(1)));
    const baseline = medians.splice(0, theirs.length);
    const best = Math.min(...baseline);
    const configuration = describeConfiguration(CONFIGURATIONS[baseline.indexOf(best)]);
    bench.report({ label: `${name}: PyTorch ${torch.version}`, figure: `${show(best, "ms")} (${configuration})` });
    return { best, medians };
  } finally {
    for (const each of contenders) each.dispose?.();
  }
}

/** Of the matrix products that run: for every weight and path, a multiply-add forward and two back, or one in the first layer. */
function flopsOf({ model, plan }: Solver): number {
  const sizes = model.layers.flatMap(({ weights }) => (weights ? sizeOf(weights.shape) : []));
  return 2 * (3 * sizes.reduce((total, size) => total + size) - sizes[0]) * model.networks * plan.largestBatch;
}

async function hjb(bench: Bench, torch: Torch, peak: (threads: number) => number): Promise<void> {
  const { report } = bench;
  const narrow = (threads: number): Promise<Contender> =>
    withEnvironment({ BSDEC_CFLAGS: "-march=haswell" }, () => native("hjb", threads));
  const tfjs = await createTfjsEngine();
  const contenders = [
    await native("hjb", 1),
    await native("hjb", 2),
    await ours("hjb", tfjs, 10),
    { turn: () => peak(2) },
    ...(cpuHas("avx2") ? [await narrow(1), await narrow(2)] : []),
  ];
  const { best, medians } = await race(bench, torch, "hjb", contenders);
  const [one, two, onTfjs, peakRate, ...avx2] = medians;
  const rate = flopsOf(solverFor("hjb")) / two / 1e6;
  report(atLeast("hjb: native, against PyTorch", best / two, 5, "×", show(two, "ms")));
  report({
    label: "hjb: rate of matrix products",
    figure: `${show(rate, "GFLOP/s")} (${Math.round((100 * rate) / peakRate)}% of a peak of ${show(peakRate)})`,
  });
  report(atLeast("hjb: two threads, against one", one / two, 1.6, "×", `${show(two, "ms")}, ${show(one, "ms")}`));
  report({
    label: "hjb: AVX2 only, against PyTorch",
    figure: avx2.length
      ? `${show(best / avx2[1], "×")} (${show(avx2[1], "ms")}; one thread ${show(avx2[0], "ms")})`
      : "this CPU has no AVX2",
  });
  report(atMost("hjb: tfjs, in times PyTorch's", onTfjs / best, 20, "×", `${show(onTfjs, "ms")}, ${tfjs.describe()}`));
}

export function iteration(bench: Bench): Promise<void> {
  return withTorch(async (torch) => {
    await withFolder(async (folder) => hjb(bench, torch, await buildPeak(folder)));
    for (const name of ["two-rates", "burgers-20"]) {
      const { best, medians } = await race(bench, torch, name, [await native(name, 2)]);
      bench.report(atLeast(`${name}: native, against PyTorch`, best / medians[0], 5, "×", show(medians[0], "ms")));
    }
  });
}
