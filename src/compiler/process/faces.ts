// How far a point is from each face of the domain, as the noise measures it.
import * as B from "../graph/build.ts";
import { pullback } from "../graph/differentiate.ts";
import { pushforward } from "../graph/forward.ts";
import { jacobianEntries } from "../graph/laplacian.ts";
import { dependents, isElementwise, type Node, sizeOf, topological } from "../graph/node.ts";
import { at, type Equation } from "../problem.ts";
import { toNoiseSpace } from "./state.ts";

/** For a vector whose entries each use one coordinate of x, and those in order, that it is so. */
function isCoordinatewise(level: Node, x: Node): boolean {
  const fromX = dependents([level], [x]);
  return topological([level]).every(
    (node) => node === x || !fromX.has(node) || (isElementwise(node) && sizeOf(node.shape) === x.shape[0]),
  );
}

/** |σᵀ∇level|² for each entry of a level: the rate at which its variance grows. */
export function varianceOf(equation: Equation, level: Node): Node {
  const { d, diffusion, symbols } = equation;
  if (level.shape.length === 0) {
    const loading = toNoiseSpace(equation, pullback([[level, 1]], [symbols.x])[0]);
    return B.dot(loading, loading);
  }
  const { kind, value } = diffusion;
  if (isCoordinatewise(level, symbols.x) && level.shape[0] === d) {
    const slopes = pushforward(level, [[symbols.x, B.spread(1, [d])]]);
    return B.mul(B.square(slopes), kind === "matrix" ? B.dot(value, value) : B.square(value));
  }
  const shape = [level.shape[0], d];
  const all = new Float64Array(sizeOf(shape)).map((_, i) => i);
  const jacobian = B.reshape(jacobianEntries(level, symbols.x, all), shape);
  const loadings = kind === "matrix" ? B.matmul(jacobian, value) : B.mul(jacobian, B.spread(value, shape));
  return B.dot(loadings, loadings);
}

/**
 * One step of Newton's method toward the zero of a scalar level. It goes along σσᵀ∇level, since the noise along the
 * face is independent of that across it. Where no noise crosses the face, x stays.
 */
export function towardFace(equation: Equation, level: B.Operand, slope: Node): Node {
  const loading = toNoiseSpace(equation, slope);
  const direction = at(equation, equation.diffusion.times, { dW: loading });
  return B.sub(equation.symbols.x, B.finiteOr(B.mul(B.div(level, B.dot(loading, loading)), direction), 0));
}

/**
 * A level over this is its distance from the face, in units in which the noise is a standard Brownian motion. For a
 * scalar it is the mean of |σᵀ∇level| here and on the face, which is exact where σ goes as √x.
 */
export function speedOf(equation: Equation, level: Node): Node {
  const here = B.finiteOr(B.sqrt(varianceOf(equation, level)), 0);
  if (level.shape.length > 0) return here;
  const foot = towardFace(equation, level, pullback([[level, 1]], [equation.symbols.x])[0]);
  // Far from the face, Newton's step may land anywhere.
  return B.mul(0.5, B.add(here, B.min(at(equation, here, { x: foot }), B.mul(2, here))));
}
