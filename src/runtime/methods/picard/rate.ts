// Takes a linear part a·y out of f, so that the iteration need not find the growth exp(a (T − t)) level by level.
import * as B from "../../../compiler/graph/build.ts";
import { gradient } from "../../../compiler/graph/differentiate.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { at, type Equation, horizonOf } from "../../../compiler/problem.ts";
import type { SamplingPilot } from "../sampling/pilot.ts";

/** The largest |a T|, whose exponential float32 must hold with room to spare. */
const LARGEST_EXPONENT = 30;

function nearestToZero(rates: readonly number[]): number {
  return Math.max(0, Math.min(...rates)) + Math.min(0, Math.max(...rates));
}

/**
 * The rate a. It takes the median of each ∂fᵢ/∂yᵢ on the pilot paths, first at y = g and then at y = exp(a T) g, which
 * is roughly u at time 0. Of the range that these span it picks the value nearest 0, since too strong a decay would
 * push the solution into levels far beyond the last.
 */
export function linearRate(equation: Equation, f: Node, pilot: SamplingPilot): number {
  const { y } = equation.symbols;
  const slopes = Array.from({ length: equation.k }, (_, i) => B.slice(gradient(B.slice(f, i, []), y), i, []));
  const medians = (growth: number): number[] =>
    slopes.map((slope) => {
      const values = pilot.valuesOf(at(equation, slope, { y: B.mul(growth, y) }));
      const finite = Float64Array.from(values, ([value]) => value).filter(Number.isFinite);
      return finite.sort()[finite.length >> 1] ?? 0;
    });
  const horizon = horizonOf(equation);
  const exponent = Math.min(Math.max(horizon * nearestToZero(medians(1)), -LARGEST_EXPONENT), LARGEST_EXPONENT);
  return nearestToZero([exponent / horizon, ...medians(Math.exp(exponent))]);
}

/** The driver of exp(−a (T − t)) u. */
export function withoutRate(equation: Equation, f: Node, rate: number): Node {
  const { t, y } = equation.symbols;
  const growth = B.exp(B.mul(rate, B.sub(horizonOf(equation), t)));
  return B.sub(B.div(at(equation, f, { y: B.mul(growth, y) }), growth), B.mul(rate, y));
}
