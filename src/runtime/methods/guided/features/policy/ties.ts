// A baseline for trajectories that cost about the same. u is then the soft minimum of their costs to go, as it is exactly
// for a quadratic cost of control (Hopf and Cole's transform), and paths from x0 take each way.

import { hamiltonianOf } from "../../../../../compiler/control/hamiltonian.ts";
import { type Steered, type Steering, withControls } from "../../../../../compiler/control/steering.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { evaluate } from "../../../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../../../compiler/process/state.ts";
import { cholesky } from "../../../../../numerics/factorisations.ts";
import { identity } from "../../../../../numerics/matrices.ts";
import { largest, norm, plus, scaled } from "../../../../../numerics/vectors.ts";
import type { Baseline, FoundPolicies } from "../../../../search/trajectories/index.ts";
import { type BaselineGraphs, curveThrough, resampled, roughGraphs, underBest } from "./baseline.ts";

/** A rival ties if it costs less than this many temperatures more. Beyond that it has under 2% of the paths. */
const TIED = 4;

/** A downward curvature below this share of the largest entry is taken for none. */
const FLAT = 1e-3;

/** The temperature at which the soft minimum of two costs to go with these slopes solves the equation on the ridge between them, at x0. */
function temperatureOf(equation: Equation, steering: Steering, sign: number, slopes: readonly Float64Array[]): number {
  const start = new Map<Node, number | Float64Array>([[equation.symbols.t, 0]]).set(equation.symbols.x, equation.x0);
  const hamiltonian = hamiltonianOf(withControls(equation, steering));
  const costAt = (slope: Float64Array): number =>
    sign * evaluate(underBest(equation, steering, hamiltonian, B.constant(scaled(sign, slope))), start)[0];
  const [a, b] = slopes;
  const concavity = costAt(scaled(1 / 2, plus(a, 1, b))) - (costAt(a) + costAt(b)) / 2;
  return norm(evaluate(toNoiseSpace(equation, B.constant(plus(a, -1, b))), start)) ** 2 / (8 * concavity);
}

/** A quadratic that curves down in some direction would be the least far from its own trajectory, where it means nothing. */
function curvesUp({ quadratics }: Baseline): boolean {
  return quadratics.every(({ curvature, centre: { length: d } }) =>
    cholesky(plus(curvature, FLAT * largest(curvature) || 1, Float64Array.from(identity(d))), d),
  );
}

function softMinimum(branches: readonly BaselineGraphs[], temperature: number): BaselineGraphs {
  const scores = branches.map(({ value }) => B.mul(-1 / temperature, value));
  const top = scores.reduce((a, b) => B.max(a, b));
  const weights = scores.map((score) => B.exp(B.sub(score, top)));
  const total = weights.reduce((a, b) => B.add(a, b));
  return {
    value: B.mul(-temperature, B.add(top, B.unary("log", total))),
    gradient: branches
      .map(({ gradient }, j) => B.mul(B.div(weights[j], total), gradient))
      .reduce((a, b) => B.add(a, b)),
    centres: branches[0].centres,
  };
}

/** The baseline with the rivals that tie with it, and what the other rivals could gain. */
export function withTies(
  equation: Steered,
  sign: number,
  best: Baseline,
  rivals: FoundPolicies["rivals"],
): { readonly baseline: BaselineGraphs; readonly missedGain: number } {
  const { steering } = equation;
  const temperatures = rivals.map(({ quadratics }) =>
    steering ? temperatureOf(equation, steering, sign, [best.quadratics[0].slope, quadratics[0].slope]) : 0,
  );
  // With many entries, each may have a tie of its own, and their combinations are too many to hold.
  const isFew = rivals.length === 1 || (steering?.controls.variables.flatMap(({ low }) => [...low]).length ?? 0) <= 2;
  const isTied = rivals.map(
    ({ excess = [] }, j) =>
      Number.isFinite(temperatures[j]) &&
      Math.abs(excess[0]) < TIED * temperatures[j] &&
      isFew &&
      [best, rivals[j]].every(curvesUp),
  );
  const missedGain = Math.max(0, ...rivals.map(({ gain }, j) => (isTied[j] ? 0 : gain)));
  const own = roughGraphs(equation, sign, best);
  if (!isTied.includes(true)) return { baseline: own, missedGain };
  const tied = rivals
    .filter((_, j) => isTied[j])
    .map((rival) => {
      const { times, excess = [] } = rival;
      const above = resampled(
        equation,
        times,
        excess.map((each) => Float64Array.of(sign * each)),
      );
      const graphs = roughGraphs(equation, sign, rival);
      return { ...graphs, value: B.add(graphs.value, curveThrough(equation, above, [], "rough")) };
    });
  return { baseline: softMinimum([own, ...tied], sign * temperatures[isTied.indexOf(true)]), missedGain };
}
