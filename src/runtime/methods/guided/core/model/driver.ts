// The driver f and its slopes. The steps use its tangent at the network's ∇u and at our best guess of u.

import { expand } from "../../../../../compiler/analysis/expand.ts";
import { componentsOf, fromComponents } from "../../../../../compiler/analysis/structure.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import { pullback } from "../../../../../compiler/graph/differentiate.ts";
import { dependsOn, type Node } from "../../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import { type Analysis, isUnstable, type Reaction } from "../analysis/analysis.ts";

/** In times of the fastest reaction. This matches the exact shift at the middle of an Allen-Cahn front. */
const LEAN = 0.7;

/** Its graphs are in the equation's symbols. */
export interface Driver {
  readonly f: Node;
  /** Whether f is linear in y and z, so that an imperfect network causes no bias. */
  readonly linear: boolean;
  /** Whether the slopes of f depend on y, so that the guess of u matters. */
  readonly needsGuess: boolean;
  /** Whether the slope in z or ∇u depends on them, so that the network steers its own paths, and the costate can guide it. */
  readonly steers: boolean;
  /** ∂f/∂y as [] or [k, k]; for each component ∂f/∂z in the shape of z; and for one equation ∂f/∂∇u. */
  readonly byY: Node;
  readonly byZ: readonly Node[];
  readonly byGradient: Node;
  /** A further shift of the noise, per unit of time, for importance sampling; usually 0. */
  readonly lean: Node;
}

/** A v, or Aᵀ v, where for one equation both are scalars. */
export function applied(matrix: Node, v: Node, transposed = false): Node {
  return matrix.shape.length === 0 ? B.mul(matrix, v) : B.matvec(matrix, v, transposed);
}

export function diagonalIndices(k: number): number[] {
  return Array.from({ length: k }, (_, a) => a * (k + 1));
}

/**
 * Where ∂f/∂y stays large, Γ grows exponentially, and the few paths that linger there carry the variance. So paths lean
 * up the slope of ∂f/∂y, which is ∂²f/∂y² · Z, by as much as it adds to ln Γ in the time that the reaction takes.
 */
function leanOf(equation: Equation, byY: Node, { fastest, growth }: Reaction): Node {
  const { m, symbols } = equation;
  if (!isUnstable(equation, { fastest, growth })) return B.spread(0, [m]);
  const slope = B.finiteOr(B.mul(B.mul(LEAN / fastest, pullback([[byY, 1]], [symbols.y])[0]), symbols.z), 0);
  // A shift θ costs θ²/2, which no reaction repays beyond its range.
  return B.mul(B.min(B.div(Math.sqrt(2 * (growth + fastest)), B.sqrt(B.dot(slope, slope))), 1), slope);
}

/** For the costate, ∇u stays in f as it was written. Otherwise it comes from z, whose tilt keeps an exact step exact. */
export function createDriver(equation: Equation, { byCostate, reaction }: Analysis, mayUseCostate: boolean): Driver {
  const { y, z, gradient } = equation.symbols;
  const f = byCostate ? equation.writtenF : equation.f;
  const slopes = componentsOf(equation, f).map((part) =>
    pullback([[part, 1]], [y, z, gradient]).map((slope) => B.finiteOr(slope, 0)),
  );
  const terms = expand(f, [y, z, gradient]);
  const linear = typeof terms !== "string" && terms.length <= 2;
  return {
    f,
    linear,
    needsGuess: !linear && slopes.flat().some((slope) => dependsOn(slope, y)),
    steers:
      mayUseCostate && !linear && equation.k === 1 && slopes[0].slice(1).some((slope) => dependsOn(slope, z, gradient)),
    byY: fromComponents(slopes.map(([slope]) => slope)),
    byZ: slopes.map(([, slope]) => slope),
    byGradient: slopes[0][2],
    lean: leanOf(equation, slopes[0][0], reaction),
  };
}
