// The directions of the noise that g responds to most: the principal components of its gradient.

import { structureOf } from "../../../compiler/analysis/structure.ts";
import * as B from "../../../compiler/graph/build.ts";
import { pullback } from "../../../compiler/graph/differentiate.ts";
import { evaluate } from "../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { hostPath } from "../../../compiler/process/host.ts";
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
  const noise = (_: number, dt: number): Float64Array => Float64Array.from(random.normal(m, Math.sqrt(dt)));
  const ends = Array.from({ length: PATHS }, () => hostPath(equation, { times, noise }).end ?? equation.x0);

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
    for (const [path, x] of ends.entries()) {
      const point = new Map<Node, number | Float64Array>([[symbols.t, times[steps] / 2]]).set(symbols.x, x);
      slopes.set(evaluate(B.finiteOr(slope, 0), point), path * m);
    }
    // Their squares must fit float32.
    const largest = slopes.reduce((most, each) => Math.max(most, Math.abs(each)), 0) || 1;
    const byNoise = transposeInto(
      new Float32Array(PATHS * m),
      slopes.map((each) => each / largest),
      PATHS,
    );
    multiplyTransposed(covariance, byNoise, byNoise, PATHS);
    if (covariance.some((each) => each !== 0)) break;
  }

  const basis = identity(m);
  let importances: number[] = [];
  for (let round = 0; round < ROUNDS; round++) importances = improveBasis(basis, covariance, m).values;
  return { basis, importances };
}
