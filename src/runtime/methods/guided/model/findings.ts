// What the host finds out about an equation before any program is built.

import { isExactInOneStep, linearDriver } from "../../../../compiler/analysis/driver.ts";
import { type Steered, withControls } from "../../../../compiler/control/steering.ts";
import { gradient } from "../../../../compiler/graph/differentiate.ts";
import { evaluate } from "../../../../compiler/graph/evaluate.ts";
import { dependsOn, type Node } from "../../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../../compiler/problem.ts";
import { datesOf } from "../../../../compiler/process/dates.ts";
import { isInterrupted } from "../../../../compiler/process/events.ts";
import { hasObstacle } from "../../../../compiler/process/traits.ts";
import { type Motion, motionOf } from "../../../paths/rounding.ts";
import { type Bounds, boundsOf } from "../../../search/bounds.ts";
import { findShifts, type ImportanceSampling } from "../../../search/dominating-points/index.ts";
import { LEAST_SHARE } from "../../../search/dominating-points/point.ts";
import { type TimeGrid, timeGridOf } from "../../../search/time.ts";
import { graded } from "./grading.ts";
import { withoutObstacles } from "./obstacle.ts";
import { type Instability, instabilityOf } from "./seed.ts";

/** An even horizon starts as this many cells, which every level splits further. */
const CELLS = 8;
/** With less noise than this, relative to x, the variance of Y drowns in float32 rounding and cannot teach Z. */
const FAINTEST_NOISE = 1e-4;
/** Enough to find the top of a cubic's slope. */
const REACTION_POINTS = 9;
/** As a power of e, over the horizon. */
const UNSTABLE_GROWTH = 3;

/** Of a ∂f/∂y that varies with y: about its largest size, and its largest value. */
export interface Reaction {
  readonly fastest: number;
  readonly growth: number;
}

export interface Analysis {
  /** Whether one step from each date to the next, or from 0 to T, has no bias, so that the estimate needs neither a grid nor the network. */
  readonly oneStep: boolean;
  /** Whether ∇u must be learnt and judged by the costate, since the noise does not reveal all of it that f uses. */
  readonly byCostate: boolean;
  /** The c of an f that is c |z|² and terms linear in z, for which exponential weights leave no bias; else 0. */
  readonly quadratic: number;
  readonly reaction: Reaction;
  /** If u has an unstable state. */
  readonly instability: Instability | undefined;
  readonly grid: TimeGrid;
  readonly motion: Motion;
  readonly bounds: Bounds;
  readonly importance: ImportanceSampling;
}

/** At x0 and z = 0, where y is g or lies between the bounds of u. A system is left to the check of its levels. */
function reactionOf(equation: Equation, { low, high }: Bounds): Reaction {
  const { d, k, m, x0, symbols } = equation;
  const slope = k === 1 ? gradient(equation.writtenF, symbols.y) : undefined;
  if (slope === undefined || !dependsOn(slope, symbols.y)) return { fastest: 0, growth: 0 };
  const point = new Map<Node, number | Float64Array>([[symbols.t, 0]]).set(symbols.x, x0);
  point.set(symbols.z, new Float64Array(m)).set(symbols.gradient, new Float64Array(d));
  const between = Array.from(
    { length: REACTION_POINTS },
    (_, n) => low[0] + (n * (high[0] - low[0])) / (REACTION_POINTS - 1),
  );
  const values = [evaluate(equation.g, point)[0], low[0], high[0], ...between];
  const rates = values.map((y) => evaluate(slope, point.set(symbols.y, y))[0]).filter(Number.isFinite);
  return { fastest: Math.max(0, ...rates.map(Math.abs)), growth: Math.max(0, ...rates) };
}

/**
 * Whether u has an unstable state that errors grow from. Run forward, Y is drawn into such a state whatever u does, and
 * so confirms its own errors.
 */
export function isUnstable(equation: Equation, { growth }: Reaction): boolean {
  return growth * horizonOf(equation) > UNSTABLE_GROWTH;
}

/** An obstacle can only raise u. */
function openAbove({ low, high, start }: Bounds): Bounds {
  const none = high.map(() => Number.POSITIVE_INFINITY);
  return { low, high: none, start: { low: start.low, high: none } };
}

/** For a policy that is yet to be learnt. `nominal` is for the controls at their nominal values, so only what no other control could change is kept. */
function learntAnalysis(equation: Steered, nominal: Analysis): Analysis {
  const { controls, f } = withControls(equation) ?? equation;
  const symbols = controls?.variables.map(({ symbol }) => symbol) ?? [];
  // The bounds come from f and g over every x, or over those of one sign for a geometric motion under any controls.
  const none = { low: [Number.NEGATIVE_INFINITY], high: [Number.POSITIVE_INFINITY] };
  const bounds = dependsOn(f, ...symbols) ? { ...none, start: none } : nominal.bounds;
  return { ...nominal, oneStep: false, byCostate: false, quadratic: 0, bounds };
}

/**
 * If another well holds most of the answer, the network learns to steer every path there, and the well of the plain paths
 * becomes the one that is missed. The opposite shift brings some of them back.
 */
function withWayBack(importance: ImportanceSampling): ImportanceSampling {
  const { shifts, curvature } = importance;
  const [deepest] = shifts;
  const share = shifts.reduce((rest, each) => rest - each.share, 1);
  if (curvature === 0 || deepest?.scale !== 1 || deepest.share < share || share < LEAST_SHARE) return importance;
  const back = { ...deepest, share, at: (t: number): Float64Array => deepest.at(t).map((each) => -each) };
  return { ...importance, shifts: [...shifts, back] };
}

/** The shifts are for paths from x0, so a model that is evaluated elsewhere goes without `searches`. */
export function analyse(equation: Steered, searches: boolean): Analysis {
  if (equation.steering?.kind === "learnt")
    return learntAnalysis(equation, analyse({ ...equation, steering: undefined }, false));
  const motion = motionOf(equation);
  const usesGradient = equation.k === 1 && dependsOn(equation.writtenF, equation.symbols.gradient);
  const byCostate =
    equation.needsGradient ||
    (usesGradient && !isInterrupted(equation) && !hasObstacle(equation) && motion.most < FAINTEST_NOISE);
  // A path that has partly ended has a mean of corrections, whose exponential is not the mean of theirs.
  const form = byCostate || equation.domain ? undefined : linearDriver(equation);
  const bounds = hasObstacle(equation) ? openAbove(boundsOf(withoutObstacles(equation))) : boundsOf(equation);
  const reaction = reactionOf(equation, bounds);
  return {
    oneStep: !hasObstacle(equation) && !equation.domain && isExactInOneStep(equation),
    byCostate,
    quadratic: form && "quadratic" in form ? form.quadratic : 0,
    reaction,
    instability: isUnstable(equation, reaction) ? instabilityOf(equation, reaction.fastest) : undefined,
    grid: graded(equation, timeGridOf(equation, CELLS)),
    motion,
    bounds,
    importance: searches ? withWayBack(findShifts(equation)) : { shifts: [], curvature: 0, warnings: [] },
  };
}

/** The times of the estimate's cells, for paths that start at `from`. */
export function timesFrom(equation: Equation, { oneStep, grid: { times } }: Analysis, from: number): number[] {
  const dates = new Set([...datesOf(equation), times[times.length - 1]].filter((time) => time > from));
  if (oneStep) return [from, ...dates];
  // A sliver of a cell joins the next one, since Z is read from the first step.
  const isKept = (end: number, n: number): boolean =>
    end > from && (dates.has(end) || end - from > (end - times[n - 1]) / 2);
  return [from, ...times.filter(isKept)];
}
