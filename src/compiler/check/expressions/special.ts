// Functions of each element that are built from the engines' own. Each form keeps its relative accuracy in float32,
// which the textbook form loses, and has the right derivatives at the points where it changes branch.
import * as B from "../../graph/build.ts";
import type { Node } from "../../graph/node.ts";

const atan = (a: Node): Node => B.unary("atan", a);
const floor = (a: Node): Node => B.unary("floor", a);

/** By the half angle. Near ±1, (1 − a)(1 + a) keeps the digits that 1 − a² loses. */
function asin(a: Node): Node {
  return B.mul(2, atan(B.div(a, B.add(1, B.sqrt(B.mul(B.sub(1, a), B.add(1, a)))))));
}

function acos(a: Node): Node {
  return B.mul(2, atan(B.sqrt(B.div(B.sub(1, a), B.add(1, a)))));
}

/** The smaller is divided by the larger, so the derivatives are finite on both axes. It is 0 at the origin. */
function atan2(y: Node, x: Node): Node {
  const steep = B.lt(B.abs(x), B.abs(y));
  const angle = atan(B.div(B.select(steep, x, y), B.select(steep, y, B.select(B.eq(x, 0), 1, x))));
  const halfTurn = B.select(B.lt(y, 0), -Math.PI, Math.PI);
  return B.select(steep, B.sub(B.mul(0.5, halfTurn), angle), B.add(angle, B.select(B.lt(x, 0), halfTurn, 0)));
}

/** Halves go away from zero, as in spreadsheets and C. floor(a + ½) would round the float just below ½ up. */
function round(a: Node): Node {
  const whole = floor(B.abs(a));
  return B.mul(B.unary("sign", a), B.add(whole, B.le(0.5, B.sub(B.abs(a), whole))));
}

/** The second term puts back what rounding 1 + a took away. It is 0 in exact arithmetic, so it has no derivative. */
function log1p(a: Node): Node {
  const sum = B.add(1, a);
  const lost = B.div(B.sub(a, B.sub(sum, 1)), sum);
  return B.add(B.log(sum), B.stop(B.select(B.lt(B.abs(a), 1), lost, 0)));
}

function expm1(a: Node): Node {
  const half = B.mul(0.5, a);
  return B.select(B.lt(B.abs(a), 1), B.mul(2, B.mul(B.exp(half), B.unary("sinh", half))), B.sub(B.exp(a), 1));
}

/** max(a, 0) + log(1 + exp(−|a|)), with one choice of side, so that the slope at 0 is ½. */
function softplus(a: Node): Node {
  const positive = B.lt(0, a);
  return B.add(B.select(positive, a, 0), log1p(B.exp(B.select(positive, B.neg(a), a))));
}

export const SPECIAL_FUNCTIONS: ReadonlyMap<string, (...args: Node[]) => Node> = new Map([
  ["asin", asin],
  ["acos", acos],
  ["atan2", atan2],
  ["ceil", (a) => B.neg(floor(B.neg(a)))],
  ["round", round],
  ["log1p", log1p],
  ["expm1", expm1],
  ["softplus", softplus],
  ["normpdf", (a) => B.mul(1 / Math.sqrt(2 * Math.PI), B.exp(B.mul(-0.5, B.square(a))))],
]);
