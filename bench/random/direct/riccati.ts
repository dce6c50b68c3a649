// The value of a linear-quadratic regulator, from Riccati's equation.
import { NoReference } from "../problem.ts";
import { dot, type Vector } from "../vectors.ts";

/** dX = (A X + B a) dt + diag(noise) dW, with the cost |x|² + price |a|² in a unit of time and |x|² at the end. */
export interface Regulator {
  readonly A: readonly Vector[];
  readonly B: readonly Vector[];
  readonly noise: Vector;
  readonly price: number;
  readonly discount: number;
}

/** u = xᵀ P x + c, as the rows of P followed by c. */
type Quadratic = Float64Array;

/** P′ = AᵀP + PA − P B Bᵀ P / price + I − discount P and c′ = Tr(σσᵀ P) − discount c, in the time that is left. */
function slopeOf({ A, B, noise, price, discount }: Regulator, value: Quadratic): Quadratic {
  const d = A.length;
  const times = (right: readonly Vector[]): Float64Array[] =>
    A.map((_, i) => {
      const row = new Float64Array(right[0].length);
      for (let k = 0; k < d; k++) {
        const [entry, other] = [value[i * d + k], right[k]];
        for (let j = 0; j < row.length; j++) row[j] += entry * other[j];
      }
      return row;
    });
  const [PA, PB] = [times(A), times(B)];
  const slope = value.map((each) => -discount * each);
  for (let i = 0; i < d; i++) {
    for (let j = 0; j < d; j++) {
      let gain = 0;
      for (let k = 0; k < PB[i].length; k++) gain += PB[i][k] * PB[j][k];
      slope[i * d + j] += PA[i][j] + PA[j][i] - gain / price + Number(i === j);
    }
    slope[d * d] += noise[i] ** 2 * value[i * d + i];
  }
  return slope;
}

/** By the classical Runge-Kutta method. */
function advance(regulator: Regulator, from: Quadratic, time: number, steps: number): Quadratic {
  const h = time / steps;
  let value = from;
  for (let n = 0; n < steps; n++) {
    const ahead = (slope: Quadratic, by: number): Quadratic =>
      slopeOf(
        regulator,
        value.map((each, i) => each + by * slope[i]),
      );
    const first = slopeOf(regulator, value);
    const second = ahead(first, h / 2);
    const third = ahead(second, h / 2);
    const fourth = ahead(third, h);
    value = value.map((each, i) => each + (h / 6) * (first[i] + 2 * second[i] + 2 * third[i] + fourth[i]));
  }
  return value;
}

function valueAt(value: Quadratic, x: Vector): number {
  const d = x.length;
  const product = x.map((_, i) => dot(x, [...value.subarray(i * d, (i + 1) * d)]));
  return dot(x, product) + value[d * d];
}

/** Steps in a unit of time. The rates that are drawn stay under about 40, and the method is stable up to 2.8 a step. */
const STEPS = 32;
/** A stationary value has settled when a unit of time changes it by this share, which is far below any solver's error. */
const SETTLED = 1e-11;
/** At the least discount that is drawn, 0.1, the change falls to that share in about 250 units of time. */
const LONGEST = 1000;

/** u(x) with this much time left, which may be infinite, and the change that the last refinement made. */
export function regulatorValue(regulator: Regulator, x: Vector, left: number): { value: number; error: number } {
  const d = x.length;
  let quadratic: Quadratic = Float64Array.from({ length: d * d + 1 }, (_, i) => Number(i < d * d && i % (d + 1) === 0));
  if (Number.isFinite(left)) {
    const steps = Math.ceil(STEPS * left);
    const [coarse, fine] = [steps, 2 * steps].map((count) => valueAt(advance(regulator, quadratic, left, count), x));
    // The error of the finer one is about a fifteenth of the difference, and extrapolation removes most of it.
    return { value: fine + (fine - coarse) / 15, error: Math.abs(fine - coarse) / 15 };
  }
  for (let time = 0; time < LONGEST; time++) {
    const before = valueAt(quadratic, x);
    quadratic = advance(regulator, quadratic, 1, STEPS);
    const value = valueAt(quadratic, x);
    const change = Math.abs(value - before);
    if (change < SETTLED * value) return { value, error: change / regulator.discount };
  }
  throw new NoReference("Riccati's equation did not settle");
}
