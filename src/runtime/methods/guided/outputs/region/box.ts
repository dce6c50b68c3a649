// Points of a region's box, and what holds for the equation all over it.

import { isExactInOneStep } from "../../../../../compiler/analysis/driver.ts";
import { type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import { createRandom } from "../../../../engines/random.ts";
import { UsageError } from "../../../../errors.ts";
import type { Limits } from "../../../../search/bounds.ts";
import type { Family, Point } from "../../../method.ts";
import { analysisOf } from "../../assemble.ts";
import type { Analysis } from "../../core/analysis/analysis.ts";
import { MULTILEVEL } from "../../sampling/multilevel/index.ts";

/** A point, with a value for each param in order. */
export interface Site extends Point {
  readonly values: readonly number[];
}

/** Labels of the host's random numbers, apart from the channels of noise. Each round adds its number. */
export const LABELS = { scales: 1000, targets: 2000, tests: 3000 } as const;
/** Sites to learn from are drawn from a box this much larger at each end, and moved onto its faces, where a fit is worst. */
export const OVERSHOOT = 0.05;
/**
 * In many dimensions, uniform points all have about the same mean and spread of coordinates, and lie far from both the
 * centre and the corners. So beyond this d, that share of the sites draws those two at random first.
 */
export const GATHERED = { beyond: 3, share: 0.4 };
/** Nearer to T than this share of it, u is g and there is nothing to learn. */
const LAST_MOMENT = 1e-3;
/** A point this far beyond a face, relative to its coordinate, is there by the rounding of a file's digits. */
const ON_A_FACE = 1e-7;

function siteOf({ low, high, regionParams }: Family, t: number, shares: readonly number[]): Site {
  const between = (from: number, to: number, share: number): number =>
    from + (to - from) * Math.max(0, Math.min(share, 1));
  return {
    t,
    x: Array.from(low, (from, i) => between(from, high[i], shares[i])),
    values: regionParams.map((param, i) => between(param.low, param.high, shares[low.length + i])),
  };
}

/** Uniform in the box, at the time of the answer. */
export function testSites(family: Family, count: number, seed: number, label: number): Site[] {
  const random = createRandom(seed, label);
  const size = family.low.length + family.regionParams.length;
  return Array.from({ length: count }, () => siteOf(family, 0, [...random.uniform(size, 0, 1)]));
}

/** Over the box and all times. */
export function trainingSites(family: Family, count: number, seed: number, label: number): Site[] {
  const { equation, regionParams } = family;
  const random = createRandom(seed, label);
  return Array.from({ length: count }, () => {
    const [time, kind, middle, width] = random.uniform(4, 0, 1);
    const gathered = equation.d > GATHERED.beyond && kind < GATHERED.share;
    const shares = Array.from(
      random.uniform(equation.d + regionParams.length, -OVERSHOOT, 1 + OVERSHOOT),
      (share, i) => (gathered && i < equation.d ? middle + 2 * width * (share - 0.5) : share),
    );
    const share = Math.max(0, (1 - LAST_MOMENT) * (time - 2 * OVERSHOOT * (1 - time)));
    return siteOf(family, equation.stationary ? 0 : share * horizonOf(equation), shares);
  });
}

export function isOutside({ low, high, regionParams }: Family, { x, values }: Site): boolean {
  const beyond = (value: number, from: number, to: number): boolean =>
    Math.max(from - value, value - to) > ON_A_FACE * Math.abs(value);
  return (
    x.some((value, i) => beyond(value, low[i], high[i])) ||
    values.some((value, i) => beyond(value, regionParams[i].low, regionParams[i].high))
  );
}

/** The searches see the nominal params, so each finding must be confirmed at the corners, or give way to a safe one. */
export function analysisOver({ equation, corners, low, high }: Family): Analysis {
  const own = analysisOf(equation, false);
  const starts = (each: Equation, i: number): Equation[] =>
    (i === 0 ? [low, high] : [equation.x0]).map((x0) => ({ ...each, x0 }));
  const others = corners.flatMap(starts).map((each) => analysisOf(each, false));
  const alike = (of: (analysis: Analysis) => unknown): boolean =>
    others.every((other) => String(of(other)) === String(of(own)));
  // A corner may switch a term off, and its breaks with it.
  if (!others.every(({ grid }) => grid.fixed.every((time) => own.grid.fixed.includes(time)))) {
    const help = "Take that param out of the region, and run `bsdec sweep` over it.";
    throw new UsageError("bad-region", "cannot cover the region: a param moves a jump or a kink in t", help);
  }
  const end = (side: keyof Limits, open: number): number[] =>
    alike(({ bounds }) => bounds[side]) ? own.bounds[side] : own.bounds[side].map(() => open);
  const limits = { low: end("low", Number.NEGATIVE_INFINITY), high: end("high", Number.POSITIVE_INFINITY) };
  const most = (name: "fastest" | "growth"): number =>
    Math.max(...[own, ...others].map(({ reaction }) => reaction[name]));
  return {
    ...own,
    stepping: corners.every(isExactInOneStep) ? own.stepping : MULTILEVEL,
    reaction: { fastest: most("fastest"), growth: most("growth") },
    bounds: { ...limits, start: limits },
  };
}
