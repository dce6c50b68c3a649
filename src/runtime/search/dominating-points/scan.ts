// Scans the payoff along every search line, and keeps the rare stretches that stand out from all that is common.

import { meanOf, quantile } from "../../../numerics/summaries.ts";
import { across, plus, scaled } from "../../../numerics/vectors.ts";
import { type Candidate, candidatesOn, largestOf, smallestOf, standsOut, type Weight } from "./candidates.ts";
import type { Landmarks } from "./landmarks.ts";
import { type SearchLine, searchLinesOf } from "./lines.ts";
import { type Ray, scanRay } from "./ray.ts";
import type { SearchSpace } from "./space.ts";

/** The factor on W(T) that takes |W(T)|² from its mean to the quantile r of χ², by Wilson and Hilferty. */
export function scaleAt(r: number, m: number): number {
  const variance = 2 / (9 * m);
  return Math.max(0, 1 - variance + r * Math.sqrt(variance)) ** 1.5;
}

/** What the plain paths show of the part of the payoff that is even in the noise, which no linear hedge removes. */
export function plainWeight(values: readonly number[]): Weight {
  const even = values.flatMap((value, n) => (n % 2 === 0 ? (value + values[n + 1]) / 2 : []));
  const middle = quantile(even, 0.5);
  // The largest is left out: it may be the rare event itself.
  const sizes = even
    .map((value) => Math.abs(value - middle) || 0)
    .sort((a, b) => a - b)
    .slice(0, -1);
  return { peak: sizes[sizes.length - 1], mass: meanOf(sizes), variance: meanOf(sizes.map((size) => size * size)) };
}

export function allCandidates(
  space: SearchSpace,
  landmarks: Landmarks,
  quantityOf: Ray["quantityOf"],
  plain: Weight,
  least: number,
): Candidate[] {
  const { functional, typical } = space;
  const { m } = functional.equation;
  const all: Candidate[] = [];
  let common = plain;
  /** Gives what is common on the ray. */
  const scan = (noiseAt: Ray["noiseAt"], line: SearchLine | undefined, noiseless: boolean): Weight => {
    const ray = { noiseAt, quantityOf, steps: line?.steps ?? functional.steps };
    const seen = candidatesOn(scanRay(ray, functional, landmarks), { ray, line, noiseless });
    all.push(...seen.candidates.filter(({ mass }) => mass > least));
    return seen.common;
  };
  // One noisy path may by luck lie near a rare event, so what is common on it counts only as far as its opposite agrees.
  const widening = (noise: Float64Array): Weight =>
    scan((r) => functional.widened(noise, scaleAt(r, m)), undefined, false);
  if (m > 1) common = largestOf([common, smallestOf(typical.map(widening))]);
  for (const line of searchLinesOf(space, landmarks, () => all.some((each) => standsOut(each, common)))) {
    const { direction } = line;
    const bare = scan((r) => scaled(r, direction), line, functional.size > 1);
    const noisy = (functional.size > 1 ? typical : [])
      .map((noise) => across(noise, direction))
      .map((base) => scan((r) => plus(base, r, direction), line, false));
    // In many dimensions the noiseless path is far from typical, and says nothing of what is common.
    common = largestOf([common, noisy.length > 0 ? smallestOf(noisy) : bare]);
  }
  return all.filter((each) => standsOut(each, common));
}
