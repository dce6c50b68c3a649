// The signs that an error bar cannot be trusted. Each names its cause and a remedy.

import { dependsOn } from "../../../../../compiler/graph/node.ts";
import { formatCount, formatNumber } from "../../../../../compiler/numbers.ts";
import { eventGraphs } from "../../../../../compiler/process/events.ts";
import { isRandom } from "../../../../../compiler/process/process.ts";
import { HEAVIEST_TAIL } from "../../../../../numerics/statistics.ts";
import { outOfBounds } from "../../../../search/checks.ts";
import type { Warning } from "../../../method.ts";
import type { Model } from "../model/model.ts";
import { type Assessment, SLOWEST_RATIO, standardError } from "./assess.ts";
import type { PathSample } from "./sample.ts";
import type { Tally } from "./tally.ts";

/** The bound on the bias is a second-order term, and holds only while it is small beside the first-order one. */
const LARGEST_SECOND_ORDER = 0.5;
/** With faint noise the first-order term is faint too, and the bound holds once Z has at most this relative error. */
const SETTLED_GRADIENT = 0.05;
/** In spreads of one path. */
const LARGEST_CORRECTION = 0.5;
/** A mean is sound only if its variance rests on more paths than this. */
const FEWEST_EFFECTIVE_PATHS = 4;
/** A warning about a part of the error matters once that part is this share of the whole, or of the value. */
const MATTERS = { timeStep: 1 / 4, model: 1 / 10, sampling: 1e-4, tail: 3e-3 };
/** The levels have not settled if the time step's part is still this share of the size of u. */
const UNSETTLED_LEVELS = 0.1;
/** float32 has eaten the motion if rounding is this share of the value. */
const EATEN = 0.05;
/** A Newton step is noise within this many standard errors, or this share of the values. */
const [NOISE, ROUNDING] = [3, 2e-6];

/** One component of a sample, as the rules see it. */
export interface Evidence {
  readonly model: Model;
  readonly sample: PathSample;
  readonly component: number;
  readonly part: Assessment;
  /** The steps of the finest level. */
  readonly steps: number;
  readonly faintNoise: boolean;
}

const figure = (value: number): string => formatNumber(value, 2);

export function levelsDiverge({ ratio, certainTimeStep, error, value, loss }: Assessment): boolean {
  const unsettled = certainTimeStep > UNSETTLED_LEVELS * Math.max(Math.abs(value), Math.sqrt(loss));
  return (ratio > SLOWEST_RATIO || unsettled) && certainTimeStep > MATTERS.timeStep * error;
}

export function trainingStalled(part: Assessment, faintNoise: boolean): boolean {
  const { excess, rounding, relativeError, unexplored } = part;
  // The gap between two bounds holds however large it is.
  const model = part.model - part.gap;
  if (faintNoise && relativeError < SETTLED_GRADIENT && unexplored <= model / 2) return false;
  return !(model <= LARGEST_SECOND_ORDER * Math.sqrt(excess) + rounding);
}

/** Whether a level's Newton step is more than noise, and more than `slack` times the spread of its paths. */
export function isUnsettled({ corrections, terminal }: Tally, y0: number, slack: number): boolean {
  const rounding = ROUNDING * Math.max(Math.abs(y0), terminal.rootMeanSquare);
  return corrections.some(
    (each) => Math.abs(each.mean) > slack * Math.sqrt(each.variance) + NOISE * standardError(each) + rounding,
  );
}

/** (Σ s²)² / Σ s⁴ for the samples' distances s from their centre: how many paths the variance rests on. */
function effectivePaths({ value, tail }: Tally): number {
  const total = value.variance * value.count;
  return total === 0 ? value.count : 1 / tail.largest.reduce((sum, each) => sum + ((each * each) / total) ** 2, 0);
}

function isDegenerate(tally: Tally, { sampling, value, rounding }: Assessment): boolean {
  const exceeds = (share: number): boolean => sampling > share * Math.abs(value) + 2 * rounding;
  return (
    (effectivePaths(tally) < FEWEST_EFFECTIVE_PATHS && exceeds(MATTERS.sampling)) ||
    (tally.tail.index > HEAVIEST_TAIL && exceeds(MATTERS.tail))
  );
}

/** "g is 1e5 near sum(x) = 16", for the dominating point with the largest share. */
function farPlace({ analysis }: Model): string | undefined {
  return analysis.importance.shifts[0]?.where;
}

type Rule = (evidence: Evidence, tally: Tally) => string | false;

const RULES: Readonly<Record<string, Rule>> = {
  "runaway-path": ({ sample, steps }) => {
    const lost = Math.max(...sample.sums.lost);
    return (
      lost > 0 &&
      `X ran away or stopped being finite on ${formatCount(lost)} of ${formatCount(sample.paths)} paths, which were left out. ` +
        `Keep the drift and the diffusion finite and at most linear for every x, as max(x, 0) and min(x, cap) do, or raise N above ${steps}.`
    );
  },
  "time-levels": ({ part, steps }) =>
    levelsDiverge(part) &&
    `the time levels do not converge: halving the step changed the answer by ${figure(part.ratio)} times as much as the halving before, ` +
      `where 0.5 is expected, and leaves ± ${figure(part.certainTimeStep)}. Give --tol, or an N above ${steps}, to refine the grid further.`,
  "unstable-start": ({ model, part }) =>
    part.amplified > 0 &&
    `on most paths g lies at an unstable state of f, from which an error grows ${figure(model.analysis.instability?.amplification ?? 0)} times, ` +
      `and the network's own may have grown to ${figure(part.amplified)}. Shorten T; or if the problem has one direction, state it with d = 1 and use --method fd.`,
  "training-stalled": ({ model, part, faintNoise }) => {
    if (part.amplified > 0 || !trainingStalled(part, faintNoise)) return false;
    const cause =
      part.unexplored > part.model / 2 && farPlace(model)
        ? `${farPlace(model)}, which the network has not learnt, and that may move the answer by ${figure(part.unexplored)}`
        : `Z misses by ${figure(Math.sqrt(part.excess))}, and f is so far from linear on that scale that the bias (about ${figure(part.model)}) cannot be bounded`;
    return `training stalled: ${cause}. Train longer with --iters or --tol, widen hidden, or shorten T.`;
  },
  "large-correction": ({ model, part }, tally) =>
    model.driver.needsGuess &&
    isUnsettled(tally, part.value, LARGEST_CORRECTION) &&
    part.model > MATTERS.model * part.error &&
    `the correction did not settle: fresh paths still move Y0 by ${figure(tally.corrections[0].mean)}, which is large beside their own spread. ` +
      "Y may be unstable over this horizon: give --tol for more training, or shorten T.",
  "degenerate-weights": ({ model, part }, tally) =>
    isDegenerate(tally, part) &&
    `the weights are degenerate: a few paths in ${formatCount(tally.value.count)} carry most of the variance, so rarer ones may move the answer` +
      `${farPlace(model) ? `; ${farPlace(model)}` : ""}. Give --tol for more paths, shorten T, or solve for a transform of u with lighter tails.`,
  "rare-event": ({ model: { equation } }, { value, terminal }) =>
    isRandom(equation) &&
    value.variance === 0 &&
    terminal.variance === 0 &&
    [equation.g, ...eventGraphs(equation)].some((each) => dependsOn(each, equation.symbols.x)) &&
    `no path saw g vary: it was the same on all ${formatCount(value.count)} paths, so an event rarer than that would be missed. ` +
      "Move x0 or the threshold in g, or accept the value as that of a constant g.",

  "lost-motion": ({ model, part }) =>
    model.analysis.motion.quiet.includes(true) &&
    part.rounding > EATEN * Math.abs(part.value) &&
    part.rounding > part.error / 2 &&
    Math.abs(part.value) > 0 &&
    `float32 cannot follow X: it moves so little beside its size that rounding may shift the answer by ${figure(part.rounding)}. ` +
      "State the problem in x − x0, so that the paths start at 0.",
};

/** For estimates of u at time t. */
export function boundWarnings(model: Model, t: number, parts: readonly Assessment[]): Warning[] {
  const { bounds } = model.analysis;
  const broken = outOfBounds(
    t === 0 ? bounds : { ...bounds, start: bounds },
    parts.map(({ value }) => value),
    parts.map(({ error }) => error),
  );
  return broken ? [{ ...broken, message: [farPlace(model), broken.message].filter(Boolean).join("; ") }] : [];
}

export function warningsOn(evidence: Evidence): Warning[] {
  return Object.entries(RULES).flatMap(([code, rule]) => {
    const message = rule(evidence, evidence.sample.tallies[evidence.component]);
    return message ? [{ code, message }] : [];
  });
}
