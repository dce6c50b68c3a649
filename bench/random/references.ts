// One-dimensional references: closed forms, quadrature and finite differences, all in float64.
import { UNARY } from "../../src/compiler/graph/scalar.ts";

export const normcdf = UNARY.normcdf;
export const density = (s: number): number => Math.exp((-s * s) / 2) / Math.sqrt(2 * Math.PI);

/** E max(S − strike, 0) for a normal S. */
export function normalCall(mean: number, deviation: number, strike: number): number {
  const score = (mean - strike) / deviation;
  return deviation * (score * normcdf(score) + density(score));
}

/** E max(S − strike, 0) for a lognormal S with this mean, and this deviation of its logarithm. */
export function lognormalCall(mean: number, deviation: number, strike: number): number {
  const score = Math.log(mean / strike) / deviation + deviation / 2;
  return mean * normcdf(score) - strike * normcdf(score - deviation);
}

/** By Simpson's rule between each two of the points, where the integrand must be smooth. */
export function integral(integrand: (s: number) => number, points: readonly number[], parts = 4000): number {
  let total = 0;
  for (let n = 1; n < points.length; n++) {
    const h = (points[n] - points[n - 1]) / parts;
    for (let i = 0; i <= parts; i++) {
      const weight = i === 0 || i === parts ? 1 : 2 + 2 * (i % 2);
      total += (weight * h * integrand(points[n - 1] + i * h)) / 3;
    }
  }
  return total;
}

/** Beyond this many standard deviations nothing in any family counts. */
const REACH = 14;

/** E h(S) for a standard normal S, where h is smooth but at `kinks`. */
export function expectation(h: (s: number) => number, kinks: readonly number[] = []): number {
  return integral((s) => h(s) * density(s), [-REACH, ...kinks, REACH]);
}

/** v(0, 0) for v_τ + v_ss / 2 + reaction(v) = 0 with v(1, s) = terminal(s). */
export function reactionDiffusion(reaction: (v: number) => number, terminal: (s: number) => number): number {
  const onGrid = (perUnit: number): number => {
    const steps = 2 * perUnit * perUnit;
    let v = Float64Array.from({ length: 2 * REACH * perUnit + 1 }, (_, i) => terminal(i / perUnit - REACH));
    let next = v.slice();
    for (let n = 0; n < steps; n++) {
      for (let i = 0; i < v.length; i++) {
        const bend = i === 0 || i === v.length - 1 ? 0 : v[i - 1] - 2 * v[i] + v[i + 1];
        next[i] = v[i] + bend / 4 + reaction(v[i]) / steps;
      }
      [v, next] = [next, v];
    }
    return v[REACH * perUnit];
  };
  // Explicit steps with Δτ = h² / 2 have an error in even powers of h. Richardson's extrapolation removes two.
  const [coarse, middle, fine] = [10, 20, 40].map(onGrid);
  return (64 * fine - 20 * middle + coarse) / 45;
}

/** The regularised lower incomplete gamma function, for a shape in (0, 1]. */
export function gammaCdf(shape: number, z: number): number {
  const lower = (end: number): number => {
    let [term, total] = [1 / shape, 0];
    for (let n = 1; term > Number.EPSILON * total; n++) [total, term] = [total + term, (term * end) / (shape + n)];
    return end ** shape * Math.exp(-end) * total;
  };
  // Beyond 40 the tail is below the rounding of float64.
  return lower(Math.min(z, 40)) / lower(40);
}
