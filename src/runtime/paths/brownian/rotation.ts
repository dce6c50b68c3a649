// The directions of the noise that g responds to most: the principal components of its gradient.

import { structureOf } from "../../../compiler/analysis/structure.ts";
import * as B from "../../../compiler/graph/build.ts";
import { pullback } from "../../../compiler/graph/differentiate.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { HostWalker } from "../../../compiler/process/host.ts";
import { hasExactStep, toNoiseSpace } from "../../../compiler/process/process.ts";
import { identity, improveBasis, multiplyTransposed, transposeInto } from "../../../numerics/matrices.ts";
import { createRandom } from "../../engines/random.ts";
import { CHANNEL } from "../clock.ts";

/** Any rotation leaves the estimate unbiased, so rough directions will do. */
const PATHS = 96;
const EULER_STEPS = 8;
const ROUNDS = 4;
/** From this many noises on, a sum of signs is as good as a normal draw. */
const MANY_NOISES = 32;

export interface Rotation {
  /** m × m, with a direction in each row, in falling order of importance. */
  readonly basis: Float32Array;
  readonly importances: readonly number[];
}

/** Entry of Sylvester's Hadamard matrix, whose columns are orthogonal, and have mean 0 but for the first. */
function hadamard(row: number, column: number): number {
  let sign = 1;
  for (let bits = row & column; bits > 0; bits &= bits - 1) sign = -sign;
  return sign;
}

/**
 * X at T on a few paths. So few random ones would show many noises as correlated, which mixes the directions, and so one
 * exact step takes noises whose covariance is exact.
 */
function endsOf(equation: Equation): Float64Array[] {
  const { m } = equation;
  const steps = hasExactStep(equation) ? 1 : EULER_STEPS;
  const times = Array.from({ length: steps + 1 }, (_, n) => (n * horizonOf(equation)) / steps);
  const [random, walker] = [createRandom(0, CHANNEL.rotation), new HostWalker(equation)];
  const signs = steps === 1 && m >= MANY_NOISES ? new Float64Array(random.normal(m, 1)).map(Math.sign) : undefined;
  return Array.from({ length: signs ? 2 ** Math.ceil(Math.log2(m + 1)) : PATHS }, (_, path) => {
    const noise = (_n: number, dt: number): Float64Array =>
      signs?.map((sign, i) => sign * hadamard(path, i + 1) * Math.sqrt(dt)) ??
      new Float64Array(random.normal(m, Math.sqrt(dt)));
    return walker.path({ times, noise }).end ?? equation.x0;
  });
}

export function rotationOf(equation: Equation): Rotation {
  const { m, symbols } = equation;
  const ends = endsOf(equation);
  const paths = ends.length;
  // Where g is flat, as a digital is, the scalars through which x enters it stand in. If there is one, it has the
  // direction of g, and on every path.
  const { terminals, reductions } = structureOf(equation);
  const covariance = new Float32Array(m * m);
  for (const outputs of reductions.length === 1 ? [reductions] : [terminals, reductions]) {
    const slope = toNoiseSpace(
      equation,
      pullback(
        outputs.map((each) => [each, 1]),
        [symbols.x],
      )[0],
    );
    const slopes = new Float32Array(paths * m);
    const tape = new Tape([B.finiteOr(slope, 0)], [symbols.t, symbols.x]);
    for (const [path, x] of ends.entries()) slopes.set(tape.run(horizonOf(equation) / 2, x)[0], path * m);
    // Their squares must fit float32.
    let largest = 0;
    for (let at = 0; at < slopes.length; at++) largest = Math.max(largest, Math.abs(slopes[at]));
    for (let at = 0; at < slopes.length; at++) slopes[at] /= largest || 1;
    const byNoise = transposeInto(new Float32Array(paths * m), slopes, paths);
    multiplyTransposed(covariance, byNoise, byNoise, paths);
    if (covariance.some((each) => each !== 0)) break;
  }

  const basis = identity(m);
  let importances: number[] = [];
  for (let round = 0; round < ROUNDS; round++) importances = improveBasis(basis, covariance, m).values;
  return { basis, importances };
}
