// Keeps a path that has left the numbers from counting as a sample.
import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { hasExactStep } from "../../../compiler/process/process.ts";

/** The value at the end of a path, or NaN if X is NaN there. A comparison in g, as in a digital option, would hide that. */
export function unlessLost(equation: Equation, x: Node, value: Node): Node {
  if (hasExactStep(equation)) return value;
  const size = B.sum(B.abs(x));
  return B.spread(B.select(B.eq(size, size), value, size), value.shape);
}
