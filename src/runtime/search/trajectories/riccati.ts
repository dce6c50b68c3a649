// A linear-quadratic regulator, solved by its Riccati equation in float64.
//
// With ξ = x − x0, a drift m + Aξ + Ba, a running cost l + q·ξ + r·a + ½ ξᵀQξ + aᵀNξ + ½ aᵀRa and a discount rate ρ, the
// cost to go is c + p·ξ + ½ ξᵀPξ. With G = N + BᵀP and h = r + Bᵀp, the best control is −R⁻¹(h + Gξ), and
//   −P′ = Q + AᵀP + PA − GᵀR⁻¹G + ρP,   −p′ = q + Aᵀp + Pm − GᵀR⁻¹h + ρp,   −c′ = l + m·p + ½ Tr(σσᵀP) − ½ hᵀR⁻¹h + ρc.

import { expand } from "../../../compiler/analysis/expand.ts";
import { variancesOf } from "../../../compiler/control/hamiltonian.ts";
import * as B from "../../../compiler/graph/build.ts";
import { evaluate } from "../../../compiler/graph/evaluate.ts";
import { dependsOn, type Node } from "../../../compiler/graph/node.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import { horizonOf } from "../../../compiler/problem.ts";
import { cholesky, inverse } from "../../../numerics/factorisations.ts";
import { indices, multiply, submatrix, transposed } from "../../../numerics/matrices.ts";
import { integrate } from "../../../numerics/ode.ts";
import { sumOf } from "../../../numerics/summaries.ts";
import { dot, largest, plus, scaled } from "../../../numerics/vectors.ts";
import { Expander, joined, type Plant, type Quadratic } from "./plant.ts";

/** The relative errors of a step in two solves. The answer is that of the second, and their distance bounds its error. */
const TOLERANCES = [1e-6, 1e-9];

/** What float64 may add to that, as a share of the size of the terms of u. It is well above the second tolerance. */
const LEAST_ERROR = 1e-8;

/** Multiplications that a solve may take, which is a few seconds. A stiffer equation is left to the network. */
const WORK = 1e10;

/** And steps, which an equation reaches only if its solution blows up. */
const MOST_STEPS = 20_000;

export interface Regulator {
  /** u(0, x0), with a bound on its error. */
  readonly value: number;
  readonly error: number;
  readonly gradient: Float64Array;
  readonly controls: Float64Array;
  readonly steps: number;
  /** The cost to go at these times, which fall. */
  along(times: readonly number[]): Quadratic[] | undefined;
}

function isLinearQuadratic({ equation, low, high }: Plant): boolean {
  const { controls, drift, diffusion, writtenF, g, domain, stationary, symbols } = equation;
  const variables = [symbols.x, ...(controls?.variables.map(({ symbol }) => symbol) ?? [])];
  const hasDegree = (graph: Node, degree: number): boolean => {
    const terms = expand(graph, variables);
    return typeof terms !== "string" && terms.length <= degree + 1;
  };
  if (domain || stationary || [...low, ...high].some(Number.isFinite) || dependsOn(diffusion.times, ...variables))
    return false;
  return hasDegree(drift, 1) && hasDegree(writtenF, 2) && hasDegree(g, 2);
}

/** The unknowns stand end to end, as P, p and c. `times` are from 0 to T, and hold every break in t. */
export function regulatorOf(plant: Plant, times: () => readonly number[] | undefined): Regulator | undefined {
  if (!isLinearQuadratic(plant)) return undefined;
  const { equation, point, sign } = plant;
  const {
    d,
    x0,
    diffusion,
    symbols: { t },
  } = equation;
  const n = plant.low.length;
  const [xs, as, size] = [indices(0, d), indices(d, d + n), d + n];
  const origin = joined(x0, new Float64Array(n));
  const covariance =
    diffusion.kind === "matrix" ? B.matmul(diffusion.value, B.transpose(diffusion.value)) : variancesOf(equation);
  const values = new Tape([plant.drift, plant.running, plant.rate, covariance], [t, point]);
  const running = new Expander(plant.drift, plant.running, t, point);
  const partsOf = (y: Float64Array): Float64Array[] => [y.subarray(0, d * d), y.subarray(d * d, d * d + d)];

  /** R⁻¹, for the last Hessian that it was found for. */
  let known: { hessian: Float64Array; inverse: Float64Array | undefined } | undefined;

  function at(time: number, y: Float64Array): { slope: Float64Array; controls: Float64Array } {
    const { jacobian, gradient, hessian } = running.at(time, origin);
    if (known?.hessian !== hessian) {
      const R = submatrix(hessian, size, as, as);
      known = { hessian, inverse: cholesky(R, n) && inverse(R, n) };
    }
    const precision = known.inverse ?? new Float64Array(n * n).fill(Number.NaN);
    const [m, [l], [rate], variances] = values.run(time, origin);
    const [P, p] = partsOf(y);
    // Row i of (A B)ᵀP and entry i of (A B)ᵀp belong to entry i of the point.
    const loadings = transposed(jacobian, d);
    const [pulled, linear] = [multiply(loadings, P, d), plus(gradient, 1, multiply(loadings, p, d))];
    const [G, h] = [plus(submatrix(hessian, size, as, xs), 1, pulled.subarray(d * d)), linear.subarray(d)];
    const [controls, back] = [scaled(-1, multiply(precision, h, n)), transposed(G, n)];
    const [gained, moved, steered] = [
      multiply(back, multiply(precision, G, n), n),
      multiply(P, m, d),
      multiply(back, controls, n),
    ];
    const slope = scaled(-rate, y);
    for (let i = 0; i < d; i++) {
      for (let j = 0; j < d; j++)
        slope[i * d + j] -=
          hessian[i * size + j] + pulled[i * d + j] + pulled[j * d + i] - (gained[i * d + j] + gained[j * d + i]) / 2;
      slope[d * d + i] -= linear[i] + moved[i] + steered[i];
    }
    const trace = diffusion.kind === "matrix" ? dot(variances, P) : sumOf(xs.map((i) => variances[i] * P[i * (d + 1)]));
    slope[d * d + d] -= l + dot(m, p) + (trace + dot(h, controls)) / 2;
    return { slope, controls };
  }

  const stops = times();
  if (stops === undefined) return undefined;
  const { gradient, hessian } = new Expander(plant.drift, plant.terminal, t, point).at(0, origin);
  const [atEnd] = evaluate(plant.terminal, new Map([[point, origin]]));
  const last = Float64Array.from([...submatrix(hessian, size, xs, xs), ...gradient.subarray(0, d), atEnd]);

  function solve(tolerance: number, falling: readonly number[]): ReturnType<typeof integrate> {
    // P, p and c have unlike units, so each is judged against its own size.
    const blocksOf = (y: Float64Array): number[] => [...partsOf(y), y.subarray(d * d + d)].map(largest);
    const scales = blocksOf(last);
    const excess = (error: Float64Array, y: Float64Array): number => {
      const sizes = blocksOf(y);
      return Math.max(
        ...blocksOf(error).map((each, i) => (each === 0 ? 0 : each / (tolerance * Math.max(sizes[i], scales[i])))),
      );
    };
    const mostSteps = Math.min(MOST_STEPS, WORK / (7 * (size * size * d + running.cost)));
    return integrate({ slope: (time, y) => at(time, y).slope, excess, mostSteps }, falling, last);
  }

  const rough = solve(TOLERANCES[0], stops.toReversed());
  const fine = rough && solve(TOLERANCES[1], stops.toReversed());
  if (!rough || !fine) return undefined;
  const costs = fine.values.map((y) => y[d * d + d]);
  const [first, cost] = [fine.values[stops.length - 1], costs[stops.length - 1]];
  return {
    value: sign * cost,
    error: Math.abs(cost - rough.values[stops.length - 1][d * d + d]) + LEAST_ERROR * largest(costs),
    gradient: scaled(sign, partsOf(first)[1]),
    controls: at(0, first).controls,
    steps: fine.steps,
    along: (falling) =>
      solve(TOLERANCES[0], [horizonOf(equation), ...falling])
        ?.values.slice(1)
        .map((y) => {
          const [curvature, slope] = partsOf(y);
          return { centre: x0, slope, curvature };
        }),
  };
}
