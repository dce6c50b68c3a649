// The c for which f is about c|z|² at large z.

import * as B from "../../../compiler/graph/build.ts";
import { pullback } from "../../../compiler/graph/differentiate.ts";
import { dependsOn } from "../../../compiler/graph/node.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import { at, type Equation, horizonOf } from "../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../compiler/process/process.ts";
import { normalDraws } from "../../../numerics/sequences.ts";
import { quantile } from "../../../numerics/summaries.ts";
import { norm, scaled } from "../../../numerics/vectors.ts";

/** Multiples of a typical z. If c falls by half from the first to the second, f grows more slowly than a square. */
const LARGE = [1e2, 1e4];
const PLACES = 3;

/** Along the gradient of g, at the ends of a few plain paths. `level` is the typical y. A system has none. */
export function curvatureOf(equation: Equation, ends: readonly Float64Array[], level: Float64Array): number {
  const { writtenF, g, k, d, symbols } = equation;
  const { t, x, y, z, gradient } = symbols;
  if (k > 1 || !dependsOn(writtenF, z, gradient)) return 0;
  const slopeOfG = new Tape(pullback([[g, 1]], [x]), [x]);
  const zOf = toNoiseSpace(equation, gradient);
  const driver = new Tape([at(equation, writtenF, { z: zOf, y: B.constant(level, y.shape) }), zOf], [t, x, gradient]);
  const time = horizonOf(equation) / Math.E;
  const draw = normalDraws(16_180_339);
  const estimates = ends.slice(0, PLACES).map((end) => {
    const own = slopeOfG.run(end)[0].slice();
    const direction = norm(own) > 0 ? own : draw(d);
    const fAt = (factor: number): number => driver.run(time, end, scaled(factor, direction))[0][0];
    const middle = fAt(0);
    const unitZ = norm(driver.run(time, end, direction)[1]);
    // Where g is flat, a typical z is one that would move Y by its own size, or by what f adds to it.
    const reach = (Math.abs(level[0]) + horizonOf(equation) * Math.abs(middle)) / Math.sqrt(horizonOf(equation));
    const typical = Math.max(direction === own ? unitZ : 0, reach) || 1;
    const [usual, large, larger] = [1, ...LARGE].map((multiple) => {
      const size = multiple * typical;
      const [up, down] = [fAt(size / unitZ), fAt(-size / unitZ)];
      const bend = up + down - 2 * middle;
      return Math.abs(bend) > 1e-10 * (Math.abs(up) + Math.abs(down)) ? bend / (2 * size * size) : 0;
    });
    if (!(Math.abs(larger) > Math.abs(large) / 2)) return 0;
    // If f grows faster than a square, no c holds for large z, and the one at a typical z serves best.
    return Math.abs(larger) > 2 * Math.abs(large) ? usual : larger;
  });
  return quantile(estimates, 0.5) || 0;
}
