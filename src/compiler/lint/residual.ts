// The terms of the PDE for u = `exact`, at points inside the paths.

import { allFinite, dot } from "../../numerics/vectors.ts";
import * as B from "../graph/build.ts";
import { gradient, pullback } from "../graph/differentiate.ts";
import { jacobianDiagonal } from "../graph/laplacian.ts";
import type { Node } from "../graph/node.ts";
import { LIMITS } from "../limits.ts";
import type { Equation } from "../problem.ts";
import { nonLocalTerm } from "./features/jumps.ts";
import { isStopped } from "./features/obstacle.ts";
import { inputsAt } from "./inputs.ts";
import { componentOf, unknownsOf } from "./paths.ts";
import { affordable, FormulaProbe, type Inputs, TooCostly } from "./probe.ts";
import type { RuleContext } from "./rule.ts";

/** A sum, with the sum of its parts' magnitudes, which is what its rounding error scales with. */
export interface Term {
  readonly value: number;
  readonly size: number;
}

export interface Balance {
  /** With y, z and ∇u from `exact`. */
  readonly inputs: Inputs;
  /** For each equation: ∂u/∂t, μ·∇u and ½ Tr(σσᵀ Hess u). */
  readonly components: readonly { readonly time: Term; readonly drift: Term; readonly diffusion: Term }[];
  /** For each equation: the jumps' terms, and a bound on the error of their quadrature. */
  readonly jumps: { readonly value: Float64Array; readonly error: Float64Array };
}

/** The check is left out when one point would cost more operations than this. */
const MOST_WORK_AT_A_POINT = 40_000_000;
const MOST_POINTS = 12;

function termOf(parts: Float64Array): Term {
  return {
    value: parts.reduce((sum, part) => sum + part, 0),
    size: parts.reduce((sum, part) => sum + Math.abs(part), 0),
  };
}

/** Gives the parts of ½ Tr(σσᵀ Hess u): one for each noise. */
interface Curvature {
  readonly cost: number;
  at(inputs: Inputs): Float64Array;
}

function diagonalCurvature({ symbols, diffusion }: Equation, slope: Node): Curvature {
  let spent = 0;
  const diagonal = jacobianDiagonal(slope, symbols.x, (entries) => {
    spent += entries;
    if (entries > LIMITS.entries || spent > MOST_WORK_AT_A_POINT / 4) throw new TooCostly();
  });
  const probe = new FormulaProbe([B.mul(0.5, B.gate(B.square(diffusion.value), diagonal))]);
  return { cost: probe.cost, at: (inputs) => probe.at(inputs)[0] };
}

/** ½ vᵀ Hess u v for each column v of σ, by one Hessian-vector product each. */
function columnCurvature({ symbols, diffusion, d, m }: Equation, slope: Node): Curvature {
  const v = B.symbol("column", [d], true);
  const product = new FormulaProbe(pullback([[slope, v]], [symbols.x]));
  if (m * (product.cost + d) > MOST_WORK_AT_A_POINT) throw new TooCostly();
  const columns = new FormulaProbe([B.transpose(diffusion.value)]);
  return {
    cost: columns.cost + m * product.cost,
    at(inputs: Inputs): Float64Array {
      const [all] = columns.at(inputs);
      const extended = new Map(inputs);
      return new Float64Array(m).map((_, j) => {
        const column = all.subarray(j * d, (j + 1) * d);
        return 0.5 * dot(column, product.at(extended.set(v, column))[0]);
      });
    },
  };
}

export function balancesOf({ equation, sample, work }: RuleContext, exact: Node): Balance[] {
  const { symbols, diffusion, drift } = equation;
  const unknowns = new FormulaProbe(unknownsOf(equation, exact));
  let cost = unknowns.cost + new FormulaProbe([equation.writtenF]).cost;
  const parts = Array.from({ length: equation.k }, (_, i) => {
    if (cost > MOST_WORK_AT_A_POINT) throw new TooCostly();
    const u = componentOf(exact, i);
    const slope = gradient(u, symbols.x);
    const firstOrder = new FormulaProbe([gradient(u, symbols.t), B.gate(drift, slope)]);
    const curvature = (diffusion.kind === "matrix" ? columnCurvature : diagonalCurvature)(equation, slope);
    cost += firstOrder.cost + curvature.cost;
    return { firstOrder, curvature };
  });
  const nonLocal = nonLocalTerm(equation, exact);
  cost += nonLocal.cost;
  if (cost > MOST_WORK_AT_A_POINT) throw new TooCostly();
  const balances = affordable(affordable(sample.inside, 1, MOST_POINTS), cost, 2 * work).map((point) => {
    const inputs = inputsAt(equation, point);
    const [y, z, slope] = unknowns.at(inputs);
    inputs.set(symbols.y, y).set(symbols.z, z).set(symbols.gradient, slope);
    const components = parts.map(({ firstOrder, curvature }) => {
      const [time, transport] = firstOrder.at(inputs).map(termOf);
      return { time, drift: transport, diffusion: termOf(curvature.at(inputs)) };
    });
    return { inputs, components, jumps: nonLocal.at(inputs) };
  });
  // The logarithm of a negative number has a finite derivative.
  return balances.filter(
    ({ inputs }) => allFinite(inputs.get(symbols.y) as Float64Array) && !isStopped(equation, inputs),
  );
}
