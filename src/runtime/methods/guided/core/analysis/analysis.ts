// What the host finds out about an equation before any program is built.

import { linearDriver } from "../../../../../compiler/analysis/driver.ts";
import { gradient } from "../../../../../compiler/graph/differentiate.ts";
import { evaluate } from "../../../../../compiler/graph/evaluate.ts";
import { dependsOn, type Node } from "../../../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import { type Motion, motionOf } from "../../../../paths/rounding.ts";
import { type Bounds, boundsOf } from "../../../../search/bounds.ts";
import { findShifts, type ImportanceSampling } from "../../../../search/dominating-points/index.ts";
import { LEAST_SHARE } from "../../../../search/dominating-points/point.ts";
import { type TimeGrid, timeGridOf } from "../../../../search/time.ts";
import { graded } from "./grading.ts";
import { type Instability, instabilityOf } from "./instability.ts";
import type { Stepping } from "./stepping.ts";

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

/** What `guided` does where it can, and a feature may make unsound. */
export type Technique =
  /** Fitting ∇u to the costate, which cannot be followed across an event. */
  | "costate"
  /** Cole and Hopf's weights, which need each path to have one correction. */
  | "exponential weights"
  /** Guessing u from Y as well as from V. */
  | "forward guess"
  /** Correcting Z at the start by the regression of the correction on the first ΔW. */
  | "corrected Z"
  /** Moving the cells toward a kink of g or a transient of f. */
  | "graded cells"
  /** Importance-sampling shifts, from the search for dominating points. */
  | "shifts"
  | "exact step"
  | "preintegration";

/** What a feature changes in the analysis. */
export interface AnalysisHooks {
  readonly rulesOut?: readonly Technique[];
  /** In place of the bounds that f and g alone give. */
  bounds?(): Bounds;
  /** Has the last word. */
  reviseAnalysis?(analysis: Analysis): Analysis;
}

export function allows(features: readonly AnalysisHooks[], technique: Technique): boolean {
  return !features.some(({ rulesOut }) => rulesOut?.includes(technique));
}

export interface Analysis {
  readonly stepping: Stepping;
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

export interface AnalysisOptions {
  readonly stepping: Stepping;
  /** Whether to search for shifts. They are for paths from x0, so a model that is evaluated elsewhere goes without. */
  readonly searches: boolean;
}

export function analyse(equation: Equation, features: readonly AnalysisHooks[], options: AnalysisOptions): Analysis {
  const may = (technique: Technique): boolean => allows(features, technique);
  const motion = motionOf(equation);
  const usesGradient = equation.k === 1 && dependsOn(equation.writtenF, equation.symbols.gradient);
  const byCostate = may("costate") && (equation.needsGradient || (usesGradient && motion.most < FAINTEST_NOISE));
  const form = !byCostate && may("exponential weights") ? linearDriver(equation) : undefined;
  const bounds = features.find((feature) => feature.bounds)?.bounds?.() ?? boundsOf(equation);
  const reaction = reactionOf(equation, bounds);
  const grid = timeGridOf(equation, CELLS);
  const searches = options.searches && may("shifts");
  const analysis: Analysis = {
    stepping: options.stepping,
    byCostate,
    quadratic: form && "quadratic" in form ? form.quadratic : 0,
    reaction,
    instability: isUnstable(equation, reaction) ? instabilityOf(equation, reaction.fastest) : undefined,
    grid: may("graded cells") ? graded(equation, grid) : grid,
    motion,
    bounds,
    importance: searches ? withWayBack(findShifts(equation)) : { shifts: [], curvature: 0, warnings: [] },
  };
  return features.reduce((so, feature) => feature.reviseAnalysis?.(so) ?? so, analysis);
}

/** The times of the estimate's cells, for paths that start at `from`. */
export function timesFrom(equation: Equation, { stepping, grid }: Analysis, from: number): number[] {
  return stepping.cellsFrom(equation, grid, from);
}
