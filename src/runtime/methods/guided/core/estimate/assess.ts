// Turns a tally into a value and the terms of its error.

import { grainOf, type Moments, Z95 } from "../../../../../numerics/statistics.ts";
import type { Edge } from "../../../../search/edge.ts";
import type { Tally } from "./tally.ts";
import { type ErrorTerm, type ErrorTotals, measuredTerm, totalsOf, zeroTerm } from "./terms.ts";

/** The probe knows the size of the error in Z but guesses its direction. */
const PROBE_MARGIN = 2;
/** Beyond this ratio between the changes that successive halvings of the step make, the levels are not converging. First order gives ½. */
export const SLOWEST_RATIO = 0.85;
/** float32 rounding of Y, relative to the values and for each root of a step. */
const ROUNDING = 2e-7;
/** A mean is surely not noise beyond this many standard errors. */
export const SURELY = 2.5;
/** The time step's part is at least this many times what the last stage of the extrapolation moved the value by. */
const EXTRAPOLATION_MARGIN = 2;
/** A bias that goes as √Δt shrinks by 0.71 at a halving. With a boundary, a gap that may be such a one counts as if by this. */
const ROOT_ORDER_RATIO = 0.75;
/** The gap can vanish by chance, so this share of the finest level's own bias counts too, where that has 64 steps; less with more. */
const CHANCE = { share: 0.02, steps: 64 };
/** Beyond this tail index the third moment is infinite. */
const SKEWED_TAIL = 1 / 3;
/** The mean size of a standard normal draw. */
const MEAN_SIZE = 0.8;
/** A loss that is this many times larger on the finest level than on the next shows that Z was fitted to too coarse a grid. */
const OVERFITTED = 1.3;
/** However the levels compare, Z is blamed for at least this share of the loss. */
const LEAST_EXCESS = 1 / 3;

const LINEARISATION = "the bias from linearising f";

export interface Assessment extends ErrorTotals {
  readonly value: number;
  /** The part of `model` that comes from paths whose weight the network does not account for. */
  readonly unexplored: number;

  /** The part that the network's own error may have grown to from an unstable state. */
  readonly amplified: number;
  /** What `model` is without exponential weights, which do not correct Z0. */
  readonly newtonBias: number;
  /** By what factor a halving of the step shrinks the change in the answer, as near ½ as the noise allows. */
  readonly ratio: number;
  /** The variance of the correction on the finest level, how much of it the network is to blame for, and the relative error of Z. */
  readonly loss: number;
  readonly excess: number;
  readonly relativeError: number;
  /** The share of the loss that training could remove. */
  readonly learnable: number;
  readonly overfitted: boolean;
}

/** What else the assessment needs, for one component. */
export interface Circumstances {
  /** From the probe, and the paths that it ran; undefined if f is linear, so that the network causes no bias. */
  readonly probed: { readonly bias: number; readonly paths: number } | undefined;
  readonly relativeError: number;
  readonly excess: number;
  readonly curvature: number;
  readonly amplified: number;
  /** The steps and the mean of |Γ| on the finest level. */
  readonly steps: number;
  readonly discount: number;
  /** The bias in g from rounding X. */
  readonly roundingOfPayoff: number;
  /** The bias from noise that the paths cannot have. More of them would not help, so it counts with the rounding. */
  readonly cutOff: number;
  readonly edge: Edge;
  /** Whether the value of a path may jump as its noise varies. */
  readonly mayJump: boolean;
}

export function standardError({ varianceOfMean }: Pick<Moments, "varianceOfMean">): number {
  return Math.sqrt(varianceOfMean);
}

/** How far a mean surely is from zero, beyond `slack`. */
export function certainPart(moments: Moments, slack = 0): number {
  return Math.max(0, Math.abs(moments.mean) - SURELY * standardError(moments) - slack);
}

/** The loss at a step of zero. The part that shrinks with the step is the scheme's own, and extrapolation removes its bias. */
function lossWithoutSteps({ losses, ratio }: Tally): number {
  const [fine, middle = fine] = losses;
  return (ratio * fine - middle) / (ratio - 1);
}

export function excessLoss(tally: Tally): number {
  return Math.max(lossWithoutSteps(tally), LEAST_EXCESS * tally.losses[0]);
}

function leastGapFactor({ ratio }: Pick<Tally, "ratio">): number {
  return EXTRAPOLATION_MARGIN / (ratio ** 2 - 1);
}

/** The noise to expect in the error, times the root of the paths, if `multiple` times as many run on the coarsest level. */
export function noisePerPath(tally: Tally, multiple: number): number {
  const { value, gap, explained } = tally;
  const variance = value.varianceOfMean * value.count - explained.variance * (1 - 1 / multiple);
  return (
    Z95 * Math.sqrt(Math.max(variance, 0)) +
    MEAN_SIZE * leastGapFactor(tally) * Math.sqrt(gap.varianceOfMean * gap.count)
  );
}

export function timeStepOf(
  tally: Pick<Tally, "gap" | "changes" | "ratio">,
  rounding: number,
  steps: number,
  edge: Edge = "none",
): Pick<Assessment, "timeStep" | "certainTimeStep" | "ratio"> {
  const { gap, changes, ratio: r } = tally;
  const certainGap = Math.sign(gap.mean) * certainPart(gap, rounding);
  // With changes that shrink by a factor ρ from level to level, what extrapolation leaves is |gap| |ρ/(1 − ρ) − 1/(r² − 1)|.
  const shrinking = Math.abs(certainGap === 0 ? 1 / r : (1 + (certainGap * (r - 1)) / changes[1].mean) / r);
  const chance = (CHANCE.share * Math.min(1, CHANCE.steps / steps)) / (r - 1);
  const halvings = Math.log2(r);
  const slowest = Math.min(shrinking, SLOWEST_RATIO ** halvings);
  const factorAt = (rate: number): number => rate / (1 - rate) - 1 / (r * r - 1);
  const usual = Math.max(leastGapFactor(tally), factorAt(slowest));
  // A term in √Δt may hide behind a larger one of first order, so the levels' own ratio does not rule it out.
  const cautious =
    edge === "none"
      ? usual
      : Math.max(usual, factorAt((edge === "rough" ? SLOWEST_RATIO : ROOT_ORDER_RATIO) ** halvings));
  const uncertain = Math.abs(gap.mean) - Math.abs(certainGap);
  const ofNoise = edge === "rough" ? cautious * Math.max(uncertain, standardError(gap)) : usual * uncertain;
  return {
    timeStep: cautious * Math.abs(certainGap) + ofNoise + chance * Math.abs(changes[0].mean),
    certainTimeStep: cautious * Math.abs(certainGap) + chance * certainPart(changes[0]),
    ratio: shrinking ** (1 / halvings),
  };
}

export function assess(tally: Tally, circumstances: Circumstances): Assessment {
  const { probed, relativeError, excess, curvature, steps, discount, roundingOfPayoff, cutOff } = circumstances;
  const { estimate, terminal } = tally;
  const size = Math.max(Math.abs(estimate.mean), discount * terminal.rootMeanSquare);
  const rounding = ROUNDING * Math.sqrt(steps) * size + discount * roundingOfPayoff + cutOff;
  // The normal interval is too short for skewed samples, so it is widened by the pull of the most extreme one.
  const pull = tally.tail.index > SKEWED_TAIL ? tally.tail.largest[0] / tally.value.count : 0;
  const grain = circumstances.mayJump && tally.value.isOnLattice ? grainOf(tally.tail, tally.value.count) : 0;
  const sampling = Math.max(Z95 * standardError(estimate), grain) + pull;
  const { timeStep, certainTimeStep, ratio } = timeStepOf(tally, rounding, steps, circumstances.edge);
  const beyond = tally.beyondSecondOrder / tally.value.count;
  const unexplored = beyond === 0 ? 0 : (PROBE_MARGIN * Math.log1p(2 * curvature * beyond)) / Math.abs(2 * curvature);
  const paths = tally.value.count;
  const ofModel = [
    probed
      ? measuredTerm(LINEARISATION, "model", PROBE_MARGIN * probed.bias, probed.paths)
      : zeroTerm(LINEARISATION, "model", "f is linear"),
    measuredTerm("the weight of places that the network has not learnt", "model", unexplored, paths),
    measuredTerm("the growth of the network's error at an unstable state", "model", circumstances.amplified, paths),
  ];
  const newtonBias = totalsOf(ofModel).error;
  const ofSteps =
    tally.corrections.length === 1
      ? [zeroTerm("the time step's bias", "time step", "one step is exact")]
      : [
          measuredTerm("the time step's bias", "time step", certainTimeStep, tally.gap.count),
          measuredTerm(
            "the noise in the time step's bias",
            "time-step noise",
            timeStep - certainTimeStep,
            tally.gap.count,
          ),
        ];
  const terms = [
    measuredTerm("the sampling error", "sampling", sampling, paths),
    measuredTerm("the rounding of float32", "rounding", rounding, paths),
    ...ofSteps,
    ...(tally.exponential ? [zeroTerm(LINEARISATION, "model", "exponential weights leave none")] : ofModel),
  ];
  const [loss, next = loss] = tally.losses;
  return {
    value: estimate.mean,
    ...totalsOf(terms),
    unexplored,
    amplified: circumstances.amplified,
    newtonBias,
    ratio,
    loss,
    excess,
    relativeError,
    learnable: lossWithoutSteps(tally) / loss || 0,
    overfitted: loss > OVERFITTED * next,
  };
}

/** With its value moved, and further terms in its error. */
export function withTerms(part: Assessment, move: number, ...terms: ErrorTerm[]): Assessment {
  const gap = totalsOf(terms).gap;
  return {
    ...part,
    ...totalsOf([...part.terms, ...terms]),
    value: part.value + move,
    newtonBias: part.newtonBias + gap,
  };
}
