// The directions of the noise that g responds to most: the principal components of its gradient.

import { structureOf } from "../../../compiler/analysis/structure.ts";
import * as B from "../../../compiler/graph/build.ts";
import { pullback } from "../../../compiler/graph/differentiate.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { hostPath, tapedStep } from "../../../compiler/process/host.ts";
import { hasExactStep, toNoiseSpace } from "../../../compiler/process/process.ts";
import { createRandom } from "../../engines/random.ts";
import { CHANNEL } from "../clock.ts";
import { identity, improveBasis, multiplyTransposed, transposeInto } from "../matrix.ts";

/** Any rotation leaves the estimate unbiased, so rough directions will do. */
const PATHS = 96;
const EULER_STEPS = 8;
const ROUNDS = 4;

export interface Rotation {
  /** m × m, with a direction in each row, in falling order of importance. */
  readonly basis: Float32Array;
  readonly importances: readonly number[];
}

export function rotationOf(equation: Equation): Rotation {
  const { m, symbols } = equation;
  const steps = hasExactStep(equation) ? 1 : EULER_STEPS;
  const times = Array.from({ length: steps + 1 }, (_, n) => (n * horizonOf(equation)) / steps);
  const random = createRandom(0, CHANNEL.rotation);
  const noise = (_: number, dt: number): Float64Array => new Float64Array(random.normal(m, Math.sqrt(dt)));
  const { step } = tapedStep(equation);
  const ends = Array.from({ length: PATHS }, () => hostPath(equation, { times, noise, step }).end ?? equation.x0);

  // Where g is flat, as a digital is, the scalars through which x enters it stand in.
  const { terminals, reductions } = structureOf(equation);
  const covariance = new Float32Array(m * m);
  for (const outputs of [terminals, reductions]) {
    const slope = toNoiseSpace(
      equation,
      pullback(
        outputs.map((each) => [each, 1]),
        [symbols.x],
      )[0],
    );
    const slopes = new Float32Array(PATHS * m);
    const tape = new Tape([B.finiteOr(slope, 0)], [symbols.t, symbols.x]);
    for (const [path, x] of ends.entries()) slopes.set(tape.run(times[steps] / 2, x)[0], path * m);
    // Their squares must fit float32.
    let largest = 0;
    for (let at = 0; at < slopes.length; at++) largest = Math.max(largest, Math.abs(slopes[at]));
    for (let at = 0; at < slopes.length; at++) slopes[at] /= largest || 1;
    const byNoise = transposeInto(new Float32Array(PATHS * m), slopes, PATHS);
    multiplyTransposed(covariance, byNoise, byNoise, PATHS);
    if (covariance.some((each) => each !== 0)) break;
  }

  const basis = identity(m);
  let importances: number[] = [];
  for (let round = 0; round < ROUNDS; round++) importances = improveBasis(basis, covariance, m).values;
  return { basis, importances };
}
