// f as the steps use it: its tangent in y at our best guess of u.
//
// That guess is Y itself as long as Y is sound. But where ∂f/∂y < 0, the forward equation magnifies the error of Y by
// 1/Γ, and a nonlinear f would soon blow it up. So the network also keeps a rough value V of u, and the guess weights Y
// and V by the inverses of their squared errors. The solution is the same wherever the tangent is taken, up to the
// square of the guess's error, which the probe measures.
import { expand } from "../../../../compiler/analysis/expand.ts";
import { componentsOf, fromComponents } from "../../../../compiler/analysis/structure.ts";
import * as B from "../../../../compiler/graph/build.ts";
import { pullback } from "../../../../compiler/graph/differentiate.ts";
import { type Buffer, dependsOn, type Node } from "../../../../compiler/graph/node.ts";
import { substitute } from "../../../../compiler/graph/substitute.ts";
import { type Equation, horizonOf } from "../../../../compiler/problem.ts";
import * as P from "../../../../compiler/program.ts";
import type { Network } from "./network.ts";

/** Beyond its band, f grows Y by at most e to this power over the horizon. */
const STEEPEST_LINE = 10;
/** Y is preferred by this factor, since its error shrinks with the step and that of V does not. */
const PREFERENCE = 4;

/** Its graphs are in the equation's symbols, and `weight` for Γ. */
export interface Driver {
  readonly weight: Node;
  /** Whether f is linear in y and z, so that an imperfect Z causes no bias. */
  readonly linear: boolean;
  /** Whether the slopes of f depend on y, so that the guess matters. */
  readonly needsGuess: boolean;
  /** The guess keeps within this range of y (slots 0 and 1), where f is known to be finite. */
  readonly band: Buffer;
  /** Running means of the squared errors of Γ Y at T (slot 0) and of V (slot 1), over the square of the scale of Y. */
  readonly misses: Buffer;
  /** The guess before the band holds it, and the share of Y in it. */
  readonly guess: Node;
  readonly share: Node;
  /** |Γ|, or the diagonal of it. */
  readonly discount: Node;
  readonly value: Node;
  /** ∂f/∂y as [] or [k, k], and for each component ∂f/∂z in the shape of z. */
  readonly byY: Node;
  readonly byZ: readonly Node[];
}

/** A v, or Aᵀ v, where for one equation both are scalars. */
export function applied(matrix: Node, v: Node, transposed = false): Node {
  return matrix.shape.length === 0 ? B.mul(matrix, v) : B.matvec(matrix, v, transposed);
}

export function diagonalIndices(k: number): number[] {
  return Array.from({ length: k }, (_, a) => a * (k + 1));
}

export function createDriver(equation: Equation, network: Network): Driver {
  const { k, f, symbols } = equation;
  const { t, y, z } = symbols;
  const horizon = horizonOf(equation);
  const weight = B.symbol("weight", k === 1 ? [] : [k, k], true);
  const [band, misses] = ["y.band", "y.misses"].map((name) => P.buffer(name, "shared", y.shape, 2));
  const slopes = componentsOf(equation, f).map((part) =>
    pullback([[part, 1]], [y, z]).map((slope) => B.finiteOr(slope, 0)),
  );
  const needsGuess = slopes.flat().some((slope) => dependsOn(slope, y));
  const terms = expand(f, [y, z]);
  const linear = typeof terms !== "string" && terms.length <= 2;

  const discount = B.abs(B.gather(weight, diagonalIndices(k), y.shape));
  const [byY, byZ] = [fromComponents(slopes.map(([slope]) => slope)), slopes.map(([, slope]) => slope)];
  const plain = {
    weight,
    linear,
    needsGuess,
    band,
    misses,
    discount,
    guess: y,
    share: B.scalar(1),
    value: f,
    byY,
    byZ,
  };
  if (!needsGuess) return plain;

  const ofV = B.mul(B.mul(PREFERENCE, P.load(misses, 1)), B.square(discount));
  const share = B.finiteOr(B.div(ofV, B.add(ofV, B.mul(B.div(t, horizon), P.load(misses, 0)))), 1);
  const guess = B.add(B.mul(share, y), B.mul(B.sub(1, share), network.value));
  const held = B.clamp(guess, P.load(band, 0), P.load(band, 1));
  const [atHeld, heldSlope, ...heldByZ] = substitute([f, byY, ...byZ], [[y, held]]);
  const steepest = STEEPEST_LINE / horizon;
  const slope = B.select(B.spread(B.eq(guess, held), byY.shape), heldSlope, B.clamp(heldSlope, -steepest, steepest));
  return { ...plain, guess, share, value: B.add(atHeld, applied(slope, B.sub(y, held))), byY: slope, byZ: heldByZ };
}
