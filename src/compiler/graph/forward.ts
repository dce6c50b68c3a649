// Forward-mode differentiation, from two reverse passes.
import * as B from "./build.ts";
import { gradient, pullback } from "./differentiate.ts";
import type { Node } from "./node.ts";
import { substitute } from "./substitute.ts";

/** An input, and how fast each of its elements changes. */
export type Direction = readonly [input: Node, rate: B.Operand];

/** How fast each element of `output` changes. The pullback is linear in its weights, with these coefficients. */
export function pushforward(output: Node, directions: readonly Direction[]): Node {
  const inputs = directions.map(([input]) => input);
  const change = (weight: B.Operand): Node =>
    pullback([[output, weight]], inputs)
      .map((slope, i) => B.total(B.mul(slope, directions[i][1])))
      .reduce(B.add);
  if (output.shape.length === 0) return change(1);
  const weights = B.symbol("weights", output.shape, true);
  return substitute([gradient(change(weights), weights)], [[weights, B.spread(1, output.shape)]])[0];
}
