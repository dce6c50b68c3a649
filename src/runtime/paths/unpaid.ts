// The paths of a stationary problem are cut off at a last time. Those still alive are paid `boundary`, which is not their u.
import * as B from "../../compiler/graph/build.ts";
import type { Node } from "../../compiler/graph/node.ts";
import { formatNumber } from "../../compiler/numbers.ts";
import { at, type Equation } from "../../compiler/problem.ts";

/** The bound holds only while what is left is this small: as a share of the paths' weight, and of the size of u. */
const MOST_LEFT = 0.01;

/** With more of the weight left than this, nothing shows that the paths end at all. */
const NEARLY_ALL = 0.99;

/** About the most that such a path is off by: what it is paid, a guess of its u, and its source for as long again. */
export function unpaidAt(equation: Equation, x: Node, guess: B.Operand, lastTime: number): Node {
  const { y, z, gradient } = equation.symbols;
  const source = at(equation, equation.f, {
    y: B.spread(0, y.shape),
    z: B.spread(0, z.shape),
    gradient: B.spread(0, gradient.shape),
  });
  const [paid, earning] = [equation.g, source].map((each) => B.abs(B.finiteOr(at(equation, each, { x }), 0)));
  return B.add(B.add(paid, B.abs(guess)), B.mul(lastTime, earning));
}

/** What is left at the last time, as means over the paths: their weight, and that times `unpaidAt`. */
export interface Leftover {
  readonly weight: number;
  readonly unpaid: number;
}

export function pathsStay(
  { weight, unpaid }: Leftover,
  size: number,
  lastTime: number,
): { code: string; message: string }[] {
  if (weight <= MOST_LEFT && unpaid <= MOST_LEFT * size) return [];
  const message =
    `the paths outlive the time for which they were followed: at t = ${formatNumber(lastTime, 2)} they still have ${formatNumber(weight, 2)} of their weight. ` +
    (weight > NEARLY_ALL
      ? "Next to none has left, so u may be infinite or not unique. Bound the domain, add a discount to f, or give a finite T."
      : "Some do leave, but the rest do so too slowly, or never. If the problem has one direction, state it with d = 1 and use --method fd; or give a finite T.");
  return [{ code: "paths-stay", message }];
}
