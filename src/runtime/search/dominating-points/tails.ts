// The search for parts of a mean that lie where plain paths do not go.

import { quantile, sumOf } from "../../../numerics/summaries.ts";
import { distance, dot, norm, plus, scaled } from "../../../numerics/vectors.ts";
import { ascend } from "./ascent.ts";
import { type Candidate, chanceOf, density, RARE } from "./candidates.ts";
import { PathFunctional } from "./functional.ts";
import type { Landmarks } from "./landmarks.ts";
import { type DominatingPoint, LEAST_SHARE } from "./point.ts";
import type { Ray } from "./ray.ts";
import { allCandidates, plainWeight, scaleAt } from "./scan.ts";
import type { SearchSpace } from "./space.ts";
import { confirm } from "./trial.ts";

/** Shifts closer than this sample each other's places well enough. */
const NEAR = 1.5;
/** With fewer of its own paths than this on the spot, a shift does not help. */
const LEAST_HITS = 1e-3;
/** A payoff this many times further from the median than most is the event alone, and its gradient leads to the best shift. */
const OUTLYING = 4;
/** Enough to see that there are too many to sample. */
const MOST_FOUND = 40;

type QuantityOf = Ray["quantityOf"];

const isAlike = (a: Candidate, b: Candidate): boolean => Math.abs(Math.log(a.peak / b.peak)) < Math.log(OUTLYING);

/** Whether the payoff is much the same on steps a quarter as long. If not, it comes of Euler's step going unstable. */
function survivesRefinement({ functional }: SearchSpace, noise: Float64Array, usual: number): boolean {
  const { equation, linearised, times } = functional;
  if (equation.step.scheme !== "euler") return true;
  const finer = times.flatMap((time, n) =>
    n === 0 ? time : [3, 2, 1, 0].map((j) => time - (j * (time - times[n - 1])) / 4),
  );
  const spread = new Float64Array(4 * noise.length).map((_, at) => {
    return noise[Math.floor(at / (4 * equation.m)) * equation.m + (at % equation.m)] / 2;
  });
  const fine = new PathFunctional(equation, linearised, finer);
  const coarse = functional.walk(noise) - usual;
  // A jump lies a little further out on one grid than on another.
  return [1, 1.1, 1.25].some(
    (factor) => Math.abs(Math.log((fine.walk(scaled(factor, spread)) - usual) / coarse)) < Math.log(8),
  );
}

/** What the plain paths show of the payoff: its median, the distance from that of three in four, and the size of the quantity. */
interface Typical {
  readonly usual: number;
  readonly spread: number;
  readonly size: number;
}

/** A candidate that a shift can sample. */
interface Tail extends Omit<DominatingPoint, "share" | "stake" | "chance"> {
  /** Its part of the mean. */
  readonly mass: number;
  readonly candidate: Candidate;
  /** The shift that leads straight to the candidate. */
  readonly reached: Float64Array;
}

/** Whether a tail that is known already samples this candidate well enough. */
function covers(tail: Tail, candidate: Candidate, reached: Float64Array, noise: Float64Array): boolean {
  if (!candidate.line || tail.scale !== 1)
    return !tail.candidate.line && !candidate.line && tail.candidate.point.r * candidate.point.r > 0;
  const beyond = dot(noise, tail.reached) / norm(tail.reached) > norm(tail.reached) - NEAR / 3;
  return distance(reached, tail.shift) < NEAR || (beyond && candidate.peak < OUTLYING * tail.candidate.peak);
}

/** Climbs from the candidate to the nearest maximum of ln |payoff − usual| − ½|shift|², which is the best shift. */
function climbed(space: SearchSpace, { usual, spread }: Typical, tail: Tail): Tail {
  const { functional } = space;
  const base = plus(tail.noise, -1, tail.reached);
  let gap = 0;
  const at = (shift: Float64Array): number => {
    gap = functional.walk(plus(base, 1, shift)) - usual;
    return Math.abs(gap) > OUTLYING * spread ? Math.log(Math.abs(gap)) : -Infinity;
  };
  const slope = (): Float64Array => scaled(1 / gap, functional.payoffSlope());
  const before = at(tail.shift) - dot(tail.shift, tail.shift) / 2;
  if (!(before > -Infinity)) return tail;
  const { shift, height } = ascend({ at, slope }, tail.shift, NEAR / 3);
  const noise = plus(base, 1, shift);
  if (!survivesRefinement(space, noise, usual)) return tail;
  return { ...tail, shift, noise, mass: tail.mass * Math.exp(height - before) };
}

function difficultyOf({ candidate, mass }: Tail, isSeenWithNoise: boolean): Tail["difficulty"] {
  const { endless, isBand, point, line } = candidate;
  if (endless || mass === Infinity) return "endless";
  if (isSeenWithNoise && isBand && (chanceOf(candidate) * density(0)) / density(point.r) < LEAST_HITS) return "narrow";
  return (line?.standsFor ?? 1) > 1 ? "many" : undefined;
}

/** The tail at a candidate, unless it is an artefact, too small to matter, or sampled by one that is `known`. */
function tailAt(
  space: SearchSpace,
  typical: Typical,
  candidate: Candidate,
  isSeenWithNoise: boolean,
  known: readonly Tail[],
): Tail | undefined {
  const { functional } = space;
  const { ray, line, point, endless } = candidate;
  const noise = ray.noiseAt(point.r);
  const reached = line ? scaled(point.r, line.direction) : new Float64Array(functional.size);
  if (known.some((tail) => covers(tail, candidate, reached, noise))) return undefined;
  if (!survivesRefinement(space, noise, typical.usual)) return undefined;

  const tried =
    line && isSeenWithNoise
      ? { shift: reached, scale: 1, mass: candidate.mass }
      : confirm(space, candidate, reached, line ? 1 : scaleAt(point.r, functional.equation.m));
  if (tried === undefined || !(tried.mass > LEAST_SHARE * typical.size)) return undefined;
  // A wider noise reaches any event in the end, but is no way to sample one that a shift has found.
  if (!line && known.some((tail) => isAlike(tail.candidate, candidate) && tail.mass > tried.mass)) return undefined;

  const isStraight = tried.shift === reached;
  let tail: Tail = {
    ...tried,
    noise: isStraight ? noise : plus(plus(noise, -1, reached), 1, tried.shift),
    candidate,
    reached,
  };
  if (line && isStraight && !endless) {
    tail = climbed(space, typical, tail);
    if (known.some(({ scale, shift }) => scale === 1 && distance(shift, tail.shift) < NEAR)) return undefined;
  }
  return { ...tail, difficulty: difficultyOf(tail, isSeenWithNoise) };
}

/** The tails that plain paths would miss, each with its share of the answer. */
function rareOf(tails: readonly Tail[], size: number, unit: number): DominatingPoint[] {
  // Events of one size, each of them rare, may be common together.
  const together = (one: Candidate): number =>
    sumOf(
      tails
        .filter(({ candidate }) => isAlike(candidate, one))
        .map(({ candidate }) => chanceOf(candidate) * (candidate.line?.standsFor ?? 1)),
    );
  const rare = tails.filter(({ candidate }) => together(candidate) < 10 * RARE);
  const total = rare.reduce((sum, { mass }) => sum + (mass < Infinity ? mass : 0), size);
  const isOneOfMany = rare.filter(({ difficulty }) => difficulty === "many").length > MOST_FOUND / 4;
  return rare.map(({ shift, scale, noise, difficulty, mass, candidate }) => ({
    shift,
    scale,
    noise,
    difficulty: difficulty === "many" && !isOneOfMany ? undefined : difficulty,
    share: Math.min(1, mass / total),
    stake: mass * unit,
    chance: Math.min(chanceOf(candidate), mass / Math.abs(candidate.excess)),
  }));
}

/** `quantityOf` gives the quantity whose mean is wanted, from the payoff. It is linear, or nearly so on plain paths. */
export function searchTails(
  space: SearchSpace,
  landmarks: Landmarks,
  quantityOf: QuantityOf = (payoff) => payoff,
): DominatingPoint[] {
  const payoffs = space.plain.map(({ payoff }) => payoff);
  const values = payoffs.map(quantityOf);
  const usual = quantile(payoffs, 0.5);
  const distances = payoffs.map((payoff) => Math.abs(payoff - usual));
  const typical = { usual, spread: quantile(distances, 0.75), size: quantile(values.map(Math.abs), 0.75) };
  if (Number.isNaN(typical.size)) return [];
  const candidates = allCandidates(space, landmarks, quantityOf, plainWeight(values), LEAST_SHARE * typical.size);
  // A noisy path may lend a ray part of the way, and make a poor direction look good. The noiseless one cannot.
  candidates.sort((a, b) => Number(b.noiseless) - Number(a.noiseless) || b.mass - a.mass);

  const isSeenWithNoise = ({ line, point }: Candidate): boolean =>
    candidates.some((other) => other.line === line && !other.noiseless && Math.abs(other.point.r - point.r) < 1 / 4);
  const tails: Tail[] = [];
  for (const candidate of candidates) {
    if (tails.length === MOST_FOUND) break;
    const tail = tailAt(space, typical, candidate, isSeenWithNoise(candidate), tails);
    if (tail) tails.push(tail);
  }
  return rareOf(tails, typical.size, space.unit);
}
