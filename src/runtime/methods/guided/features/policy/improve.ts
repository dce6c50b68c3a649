// One step of policy improvement at a point: the best controls for the measured ∇u and Hessian, and what they gain.

import { costOf, hamiltonianOf, symbolicHessian, variancesOf } from "../../../../../compiler/control/hamiltonian.ts";
import { leastOf } from "../../../../../compiler/control/search.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { evaluate } from "../../../../../compiler/graph/evaluate.ts";
import { dependsOn, type Node } from "../../../../../compiler/graph/node.ts";
import { substitute } from "../../../../../compiler/graph/substitute.ts";
import { toNoiseSpace } from "../../../../../compiler/process/process.ts";
import { inverse } from "../../../../../numerics/factorisations.ts";
import { multiply } from "../../../../../numerics/matrices.ts";
import { norm } from "../../../../../numerics/vectors.ts";
import type { Machine } from "../../../../engines/engine.ts";
import type { Point } from "../../../../paths/point.ts";
import type { Network } from "../../core/network/network.ts";
import { type Audit, type AuditRun, type Regression, streamsOf } from "./audit.ts";
import { onHost } from "./host.ts";
import { type Policy, unknownOf } from "./policy.ts";

/** The host searches this many times as hard as the policy, and this many times as far where a bound is absent. */
const [EFFORT, FURTHER] = [2, 2];
/** Added to the diagonal of σσᵀ, as a share of it, so that a direction without noise is left alone. */
const RIDGE = 1e-6;

/** The first step takes a corner of the controls only if that has this many times the variance, since it leads off the policy. */
const NOISIER = 4;

export interface Gain {
  /** In the Hamiltonian, from the policy's controls to the best. Noise in the measurement adds to it, on average. */
  readonly gain: number;
  /** What the best controls for each half of the paths gain on the other half. Noise takes twice as much from this. */
  readonly confirmed: number;
  readonly best: Float64Array;
}

/** A measurement at a point. It is to be read before the next is made. */
export interface Improvement {
  gain(): Gain;
  /** The best controls, if only so much of it is believed as stands out of its noise; and σᵀ∇u for them. `others` are the best for each half of the paths. */
  advice(): { readonly controls: Float64Array; readonly z: Float64Array; others(): Float64Array[] };
}

export type Improver = (point: Point, trial: AuditRun) => Improvement;

/** The streams of noise that one point takes. */
export const streamsAt = (paths: number): number => 2 * streamsOf(paths / 2);

/** The coefficients of ξ and of ½ ξξᵀ, where ξ has the covariance `variances` · dt: a full matrix, or its diagonal. */
function coefficients({ first, second, dt }: Regression, variances: Float64Array): Float64Array[] {
  const d = first.length;
  if (variances.length === d) {
    const precision = variances.map((variance) => (variance > 0 ? 1 / (variance * dt) : 0));
    return [first.map((each, i) => each * precision[i]), second.map((each, i) => each * precision[i] ** 2)];
  }
  const ridged = variances.map((each, at) => dt * (at % (d + 1) === 0 ? each * (1 + RIDGE) || 1 : each));
  const precision = inverse(ridged, d) ?? new Float64Array(d * d);
  const matrix = second.length > 0 ? multiply(multiply(precision, second, d), precision, d) : second;
  return [multiply(precision, first, d), matrix];
}

/** The mean of two independent measurements, and the share of it that is not noise (James and Stein's). */
function pooled(a: Float64Array, b: Float64Array): { mean: Float64Array; trust: number } {
  const mean = a.map((each, i) => (each + b[i]) / 2);
  const [size, noise] = [mean, a.map((each, i) => each - mean[i])].map((v) => v.reduce((sum, x) => sum + x * x, 0));
  return { mean, trust: size > noise ? 1 - noise / size : 0 };
}

/** For the weights that the machine holds now. */
export function improverOf(machine: Machine<"audit">, audit: Audit, policy: Policy, network: Network): Improver {
  const { equation, hessian, variables, ranges } = policy;
  const { d, diffusion, symbols } = equation;
  const isFull = diffusion.kind === "matrix" && d > 1;
  const free = hessian && symbolicHessian(d, isFull);
  const [controls, from] = ["controls", "from"].map((name) => B.symbol(name, [policy.size], true));
  const plain = costOf(equation, hamiltonianOf(equation, free));
  const unknowns = variables.map((control, j) => {
    const { home, guarded } = ranges[j];
    const [low, high] = (["low", "high"] as const).map((side) =>
      guarded[side].map((end, i) => (end === control[side][i] ? end : home[i] + FURTHER * (end - home[i]))),
    );
    return { ...unknownOf(control, { ...ranges[j], guarded: { low, high } }), start: policy.held(from)[j][1] };
  });
  const search = leastOf(plain, unknowns, EFFORT);
  const found = B.concat(search.values);
  const covariance = isFull ? B.matmul(diffusion.value, B.transpose(diffusion.value)) : variancesOf(equation);
  const loading = toNoiseSpace(equation, symbols.gradient);
  const [cost, variances, z] = substitute([plain, covariance, loading], policy.held(controls));
  const corners = (["low", "high"] as const).map((side) =>
    Float64Array.from(ranges.flatMap(({ near }) => [...near[side]])),
  );
  const shakes = variables.flatMap(({ symbol, low }) => [...low].map(() => dependsOn(diffusion.times, symbol)));
  // A search that is not exact may stop at a local optimum, so it also starts from the two corners.
  const restarts = search.isExact ? [] : corners;

  const { diagonal, weight, direction, full } = hessian ?? {};
  // Its `full` has nothing on the diagonal, which is all that a diagonal σ sees.
  const parts = free ? [diagonal, weight, direction, ...(isFull ? [full ?? B.spread(0, [d, d])] : [])] : [];
  const learnt = onHost(machine, equation, [network.value, network.gradients[0], ...(parts as Node[])]);
  const policyAt = onHost(machine, equation, [policy.best()]);
  const nominal = evaluate(policy.nominal);

  return (point, trial) => {
    // The policy that is judged is that of ever finer grids, which the estimate extrapolates to.
    const [chosen] = policyAt(point, 0);
    const [[value], slope, ...bends] = learnt(point, audit.gridFrom(point.t, trial.split).shares[0]);
    // The larger the noise of the first step, the better the measurement, and the policy may make none.
    const bindings = new Map<Node, ArrayLike<number> | number>([[symbols.t, point.t]]).set(symbols.x, point.x);
    const under = (graph: Node, values: Float64Array): Float64Array => evaluate(graph, bindings.set(controls, values));
    const noiseOf = (values: Float64Array): number => norm(under(variances, values));
    const larger = chosen.map((each, i) => (Math.abs(each) > Math.abs(nominal[i]) ? each : nominal[i]));
    // A control that makes no noise keeps its value, since f may be infinite at its corner, as log c is.
    const probe = corners
      .map((corner) => corner.map((each, i) => (shakes[i] ? each : larger[i])))
      .reduce((best, corner) => (noiseOf(corner) > NOISIER * noiseOf(best) ? corner : best), larger as Float64Array);
    const halves = [0, streamsOf(trial.paths / 2)].map((offset) =>
      audit.regress(machine, { ...trial, stream: trial.stream + offset, paths: trial.paths / 2 }, point, value, probe),
    );
    const [a, b] = halves.map((half) => coefficients(half, under(variances, probe)));
    const residuals = [0, 1].map((j) => pooled(a[j], b[j]));
    bindings.set(symbols.y, value + (halves[0].mean + halves[1].mean) / 2);

    const believe = (residual: readonly Float64Array[]): void => {
      const corrected = (own: Float64Array, j: number): Float64Array => own.map((each, i) => each + residual[j][i]);
      bindings.set(symbols.gradient, corrected(slope, 0));
      if (free === undefined) return;
      bindings.set(free.weight, bends[1]).set(free.direction, bends[2]);
      bindings.set(free.diagonal, isFull ? bends[0] : corrected(bends[0], 1));
      if (free.full) bindings.set(free.full, corrected(bends[3], 1));
    };
    const bestFor = (residual: readonly Float64Array[], starts: readonly Float64Array[]): Float64Array => {
      believe(residual);
      const tried = starts.map((start) => evaluate(found, bindings.set(from, start)));
      return tried.reduce((best, each) => (under(cost, each)[0] < under(cost, best)[0] ? each : best), chosen);
    };
    const gainOf = (values: Float64Array, residual: readonly Float64Array[]): number => {
      believe(residual);
      return under(cost, chosen)[0] - under(cost, values)[0];
    };
    return {
      gain() {
        const whole = residuals.map(({ mean }) => mean);
        const best = bestFor(whole, [chosen, ...restarts]);
        const confirmed = (gainOf(bestFor(a, [best]), b) + gainOf(bestFor(b, [best]), a)) / 2;
        return { gain: gainOf(best, whole), confirmed, best };
      },
      advice() {
        const believed = residuals.map(({ mean, trust }) => mean.map((each) => trust * each));
        const best = bestFor(believed, [chosen, ...restarts]);
        return {
          controls: best,
          z: under(z, best),
          others: () => [a, b].map((half) => bestFor(half, [best, ...restarts])),
        };
      },
    };
  };
}
