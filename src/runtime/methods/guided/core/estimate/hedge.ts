// Z at the start of the paths, with its error: the network's value, corrected on the fresh paths as far as their noise allows.

import { varianceAcross, Z95 } from "../../../../../numerics/statistics.ts";
import { sumOf } from "../../../../../numerics/summaries.ts";
import { type Assessment, SURELY } from "./assess.ts";
import type { PathSample } from "./sample.ts";

/** What extrapolation leaves is taken to be this share of the change between the two levels that it uses. */
const SECOND_ORDER_SHARE = 0.1;
/** The model's bias in u varies with x on the scale of the paths, so that in Z is about this many times it, over √T. */
const BIAS_SLOPE = 2;

export interface Hedge {
  /** k·m values, and their half-widths at 95%. */
  readonly z: number[];
  readonly error: number[];
}

/** The James-Stein factor for a correction of this squared length, whose noise alone would give `noise`. */
function trust(squared: number, noise: number): number {
  return squared > noise ? 1 - noise / squared : 0;
}

/** A combination of the levels' means of correction · ΔW₀/Δt₀, at one entry. The levels' noises count as independent. */
function combined(
  { sums, paths, zByRandomisation }: PathSample,
  entry: number,
  factors: readonly number[],
): { mean: number; deviation: number } {
  const size = sums.startZ.length;
  const meanOf = (totals: Float64Array, count: number): number =>
    sumOf(factors.map((factor, level) => (factor * totals[level * size + entry]) / count));
  const variance =
    zByRandomisation.length > 0
      ? varianceAcross(zByRandomisation.map((totals) => meanOf(totals, paths / zByRandomisation.length)))
      : sumOf(factors.map((factor, level) => factor ** 2 * sums.zSquares[level * size + entry])) / paths ** 2;
  return { mean: meanOf(sums.zCorrections, paths), deviation: Math.sqrt(variance) };
}

/** The part along the network's Z is one number and so is far less noisy than the rest; each is shrunk by itself. */
function shrunk(z: readonly number[], shift: readonly number[], variances: readonly number[]): number[] {
  const length = Math.sqrt(sumOf(z.map((each) => each * each)));
  const unit = z.map((each) => (length > 0 ? each / length : 0));
  const along = sumOf(shift.map((each, j) => each * unit[j]));
  const rest = shift.map((each, j) => each - along * unit[j]);
  const alongShare = trust(along * along, sumOf(variances.map((each, j) => each * unit[j] ** 2)));
  const restShare = trust(sumOf(rest.map((each) => each * each)), sumOf(variances));
  return rest.map((each, j) => alongShare * along * unit[j] + restShare * each);
}

/** Two neighbouring levels to extrapolate from: their factors, and the change between them. */
interface Pair {
  readonly factors: readonly number[];
  readonly change: readonly number[];
  /** Its bias, as a share of what the two pairs differ by. */
  readonly ofGap: number;
}

function pairsOf({ starts, grids: { ratio } }: PathSample): Pair[] {
  if (starts.length === 1) return [{ factors: [1], change: [0], ofGap: 0 }];
  const [finer, coarser] = [ratio / (ratio - 1), -1 / (ratio - 1)];
  return [
    { factors: [0, finer, coarser], change: [0, 1, -1], ofGap: 1 },
    { factors: [finer, coarser, 0], change: [1, -1, 0], ofGap: 1 / ratio },
  ];
}

/** Z with the whole of its correction. It is noisy, but a mean over many samples keeps none of the network's error. */
export function unbiasedHedge(sample: PathSample): number[] {
  const [{ factors }] = pairsOf(sample);
  const { sums, paths } = sample;
  const size = sums.startZ.length;
  return Array.from(
    sums.startZ,
    (z, entry) => (z + sumOf(factors.map((factor, level) => factor * sums.zCorrections[level * size + entry]))) / paths,
  );
}

/**
 * The error of the network's Z0 is E[correction · ΔW₀]/Δt₀. The coarser two levels measure it with less noise, and the
 * finer two with less bias; the pair with the smaller error is taken. `horizon` is the time that the paths ran for.
 */
export function hedgeOf(sample: PathSample, parts: readonly Assessment[], horizon: number): Hedge {
  const { tallies, sums, paths } = sample;
  const m = sums.startZ.length / tallies.length;
  const pairs = pairsOf(sample);
  const gap = pairs[0].factors.map((factor, level) => factor - pairs[pairs.length - 1].factors[level]);
  const certain = (entry: number, factors: readonly number[]): number => {
    const { mean, deviation } = combined(sample, entry, factors);
    return Math.max(0, Math.abs(mean) - SURELY * deviation);
  };
  const rows = parts.map(({ newtonBias, rounding }, a): Hedge => {
    const entries = Array.from({ length: m }, (_, j) => a * m + j);
    const z = entries.map((entry) => sums.startZ[entry] / paths);
    const ofModel = (BIAS_SLOPE * (newtonBias + rounding)) / Math.sqrt(horizon);
    const candidates = pairs.map(({ factors, change, ofGap }): Hedge => {
      const shifts = entries.map((entry) => combined(sample, entry, factors));
      if (!shifts.every(({ mean, deviation }) => Number.isFinite(mean + deviation)))
        return { z, error: z.map(() => Number.NaN) };
      const taken = shrunk(
        z,
        shifts.map(({ mean }) => mean),
        shifts.map(({ deviation }) => deviation ** 2),
      );
      const error = entries.map((entry, j) => {
        const timeStep = ofGap * certain(entry, gap) + SECOND_ORDER_SHARE * certain(entry, change);
        return Z95 * shifts[j].deviation + Math.abs(taken[j] - shifts[j].mean) + timeStep + ofModel;
      });
      return { z: z.map((each, j) => each + taken[j]), error };
    });
    return candidates.reduce((best, each) => (sumOf(each.error) < sumOf(best.error) ? each : best));
  });
  return { z: rows.flatMap(({ z }) => z), error: rows.flatMap(({ error }) => error) };
}
