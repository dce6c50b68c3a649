// Before training: the scales of the features, the Z = 0 solution, and the spread of Y about it.
import { evaluate } from "../../../../compiler/graph/evaluate.ts";
import { type Node, sizeOf } from "../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../compiler/problem.ts";
import type { Settings } from "../../method.ts";
import type { FreshPaths } from "../error/fresh.ts";
import { notFinite } from "../error/survey.ts";
import { isUnsettled } from "../error/trust.ts";
import { PILOT_PASSES } from "../procedures/pilot.ts";
import type { Loaded } from "../procedures/program.ts";
import type { RunState } from "./state.ts";

/** The band reaches this many times the range seen beyond each end of it. */
const BAND_MARGIN = 2;

type Range = readonly [low: number, high: number];

/** Widens the ranges of y that were seen, but not beyond where f is finite. Returns the low ends, then the high. */
function bandAround({ f, symbols, x0, k, m }: Equation, ranges: readonly Range[], y0: readonly number[]): number[] {
  const isFiniteAt = (a: number, value: number): boolean => {
    const entries = [
      [symbols.t, 0],
      [symbols.x, x0],
      [symbols.y, y0.with(a, value)],
      [symbols.z, new Float64Array(k * m)],
    ] as const;
    return evaluate(f, new Map<Node, number | ArrayLike<number>>(entries)).every((each) =>
      Number.isFinite(Math.fround(each)),
    );
  };
  return [-1, 1].flatMap((side) =>
    ranges.map(([low, high], a) => {
      const margin = BAND_MARGIN * Math.max(high - low, Math.abs(y0[a]) / 2);
      let [inside, outside] = [y0[a], side < 0 ? Math.min(low, y0[a]) - margin : Math.max(high, y0[a]) + margin];
      if (isFiniteAt(a, outside)) return outside;
      for (let halving = 0; halving < 16; halving++) {
        const middle = (inside + outside) / 2;
        if (isFiniteAt(a, middle)) inside = middle;
        else outside = middle;
      }
      return inside;
    }),
  );
}

export async function prepare(solver: Loaded, settings: Settings, state: RunState, fresh: FreshPaths): Promise<void> {
  const { model, machine, pilot, plan } = solver;
  const { equation, network, driver } = model;
  network.initialise(machine, settings.seed);
  for (const each of solver.training.state) machine.write(each, new Float32Array(sizeOf(each.shape)));
  for (let pass = 1; pass < PILOT_PASSES; pass++) pilot.run(machine, plan.split);
  const terminal = pilot.run(machine, plan.split);
  if (!terminal.every(Number.isFinite)) throw notFinite(false, 0);

  const columns = state.y0.map((_, a) => terminal.filter((_, at) => at % equation.k === a));
  const means = columns.map((column) => column.reduce((total, each) => total + each, 0) / column.length);
  let y0 = means.map((mean) => (settings.y0 ? (settings.y0[0] + settings.y0[1]) / 2 : mean));
  let ranges = columns.map((column): Range => [Math.min(...column), Math.max(...column)]);
  machine.write(driver.misses, new Array(2 * equation.k).fill(1));
  // The first band comes from g alone. The second also holds what f adds.
  for (let round = driver.needsGuess ? 0 : 1; round < 2; round++) {
    machine.write(driver.band, bandAround(equation, ranges, y0));
    machine.write(network.baseline, [...y0, ...means]);
    const survey = await fresh.settle(state.split, y0);
    // A step that is still long is not to be trusted.
    y0 = survey.tallies.map((tally, a) => (isUnsettled(tally, y0[a], 1) ? survey.starts : survey.corrected)[0][a]);
    ranges = survey.tallies.map(({ low, high }): Range => [low, high]);
    const variances = survey.tallies.map(({ corrections }) => corrections[0].variance);
    machine.write(
      network.yScale,
      survey.tallies.map(({ terminal }, a) => Math.sqrt(Math.max(variances[a], terminal.variance))),
    );
    state.loss = variances.reduce((total, each) => total + each, 0);
  }
  state.y0 = y0;
}
