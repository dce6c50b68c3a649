// Scouts: a search of the graphs, before any path is sampled, for parts of the answer that plain paths would miss.

import { dependsOn } from "../../../compiler/graph/node.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { hasEvents } from "../../../compiler/process/events.ts";
import { quantile } from "../../../numerics/summaries.ts";
import { distance, norm } from "../../../numerics/vectors.ts";
import { withEventsAtHorizon } from "../events.ts";
import type { Warning } from "../warning.ts";
import { curvatureOf } from "./curvature.ts";
import type { Find } from "./find.ts";
import { steepDiffusion } from "./growth.ts";
import { Landmarks } from "./landmarks.ts";
import { searchTails } from "./tails.ts";
import { type Terrain, terrainOf } from "./terrain.ts";
import type { Walker } from "./walker.ts";
import { searchWells } from "./wells.ts";
import { whereIs } from "./where.ts";

/** A change of measure, on top of the tilt ∂f/∂z that the solver's paths already have. */
export interface Push {
  /** The shift of W at time t, m values: piecewise linear, 0 at t = 0. */
  shift(t: number): Float64Array;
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

export interface Scouting {
  /** The largest share first. */
  readonly pushes: Push[];
  /** c where f is about c|z|² for large z; 0 if f is at most linear in z, and in a system. */
  readonly curvature: number;
  /** What was found and cannot be sampled: these make a result unreliable. */
  readonly doubts: Warning[];
}

export const MOST_PUSHES = 16;
/** Pushes beyond the most are dropped in silence if they hold less than this share of the answer together. */
const LEFT_OVER = 1e-4;
/** While the plain paths' log-weights differ by less than this, the equation is nearly linear, and has tails like one. */
const NEARLY_LINEAR = 0.5;

const OBSTACLES: Readonly<Record<NonNullable<Find["obstacle"]>, (where: string) => Warning>> = {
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

function shiftOf({ times, steps, equation: { m } }: Walker, push: Float64Array): Push["shift"] {
  return (t) => {
    const shift = new Float64Array(m);
    for (let n = 0; n < steps && times[n] < t; n++) {
      const weight = (Math.min(t, times[n + 1]) - times[n]) / Math.sqrt(times[n + 1] - times[n]);
      for (let i = 0; i < m; i++) shift[i] += weight * push[n * m + i];
    }
    return shift;
  };
}

function search(terrain: Terrain, landmarks: Landmarks, curvature: number): Find[] {
  if (curvature === 0) return searchTails(terrain, landmarks);
  const { finds, mainPush } = searchWells(terrain, landmarks, curvature);
  const payoffs = terrain.plain.map(({ payoff }) => payoff);
  const [low, usual, high] = [0.15, 0.5, 0.85].map((share) => quantile(payoffs, share));
  if (!(Math.abs(curvature) * (high - low) < NEARLY_LINEAR && norm(mainPush) < NEARLY_LINEAR)) return finds;
  // Cole and Hopf's transform, scaled to be the payoff itself near its usual value.
  const tails = searchTails(
    terrain,
    landmarks,
    (payoff) => usual + Math.expm1(2 * curvature * (payoff - usual)) / (2 * curvature),
  );
  return [...finds, ...tails.filter(({ push }) => finds.every((well) => distance(well.push, push) > 2))];
}

function scoutAfresh(equation: Equation): Scouting {
  const { step, g, f, symbols } = equation;
  if (!dependsOn(step.next, symbols.dW)) return { pushes: [], curvature: 0, doubts: [] };
  const steep = steepDiffusion(equation);
  const terrain = terrainOf(equation);
  const curvature = terrain
    ? curvatureOf(
        equation,
        terrain.plain.map(({ end }) => end),
        terrain.level,
      )
    : 0;
  if (steep || !terrain || ![g, f].some((part) => dependsOn(part, symbols.x))) {
    return { pushes: [], curvature, doubts: steep ? [steep] : [] };
  }
  const landmarks = new Landmarks(terrain);
  const finds = search(terrain, landmarks, curvature).sort((a, b) => b.share - a.share);
  const usable = finds.filter(({ obstacle }) => obstacle !== "narrow" && obstacle !== "endless");
  const dropped = usable.slice(MOST_PUSHES);
  const hindered =
    dropped.reduce((sum, { share }) => sum + share, 0) > LEFT_OVER
      ? [{ ...dropped[0], obstacle: "many" }, ...finds]
      : finds;
  return {
    pushes: usable.slice(0, MOST_PUSHES).map(({ push, scale, share, stake, chance, noise }) => ({
      shift: shiftOf(terrain.walker, push),
      scale,
      share,
      stake,
      chance,
      where: whereIs(noise, terrain, landmarks),
    })),
    curvature,
    doubts: Object.entries(OBSTACLES).flatMap(([name, warningAt]) => {
      const first = hindered.find(({ obstacle }) => obstacle === name);
      return first ? warningAt(whereIs(first.noise, terrain, landmarks)) : [];
    }),
  };
}

/** A doubt about the stand-in need not hold of the equation, whose paths may end before they get there. */
function scoutWithEvents(equation: Equation): Scouting {
  const standIn = withEventsAtHorizon(equation);
  const found = scoutAfresh(standIn ?? equation);
  if (standIn === undefined) return { pushes: [], curvature: found.curvature, doubts: [] };
  return equation.domain ? { ...found, doubts: [] } : found;
}

/** Several runs and methods may solve one equation. */
const known = new WeakMap<Equation, Scouting>();

export function scout(equation: Equation): Scouting {
  const scouting = known.get(equation) ?? (hasEvents(equation) ? scoutWithEvents : scoutAfresh)(equation);
  known.set(equation, scouting);
  return scouting;
}
