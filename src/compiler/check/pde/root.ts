// From the second-order terms ½ Σ Aᵢⱼ ∂ᵢⱼu to a diffusion σ with σσᵀ = A, in the cheapest form that A allows.

import { isDiagonal, semidefiniteCholesky } from "../../../numerics/factorisations.ts";
import * as B from "../../graph/build.ts";
import type { Node } from "../../graph/node.ts";
import { LIMITS } from "../../limits.ts";
import type { Budget } from "../budget.ts";
import { factorsOf, productOf } from "../expressions/factors.ts";
import type { Factor } from "../expressions/value.ts";
import { Fault } from "../fault.ts";
import { factorOnPaths, PIVOT_ROUNDING } from "./cholesky.ts";
import type { SecondDerivatives } from "./entries.ts";
import { indefinite, requireWellPosed, type Setting } from "./faults.ts";
import { type GenericPoint, ROUNDING } from "./generic.ts";
import { assemble, Factoriser, type Placed, splitSquare } from "./product.ts";
import { overshoot, valuesAtStart } from "./sign.ts";

/**
 * A singular matrix factors safely in float32 once its diagonal is raised by this share for each row, which is the
 * backward error of Cholesky's method.
 */
const RIDGE = 2 ** -23;

/** The entries of A that one use of the second derivatives gives. Only those of the first component count. */
export interface Coefficients extends SecondDerivatives {
  readonly weights: Node;
}

/** Vectors of d that are 1 where A is not positive semidefinite. σ is then NaN, so that no solve goes on. */
export interface Violations {
  /** The variance of this coordinate is negative. */
  readonly variance: Node;
  /** The variances are sound, but this coordinate's covariances are too large for them. */
  readonly covariance: Node;
}

export interface Root {
  readonly factors: readonly Factor[];
  /** The same for people to read, with no test of signs. Undefined for a matrix that is factored on each path. */
  readonly plainFactors: readonly Factor[] | undefined;
  readonly violations: Violations;
  /** 1 where a variance counts as 0 although it is negative as written. Undefined if none can be. */
  readonly overshot: Node | undefined;
  /** Whether A is singular although σ, being that of a slightly raised matrix, is not. */
  readonly singular: boolean;
}

function diagonalOf(budget: Budget, terms: readonly Coefficients[], d: number): { outside: Node; inside: Node } {
  const factoriser = new Factoriser(budget);
  const pieces = terms.flatMap(({ weights, components, rows, columns }): Placed[] => {
    const table = rows.map((_, n) => n).filter((n) => components[n] === 0 && rows[n] === columns[n]);
    return table.length > 0 ? [{ places: table.map((n) => rows[n]), product: factoriser.entries(weights, table) }] : [];
  });
  return splitSquare(assemble(pieces, d));
}

/** The symmetric A at a point, without its diagonal. */
function offDiagonalAt(point: GenericPoint, terms: readonly Coefficients[], d: number): Float64Array {
  const matrix = new Float64Array(d * d);
  for (const { weights, components, rows, columns } of terms) {
    const values = point.of(weights);
    for (let n = 0; n < values.length; n++) {
      if (components[n] !== 0 || rows[n] === columns[n]) continue;
      matrix[rows[n] * d + columns[n]] += values[n] / 2;
      matrix[columns[n] * d + rows[n]] += values[n] / 2;
    }
  }
  return matrix;
}

/**
 * The constant C with A = diag(a) C diag(a), where a = outside · √inside, if there is one. Aᵢⱼ / (outsideᵢ outsideⱼ
 * insideᵢ) must be constant. It has no root in it, so it cannot be constant on one side of a sign change alone.
 */
function constantCorrelation(
  terms: readonly Coefficients[],
  [outside, inside]: readonly Node[],
  { motion, pointAt }: Setting,
): Float64Array | undefined {
  const d = motion.x0.length;
  const [first, second] = [1, 2].map((seed) => {
    const point = pointAt(seed);
    const [e, r] = [outside, inside].map((node) => point.of(B.spread(node, [d])));
    const ratios = offDiagonalAt(point, terms, d);
    for (let i = 0; i < d; i++) {
      for (let j = 0; j < d; j++) if (ratios[i * d + j] !== 0) ratios[i * d + j] /= e[i] * e[j] * r[i];
    }
    return { ratios, r };
  });
  const correlation = new Float64Array(d * d);
  for (let i = 0; i < d; i++) {
    for (let j = 0; j < d; j++) {
      const [a, b] = [first.ratios[i * d + j], second.ratios[i * d + j]];
      const scale = Math.sqrt(Math.abs(first.r[i] / first.r[j]));
      if (a === 0 && b === 0) correlation[i * d + j] = Number(i === j);
      else if (first.r[i] * first.r[j] > 0 && Math.abs(a - b) * scale <= ROUNDING * (1 + Math.abs(a) * scale))
        correlation[i * d + j] = a * scale;
      else return undefined;
    }
  }
  return correlation;
}

/** A matrix of rank m needs only m noises. The other columns of its factor are zero, or roots of rounding errors. */
function withoutZeroColumns(lower: Float64Array, d: number): Node {
  const matters = (j: number): boolean => {
    for (let i = j; i < d; i++) if (lower[i * d + j] ** 2 > ROUNDING) return true;
    return false;
  };
  const kept = Array.from({ length: d }, (_, j) => j).filter(matters);
  const m = kept.length;
  return B.constant(
    new Float64Array(d * m).map((_, at) => lower[Math.floor(at / m) * d + kept[at % m]]),
    [d, m],
  );
}

function denseMatrix(terms: readonly Coefficients[], d: number): Node {
  const parts = terms.flatMap(({ weights, components, rows, columns }) => {
    const table = rows.map((_, n) => n).filter((n) => components[n] === 0);
    const places = table.map((n) => rows[n] * d + columns[n]);
    return table.length > 0 ? [B.scatter(B.gather(weights, table), places, [d, d])] : [];
  });
  const sum = parts.reduce(B.add);
  return B.mul(0.5, B.add(sum, B.transpose(sum)));
}

function factoredOnPaths(
  terms: readonly Coefficients[],
  overshot: Node | undefined,
  variance: Node,
  setting: Setting,
): Root {
  const { motion, places } = setting;
  const d = motion.x0.length;
  const span = places.secondOrder((row, column) => row !== column);
  const whole = d <= LIMITS.varyingInverse ? denseMatrix(terms, d) : undefined;
  if (!whole) {
    throw new Fault("too-large", `the second-order terms make a ${d}×${d} matrix whose correlations vary with t or x`, {
      span,
      help: `Such a matrix is factored on each path, up to d = ${LIMITS.varyingInverse}. For any d, write the coefficient as \`C[i, j] * a[i] * a[j]\` with a constant C, or give \`drift\`, \`diffusion\` and \`f\` in place of \`pde\`.`,
    });
  }
  const mask = B.spread(B.sub(1, overshot ?? 0), [d]);
  const matrix = B.mul(B.mul(B.extend(mask, [d]), B.spread(mask, [d, d])), whole);
  const plain = factorOnPaths(matrix, 0);
  const diagonal = B.gather(
    matrix,
    new Int32Array(d).map((_, i) => i * (d + 1)),
  );
  const spent = B.le(B.abs(plain.pivots), B.mul(PIVOT_ROUNDING, diagonal));
  const singular = valuesAtStart(spent, motion).every((flags) => flags.includes(1));
  const { lower, failures } = singular ? factorOnPaths(matrix, RIDGE * d) : plain;
  if (valuesAtStart(failures, motion)[0].includes(1)) throw indefinite(setting, " at x0");
  const stop = B.sqrt(B.select(B.reduce("max", failures), -1, 1));
  return {
    factors: [B.mul(stop, lower)],
    plainFactors: undefined,
    violations: { variance, covariance: failures },
    overshot,
    singular,
  };
}

export function rootOf(budget: Budget, terms: readonly Coefficients[], setting: Setting): Root {
  const d = setting.motion.x0.length;
  const { outside, inside } = diagonalOf(budget, terms, d);
  requireWellPosed(inside, setting);
  const overshot = overshoot(outside, inside, setting.motion);
  const clamped = overshot ? B.select(overshot, 0, inside) : inside;
  const none = B.spread(0, [d]);
  const violations = { variance: overshot ? B.spread(B.lt(clamped, 0), [d]) : none, covariance: none };
  const rootWith = (...correlating: Factor[]): Root => {
    const [factors, plainFactors] = [clamped, overshot ? B.max(inside, 0) : inside].map((variance) => {
      const deviations = B.spread(B.mul(B.sqrt(variance), outside), [d]);
      return factorsOf(productOf(budget, [deviations, ...correlating]));
    });
    return { factors, plainFactors, violations, overshot, singular: false };
  };
  if (terms.every(({ rows, columns }) => rows.every((row, n) => row === columns[n]))) return rootWith();

  budget.tensor([d, d]);
  const correlation = constantCorrelation(terms, [outside, inside], setting);
  if (!correlation) {
    if (terms.every(({ weights }) => B.isConstant(weights))) throw indefinite(setting, "");
    return factoredOnPaths(terms, overshot, violations.variance, setting);
  }
  if (isDiagonal(correlation, d)) return rootWith();
  budget.multiplyAdds(d ** 3 / 6);
  const lower = semidefiniteCholesky(correlation, d);
  if (!lower) throw indefinite(setting, "", correlation);
  return rootWith(withoutZeroColumns(lower, d));
}
