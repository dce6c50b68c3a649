// Turns a survey into a value and the three parts of its error.
import { Z95 } from "../../../paths/confidence.ts";
import type { Moments } from "../../sampling/tally.ts";
import type { Tally } from "./survey.ts";

/** The probe knows the size of the error in Z but guesses its direction. */
const PROBE_MARGIN = 2;
/** Beyond this ratio between successive changes, the levels are not converging. First order gives ½. */
export const SLOWEST_RATIO = 0.85;
/** float32 rounding, relative to the values and for each root of a step. */
const ROUNDING = 2e-7;

const OVERFITTED = 1.3;

export interface Assessment {
  readonly value: number;
  /** Half-widths at 95%. `sampling` includes `rounding`. */
  readonly sampling: number;
  readonly timeStep: number;
  readonly model: number;
  readonly error: number;
  readonly rounding: number;
  /** The part of `timeStep` that more paths would not remove. */
  readonly certainTimeStep: number;
  /** (P₀ − P₁)/(P₁ − P₂), as near ½ as the noise allows. */
  readonly ratio: number;
  /** The variance of the correction on the finest level, and how much of it Z is to blame for. */
  readonly loss: number;
  readonly excess: number;
  /** Whether the loss rises on the finest level, which shows that Z has been fitted to too coarse a grid. */
  readonly overfitted: boolean;
}

function standardError(moments: Moments): number {
  return Math.sqrt(moments.varianceOfMean);
}

/** The loss at a step of zero. The part that halves with the step is the scheme's own, and extrapolation removes its bias. */
export function excessLoss({ corrections }: Tally): number {
  const [fine, middle] = corrections.map(({ variance }) => variance);
  return Math.max(2 * fine - middle, fine / 3);
}

/** `bias` is the probe's measure. `steps` and `discount`, the mean of |Γ|, are those of the finest level. */
export function assess(tally: Tally, bias: number, steps: number, discount: number): Assessment {
  const { value, gap, changes, corrections, terminal } = tally;
  const rounding = ROUNDING * Math.sqrt(steps) * Math.max(Math.abs(value.mean), discount * terminal.rootMeanSquare);
  const sampling = Z95 * standardError(value) + rounding;

  // With changes that shrink by a ratio ρ, what is left after extrapolating is |gap| |ρ/(1 − ρ) − ⅓|.
  const certainGap = Math.sign(gap.mean) * Math.max(0, Math.abs(gap.mean) - 2.5 * standardError(gap) - rounding);
  const earlier = changes[1].mean;
  const ratio = certainGap === 0 ? 0.5 : 0.5 + certainGap / (2 * earlier);
  const slowest = Math.min(Math.abs(ratio), SLOWEST_RATIO);
  const factor = Math.max(2 / 3, slowest / (1 - slowest) - 1 / 3);
  // The gap can vanish by chance, so a share of the last change counts too.
  const chance = 0.02 * Math.abs(changes[0].mean);
  const timeStep = factor * Math.abs(gap.mean) + chance;
  const certainTimeStep =
    factor * Math.abs(certainGap) + 0.02 * Math.max(0, Math.abs(changes[0].mean) - 2.5 * standardError(changes[0]));

  const model = PROBE_MARGIN * bias;
  const [loss, excess] = [corrections[0].variance, excessLoss(tally)];
  return {
    value: value.mean,
    sampling,
    timeStep,
    model,
    error: sampling + timeStep + model,
    rounding,
    certainTimeStep,
    ratio,
    loss,
    excess,
    overfitted: loss > OVERFITTED * corrections[1].variance,
  };
}
