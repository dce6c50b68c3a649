// Before training: the scales of the inputs, the solution for Z = 0, and the spread of Y about it.

import { evaluate } from "../../../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { meanOf } from "../../../../../numerics/summaries.ts";
import type { Settings } from "../../../method.ts";
import type { Model } from "../model/model.ts";
import { batchMoments, type LoadedTraining, type Trainer } from "./trainer.ts";

/** The band reaches this many times the range seen beyond each end of it. */
const BAND_MARGIN = 2;
/** Halvings that find where f stops being finite, to 2e-5 of the way. */
const HALVINGS = 16;
/** Newton steps for Y0, of which a linear f needs only the first; then batches that measure the spread. */
const [MOST_NEWTON_STEPS, SPREAD_BATCHES] = [12, 4];
/** What f adds to the range is taken to be this many spreads of Y. */
const DEVIATIONS = 3;
/** No limit on an error. */
const UNLIMITED = 1e15;
/** Streams of noise that training never reaches. */
const FIRST_STREAM = 2 ** 24 - 64;

type Range = readonly [low: number, high: number];

/** Widens the ranges of y that were seen, but not beyond where f is finite or u can be. Returns the low ends, then the high. */
function bandAround(
  { equation, driver, analysis, features }: Model,
  ranges: readonly Range[],
  y0: readonly number[],
): number[] {
  const { symbols, x0, d, k, m } = equation;
  const point = new Map<Node, number | ArrayLike<number>>([
    [symbols.t, 0],
    ...features.flatMap(({ open }) => [...(open?.typical ?? [])]),
  ]);
  point
    .set(symbols.x, x0)
    .set(symbols.z, new Float64Array(k * m))
    .set(symbols.gradient, new Float64Array(k * d));
  const isFiniteAt = (a: number, value: number): boolean =>
    evaluate(driver.f, point.set(symbols.y, y0.with(a, value))).every((each) => Number.isFinite(Math.fround(each)));
  return [-1, 1].flatMap((side) =>
    ranges.map(([low, high], a) => {
      const bound = (side < 0 ? analysis.bounds.low : analysis.bounds.high)[a];
      const margin = BAND_MARGIN * Math.max(high - low, Math.abs(y0[a]) / 2);
      let [inside, outside] = [y0[a], side < 0 ? Math.min(low, y0[a]) - margin : Math.max(high, y0[a]) + margin];
      if (Number.isFinite(Math.fround(bound))) outside = bound;
      if (isFiniteAt(a, outside)) return outside;
      for (let halving = 0; halving < HALVINGS; halving++) {
        const middle = (inside + outside) / 2;
        if (isFiniteAt(a, middle)) inside = middle;
        else outside = middle;
      }
      return inside;
    }),
  );
}

/** Sets every tensor of a new model, and the trainer's first fit. `target` is where tilted paths were seen to go. */
export function prepare(
  { model, machine, pilot, plan }: LoadedTraining,
  settings: Settings,
  trainer: Trainer,
  target?: Float32Array,
): void {
  const { driver, guess, scales, analysis } = model;
  trainer.weights.initialise(settings.seed);
  trainer.setGrid(plan.split, 0);
  const ends = pilot().run(machine, target);
  const means = ends.map(meanOf);
  const deviations = ends.map((column, a) => Math.sqrt(meanOf(column.map((each) => (each - means[a]) ** 2))));
  let y0 = means.map((mean) => (settings.y0 ? (settings.y0[0] + settings.y0[1]) / 2 : mean));
  let ranges = ends.map((column): Range => [Math.min(...column), Math.max(...column)]);
  let stream = FIRST_STREAM;

  // With Z = 0, Y knows nothing of its path and V is a line from Y0 to the mean of g. The guess follows V.
  guess.setResiduals(machine, { loss: y0.map(() => 1), valueResidual: y0.map(() => 0), trustsY: !driver.needsGuess });
  machine.write(
    scales.y,
    y0.map(() => 1),
  );
  const examine = (): ReturnType<Trainer["examine"]> => {
    machine.write(guess.band, bandAround(model, ranges, y0));
    machine.write(scales.baseline, [...y0, ...means]);
    return trainer.examine(stream++, plan.split, { y0, limit: UNLIMITED });
  };
  for (let step = 0; step < (driver.needsGuess ? MOST_NEWTON_STEPS : 1); step++) {
    const statistics = examine();
    y0 = y0.map((start, a) => {
      const [move] = batchMoments(statistics, a, UNLIMITED);
      // A full step of a nonlinear equation can overshoot wildly, so it at most doubles what is known.
      const longest = driver.needsGuess
        ? Math.max(Math.abs(start), ranges[a][1] - ranges[a][0]) || Math.abs(move)
        : UNLIMITED;
      const moved = start + Math.max(-longest, Math.min(move, longest));
      return Math.max(analysis.bounds.start.low[a], Math.min(moved, analysis.bounds.start.high[a]));
    });
  }

  const batches = Array.from({ length: SPREAD_BATCHES }, examine);
  // A nonlinear f learns from shifted paths as from any, so they count in its scale.
  const counted = driver.linear
    ? batches
    : batches.map((statistics) => ({ ...statistics, weights: statistics.weights.map(() => 1) }));
  const moments = y0.map((_, a) => counted.map((statistics) => batchMoments(statistics, a, UNLIMITED)));
  const loss = moments.map((each) => Math.max(0, meanOf(each.map(([mean, square]) => square - mean ** 2))));
  const costateResidual = analysis.byCostate ? meanOf(batches.map((statistics) => statistics.costateResidual)) : 0;
  const unweighted = driver.linear && analysis.importance.shifts.length > 0;
  const spreads = loss.map((each, a) =>
    Math.sqrt(Math.max(each, costateResidual, unweighted ? 0 : deviations[a] ** 2)),
  );
  const valueScales = spreads.map((spread, a) => Math.max(spread, Math.abs(y0[a] - means[a]) / 2));
  ranges = ranges.map(([low, high], a) => [
    Math.min(low, y0[a] - DEVIATIONS * spreads[a]),
    Math.max(high, y0[a] + DEVIATIONS * spreads[a]),
  ]);
  machine.write(guess.band, bandAround(model, ranges, y0));
  machine.write(scales.y, spreads);
  machine.write(scales.value, valueScales);
  trainer.reset({
    y0,
    loss,
    valueResidual: valueScales.map((scale) => scale ** 2),
    trustsY: !driver.needsGuess,
    costateResidual,
    tilt: 0,
  });
}
