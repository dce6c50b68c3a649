// The search for dominating points: the likeliest noises that lead to parts of the answer which plain paths would miss.
// It runs on the graphs before any path is sampled, and each point that it finds becomes an importance-sampling shift.

import { dependsOn } from "../../../compiler/graph/node.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { hasEvents } from "../../../compiler/process/events.ts";
import { quantile } from "../../../numerics/summaries.ts";
import { distance, norm } from "../../../numerics/vectors.ts";
import { withEventsAtHorizon } from "../events.ts";
import type { Warning } from "../warning.ts";
import { curvatureOf } from "./curvature.ts";
import type { PathFunctional } from "./functional.ts";
import { steepDiffusion } from "./growth.ts";
import { Landmarks } from "./landmarks.ts";
import type { DominatingPoint } from "./point.ts";
import { type SearchSpace, searchSpaceOf } from "./space.ts";
import { searchTails } from "./tails.ts";
import { searchWells } from "./wells.ts";
import { whereIs } from "./where.ts";

/** A change of measure, on top of the tilt ∂f/∂z that the solver's paths already have. */
export interface Shift {
  /** The shift of W at time t, m values: piecewise linear, 0 at t = 0. */
  at(t: number): Float64Array;
  /** Factor on the spread of W(T) about the shift: 1, or other for an event in |x| in many dimensions, or a small well. */
  readonly scale: number;
  /** Rough share of the answer that lies there. */
  readonly share: number;
  /** Roughly how much of u that is, and the chance that a plain path shows it. */
  readonly stake: number;
  readonly chance: number;
  /** "g is 100000 near sum(x) = 16" */
  readonly where: string;
}

export interface ImportanceSampling {
  /** The largest share first. */
  readonly shifts: Shift[];
  /** c where f is about c|z|² for large z; 0 if f is at most linear in z, and in a system. */
  readonly curvature: number;
  /** What was found and cannot be sampled: these make a result unreliable. */
  readonly warnings: Warning[];
  /** Set if paths could not be followed on any affordable grid, so that nothing was searched. */
  readonly isTooStiff?: boolean;
}

export const MOST_SHIFTS = 16;
/** Shifts beyond the most are dropped in silence if they hold less than this share of the answer together. */
const LEFT_OVER = 1e-4;
/** While the plain paths' log-weights differ by less than this, the equation is nearly linear, and has tails like one. */
const NEARLY_LINEAR = 0.5;

const DIFFICULTIES: Readonly<Record<NonNullable<DominatingPoint["difficulty"]>, (where: string) => Warning>> = {
  narrow: (where) => ({
    code: "narrow-feature",
    message: `${where}, in a band too thin for paths to sample; widen it, and lower it to keep its area`,
  }),
  endless: (where) => ({
    code: "endless-tail",
    message: `${where}, and grows faster than such paths become rare, so u may be infinite; bound it with clamp, or shorten T`,
  }),
  many: (where) => ({
    code: "many-tails",
    message: `${where}, one of more rare places than can be sampled; if they add up, solve for one of them at a time`,
  }),
};

function shiftOf({ times, steps, equation: { m } }: PathFunctional, shift: Float64Array): Shift["at"] {
  return (t) => {
    const moved = new Float64Array(m);
    for (let n = 0; n < steps && times[n] < t; n++) {
      const weight = (Math.min(t, times[n + 1]) - times[n]) / Math.sqrt(times[n + 1] - times[n]);
      for (let i = 0; i < m; i++) moved[i] += weight * shift[n * m + i];
    }
    return moved;
  };
}

function search(space: SearchSpace, landmarks: Landmarks, curvature: number): DominatingPoint[] {
  if (curvature === 0) return searchTails(space, landmarks);
  const { found, mainShift } = searchWells(space, landmarks, curvature);
  const payoffs = space.plain.map(({ payoff }) => payoff);
  const [low, usual, high] = [0.15, 0.5, 0.85].map((share) => quantile(payoffs, share));
  if (!(Math.abs(curvature) * (high - low) < NEARLY_LINEAR && norm(mainShift) < NEARLY_LINEAR)) return found;
  // Cole and Hopf's transform, scaled to be the payoff itself near its usual value.
  const tails = searchTails(
    space,
    landmarks,
    (payoff) => usual + Math.expm1(2 * curvature * (payoff - usual)) / (2 * curvature),
  );
  return [...found, ...tails.filter(({ shift }) => found.every((well) => distance(well.shift, shift) > 2))];
}

function searchAfresh(equation: Equation): ImportanceSampling {
  const { step, g, f, symbols } = equation;
  if (!dependsOn(step.next, symbols.dW)) return { shifts: [], curvature: 0, warnings: [] };
  const steep = steepDiffusion(equation);
  const space = searchSpaceOf(equation);
  const curvature = space
    ? curvatureOf(
        equation,
        space.plain.map(({ end }) => end),
        space.level,
      )
    : 0;
  if (steep || !space || ![g, f].some((part) => dependsOn(part, symbols.x))) {
    return { shifts: [], curvature, warnings: steep ? [steep] : [], isTooStiff: !space };
  }
  const landmarks = new Landmarks(space);
  const found = search(space, landmarks, curvature).sort((a, b) => b.share - a.share);
  const usable = found.filter(({ difficulty }) => difficulty !== "narrow" && difficulty !== "endless");
  const dropped = usable.slice(MOST_SHIFTS);
  const hindered =
    dropped.reduce((sum, { share }) => sum + share, 0) > LEFT_OVER
      ? [{ ...dropped[0], difficulty: "many" }, ...found]
      : found;
  return {
    shifts: usable.slice(0, MOST_SHIFTS).map(({ shift, scale, share, stake, chance, noise }) => ({
      at: shiftOf(space.functional, shift),
      scale,
      share,
      stake,
      chance,
      where: whereIs(noise, space, landmarks),
    })),
    curvature,
    warnings: Object.entries(DIFFICULTIES).flatMap(([name, warningAt]) => {
      const first = hindered.find(({ difficulty }) => difficulty === name);
      return first ? warningAt(whereIs(first.noise, space, landmarks)) : [];
    }),
  };
}

/** A warning about the stand-in need not hold of the equation, whose paths may end before they get there. */
function searchWithEvents(equation: Equation): ImportanceSampling {
  const standIn = withEventsAtHorizon(equation);
  const found = searchAfresh(standIn ?? equation);
  if (standIn === undefined) return { shifts: [], curvature: found.curvature, warnings: [] };
  return equation.domain ? { ...found, warnings: [] } : found;
}

/** Several runs and methods may solve one equation. */
const known = new WeakMap<Equation, ImportanceSampling>();

export function findShifts(equation: Equation): ImportanceSampling {
  const importance = known.get(equation) ?? (hasEvents(equation) ? searchWithEvents : searchAfresh)(equation);
  known.set(equation, importance);
  return importance;
}
