// Z at the start of the paths: the network's value, corrected on the fresh paths as far as their noise allows.
import type { Survey } from "./survey.ts";

/** The James-Stein factor for a correction of this squared length, whose noise alone would give `noise`. */
function trust(squared: number, noise: number): number {
  return squared > noise ? 1 - noise / squared : 0;
}

/** The standard error with which the paths measure one entry of row `a` of Z0. */
export function hedgeNoise({ tallies, paths, split }: Survey, firstCell: number, a: number): number {
  const [, middle, coarse] = tallies[a].corrections.map(({ rootMeanSquare }) => rootMeanSquare);
  return Math.sqrt(((8 * middle ** 2 + coarse ** 2) * split) / (firstCell * paths));
}

/**
 * The error of Z0 is E[correction · ΔW₀]/Δt₀, which we extrapolate from the two coarser levels. `firstCell` is the
 * length of the problem's first step. The part along the network's Z is one number and so is far less noisy than
 * the rest; each is shrunk by itself.
 */
export function startZ(survey: Survey, firstCell: number): number[] {
  const { tallies, startZ: sums, zCorrections, paths } = survey;
  const size = sums.length;
  const m = size / tallies.length;
  return tallies.flatMap((_, a) => {
    const z = Array.from(sums.subarray(a * m, (a + 1) * m), (sum) => sum / paths);
    const shift = z.map((_, j) => (2 * zCorrections[size + a * m + j] - zCorrections[2 * size + a * m + j]) / paths);
    const noise = hedgeNoise(survey, firstCell, a) ** 2;
    if (!shift.every(Number.isFinite)) return z;

    const length = Math.sqrt(z.reduce((total, each) => total + each * each, 0));
    const unit = z.map((each) => (length > 0 ? each / length : 0));
    const along = shift.reduce((total, each, j) => total + each * unit[j], 0);
    const rest = shift.map((each, j) => each - along * unit[j]);
    const restSquared = rest.reduce((total, each) => total + each * each, 0);
    const [alongShare, restShare] = [trust(along * along, noise), trust(restSquared, m * noise)];
    return z.map((each, j) => each + alongShare * along * unit[j] + restShare * rest[j]);
  });
}
