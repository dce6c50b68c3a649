// Control variates for the jumps: what each is thought to do to u, less an unbiased estimate of the mean of that.
//
// Whatever is thought, the sum has mean zero. The better the thought, the less of the jumps' variance is left.
import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import type { Ring } from "../../../compiler/process/jumps.ts";

/** What a method knows of u during the jumps of one step. */
export interface Knowledge {
  /** u before the jumps, in the shape of y. */
  readonly before: Node;
  value(x: Node): Node;
  /** For each component, a slope of d. */
  slopes(x: Node): Node[];
  /** The most that a slope is trusted to tell of one jump, in the shape of y. */
  readonly reach: Node;
}

/**
 * For jumps that come one at a time: the change of u itself. If the clock did not ring, `landing` is that of a ghost,
 * a jump that is drawn only to estimate the mean.
 */
export function byValue({ rang, exposure }: Ring, before: Node, landing: Node): Node {
  return B.gate(B.sub(rang, exposure), B.finiteOr(B.sub(landing, before), 0));
}

/**
 * For frequent jumps: the change of a tangent of u. The mean is estimated from the move and its mirror image, which
 * has the draws reversed, and is exact for a symmetric law.
 */
export function bySlopes(
  { rang, exposure }: Ring,
  slopes: readonly Node[],
  reach: Node,
  moves: readonly [move: Node, mirror: Node],
): Node {
  const parts = slopes.map((slope, a) => {
    const limit = B.slice(reach, a, []);
    // Without a limit, a long-tailed size would give a bounded u a control variate of infinite variance.
    const [change, mirrored] = moves.map((move) => {
      const products = B.mul(slope, move);
      return B.finiteOr(B.clamp(rang.shape.length > 0 ? products : B.sum(products), B.neg(limit), limit), 0);
    });
    return B.sum(B.sub(B.mul(rang, change), B.mul(B.mul(0.5, exposure), B.add(change, mirrored))));
  });
  return B.reshape(B.concat(parts), reach.shape);
}
