// The cost to go of a policy that the host has found, as a part of the network. A saved model holds it in the network's graph.

import { costOf, hamiltonianOf } from "../../../../../compiler/control/hamiltonian.ts";
import { leastOf } from "../../../../../compiler/control/search.ts";
import { type Steered, type Steering, withControls } from "../../../../../compiler/control/steering.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { pullback } from "../../../../../compiler/graph/differentiate.ts";
import { type Node, type Shape, sizeOf } from "../../../../../compiler/graph/node.ts";
import { substitute } from "../../../../../compiler/graph/substitute.ts";
import { Tape } from "../../../../../compiler/graph/tape.ts";
import { at, type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../../../compiler/process/state.ts";
import { chebyshevPoints, chebyshevSeries } from "../../../../../numerics/chebyshev.ts";
import { normalDraws } from "../../../../../numerics/sequences.ts";
import { spectralRadius } from "../../../../../numerics/spectrum.ts";
import { largest, plus, scaled } from "../../../../../numerics/vectors.ts";
import type { Point } from "../../../../paths/point.ts";
import type { Baseline } from "../../../../search/trajectories/index.ts";
import type { Quadratic } from "../../../../search/trajectories/plant.ts";
import type { Feature } from "../../core/feature.ts";
import { LARGEST_PULL } from "../../core/model/plan.ts";
import { unknownOf } from "./policy.ts";

/** A baseline is read at this many times, and its series in t has at most that many terms. */
const [POINTS, MOST_TERMS] = [64, { exact: 64, rough: 20 }];

/** A term of the series that is below this share of the largest is left out: near the rounding of float32, or well below what a trajectory leaves to learn. */
const NEGLIGIBLE = { exact: 3e-8, rough: 1e-3 };

/** However stiff its feedback is, a baseline asks for no more steps than this. */

const MOST_STEPS = 512;

/** u less its value at the centre, and ∇u, as graphs of t and x. */
export interface BaselineGraphs {
  readonly value: Node;
  readonly gradient: Node;
  readonly isExact?: boolean;
  /** The centre at a few times, T included. */
  readonly centres: readonly Point[];
}

/** An equation whose network starts from a baseline. */
export type WithBaseline = Steered & { readonly baseline?: BaselineGraphs };

/** The times at which `baselineGraphs` needs the cost to go, in falling order. */
export const baselineTimes = (equation: Equation): number[] =>
  chebyshevPoints(POINTS).map((share) => share * horizonOf(equation));

/** Values at `times`, brought to those by linear interpolation. */
export function resampled(
  equation: Equation,
  times: readonly number[],
  values: readonly Float64Array[],
): Float64Array[] {
  return baselineTimes(equation).map((t) => {
    if (times.length === 1) return values[0];
    const n = times.findLastIndex((time) => time <= t);
    const share = (t - times[n]) / (times[n + 1] - times[n]);
    return plus(scaled(1 - share, values[n]), share, values[n + 1]);
  });
}

/** Of a trajectory. */
export function roughGraphs(equation: Equation, sign: number, { times, quadratics }: Baseline): BaselineGraphs {
  const [centres, slopes, curvatures] = (["centre", "slope", "curvature"] as const).map((name) =>
    resampled(
      equation,
      times,
      quadratics.map((each) => each[name]),
    ),
  );
  const sampled = centres.map((centre, n) => ({ centre, slope: slopes[n], curvature: curvatures[n] }));
  return baselineGraphs(equation, sign, sampled, "rough");
}

/** A graph of t with these values at `baselineTimes`. */
export function curveThrough(
  equation: Equation,
  values: readonly Float64Array[],
  shape: Shape,
  accuracy: "exact" | "rough",
): Node {
  const series = chebyshevSeries(values, MOST_TERMS[accuracy], NEGLIGIBLE[accuracy]);
  if (series.length === 1) return B.constant(series[0], shape);
  const s = B.sub(B.mul(2 / horizonOf(equation), equation.symbols.t), 1);
  const polynomials = [B.scalar(1), s];
  for (let n = 2; n < series.length; n++)
    polynomials.push(B.sub(B.mul(B.mul(2, s), polynomials[n - 1]), polynomials[n - 2]));
  const table = B.constant(
    series.flatMap((row) => [...row]),
    [series.length, sizeOf(shape)],
  );
  return B.reshape(B.matvec(table, B.concat(polynomials), true), shape);
}

/** `sign` times a cost is u. `accuracy` says whether the quadratics are u itself. */
export function baselineGraphs(
  equation: Equation,
  sign: number,
  quadratics: readonly Quadratic[],
  accuracy: "exact" | "rough",
): BaselineGraphs {
  const {
    d,
    symbols: { x },
  } = equation;
  const curve = (name: keyof Quadratic, shape: Shape, factor: number): Node =>
    curveThrough(
      equation,
      quadratics.map((each) => scaled(factor, each[name])),
      shape,
      accuracy,
    );
  const [offset, slope] = [B.sub(x, curve("centre", [d], 1)), curve("slope", [d], sign)];
  const isFlat = quadratics.every(({ curvature }) => largest(curvature) === 0);
  const bend = isFlat ? B.spread(0, [d]) : B.matvec(curve("curvature", [d, d], sign), offset);
  const centres = baselineTimes(equation).flatMap((time, n) =>
    n % 4 === 0 ? { t: time, x: [...quadratics[n].centre] } : [],
  );
  return {
    value: B.dot(offset, B.add(slope, B.mul(0.5, bend))),
    gradient: B.add(slope, bend),
    centres,
    isExact: accuracy === "exact",
  };
}

/** A graph of the controls, under those that are best for this ∇u. */
export function underBest(equation: Equation, steering: Steering, graph: Node, gradient: Node): Node {
  const open = withControls(equation, steering);
  const { variables } = steering.controls;
  const best =
    steering.kind === "closed form"
      ? steering.policy
      : leastOf(
          costOf(open, hamiltonianOf(open)),
          variables.map((control, j) => unknownOf(control, steering.ranges[j])),
        ).values;
  const [held] = substitute(
    [graph],
    variables.map(({ symbol }, j) => [symbol, best[j]]),
  );
  return at(equation, held, { y: B.scalar(0), gradient, z: toNoiseSpace(equation, gradient) });
}

/** The steps that keep that drift stable along the centres. */
function stepsFor(equation: Equation, drift: Node, { centres }: BaselineGraphs): number {
  const {
    d,
    symbols: { t, x },
  } = equation;
  const direction = B.symbol("direction", [d], true);
  const tape = new Tape([B.finiteOr(pullback([[drift, direction]], [x])[0], 0)], [t, x, direction]);
  const start = normalDraws(14_142_135)(d);
  const rates = centres.map((point) =>
    spectralRadius((v) => tape.run(point.t, Float64Array.from(point.x), v)[0].slice(), start, 8),
  );
  return Math.min((largest(rates) * horizonOf(equation)) / LARGEST_PULL, MOST_STEPS);
}

export function baselineFeature(equation: WithBaseline): Feature | undefined {
  const { baseline, steering } = equation;
  if (baseline === undefined || steering === undefined) return undefined;
  const drift = B.spread(underBest(equation, steering, steering.stated.drift, baseline.gradient), [equation.d]);
  return {
    name: "baseline",
    // The search for other wells starts from plain paths, and that for trajectories has taken its place.
    rulesOut: ["shifts"],
    baseline,
    pilotDrift: B.sub(drift, equation.drift),
    fewestSteps: equation.stationary ? undefined : stepsFor(equation, drift, baseline),
  };
}
