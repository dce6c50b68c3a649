// The equation with f replaced by its tangent at a typical y and z = 0. Its solution is the mean of a payoff,
// Γ(T) g(X(T)) + ∫ Γ · source dt, on paths that ∂f/∂z tilts, where the discount Γ grows at the rate ∂f/∂y.

import { componentsOf } from "../../../compiler/analysis/structure.ts";
import * as B from "../../../compiler/graph/build.ts";
import { pullback } from "../../../compiler/graph/differentiate.ts";
import { dependsOn, type Node } from "../../../compiler/graph/node.ts";
import { at, type Equation } from "../../../compiler/problem.ts";
import type { WalkerOptions } from "../../../compiler/process/host.ts";
import { processOf } from "../../../compiler/process/process.ts";

/** Beyond this many equations, a graph for each one's own rate is too slow to build, and the rates are taken as 0. */
const MOST_RATES = 32;
/** Γ grows by at most e to this power in a step. A tangent that steep is no guide to the size of u in any case. */
const STEEPEST = 20;

export interface Linearised {
  /** The symbol for Γ, in the shape of y. In a system each component has its own, and the coupling is left out. */
  readonly discount: Node;
  /** For a functional whose step also takes Γ, and gives the next X and Γ and the scalar that the step earns. */
  readonly step: WalkerOptions;
  /** From x and Γ. */
  readonly payoff: Node;
  /** f at the typical y and z = 0, from t and x. */
  readonly source: Node;
  /** The parts of the tangent that depend on x. */
  readonly running: readonly Node[];
}

/** `level` is the typical y. The components of a system are summed with these `weights`. */
export function linearise(equation: Equation, level: Float64Array, weights: Float64Array): Linearised {
  const { f, k, symbols } = equation;
  const { t, dt, x, y, z, gradient } = symbols;
  const typical = { y: B.constant(level, y.shape), z: B.spread(0, z.shape), gradient: B.spread(0, gradient.shape) };
  const frozen = (graph: Node): Node => at(equation, graph, typical);
  const slope = (graph: Node, by: Node): Node => B.finiteOr(frozen(pullback([[graph, 1]], [by])[0]), 0);
  const ownRates = (): Node[] => componentsOf(equation, f).map((part, i) => B.gather(slope(part, y), [i], []));
  const rate = k > MOST_RATES ? B.spread(0, y.shape) : B.reshape(B.concat(ownRates()), y.shape);
  const [tilt, carried] = [z, gradient].map((by) => (k === 1 ? slope(f, by) : B.scalar(0)));
  const source = frozen(f);

  const discount = B.symbol("discount", y.shape, true);
  const summed = (values: Node): Node => B.total(B.mul(B.constant(weights, y.shape), values));

  function outputs(next: Node): Node[] {
    // The source is read where the step ends, since the rarest places are reached last.
    const later = (graph: Node): Node => at(equation, graph, { t: B.add(t, B.mul(0.5, dt)), x: next });
    const halfGrowth = B.exp(B.mul(0.5, B.min(B.mul(dt, later(rate)), STEEPEST)));
    const midway = B.mul(discount, halfGrowth);
    const earned = B.mul(dt, summed(B.mul(midway, later(B.sub(source, B.mul(rate, typical.y))))));
    return [B.mul(midway, halfGrowth), earned];
  }

  return {
    discount,
    step: { tilt, drift: carried, inputs: [discount], outputs },
    payoff: summed(B.mul(discount, processOf(equation).payoff({ x }))),
    source,
    running: [source, rate, tilt, carried].filter((part) => dependsOn(part, x)),
  };
}
