// A cost that is a sum over the entries of a control, taken apart again.
import * as B from "../graph/build.ts";
import { pullback } from "../graph/differentiate.ts";
import { dependents, dependsOn, isElementwise, type Node, topological } from "../graph/node.ts";
import { substitute } from "../graph/substitute.ts";

/** A vector whose entry i depends on entry i of the control alone, and whose sum is the cost up to a constant; if there is one. */
export function entryCostsOf(cost: Node, control: Node): Node | undefined {
  const [order, fromControl] = [topological([cost]), dependents([cost], [control])];
  const entrywise = new Set([control]);
  const summands = new Set<Node>();
  for (const node of order) {
    const varying = node.args.filter((arg) => fromControl.has(arg));
    if (varying.length > 0 && isElementwise(node) && varying.every((arg) => entrywise.has(arg))) entrywise.add(node);
    else for (const arg of varying) if (entrywise.has(arg)) summands.add(arg);
  }
  // The cost must be linear in those vectors, and their weights then make each entry's part.
  const terms = [...summands];
  const symbols = terms.map(({ shape }) => B.symbol("term", shape, true));
  const [outer] = substitute(
    [cost],
    terms.map((term, j) => [term, symbols[j]]),
  );
  const weights = pullback([[outer, 1]], symbols);
  if (weights.some((weight) => dependsOn(weight, ...symbols))) return undefined;
  return terms.reduce((total: Node, term, j) => B.add(total, B.gate(weights[j], term)), B.spread(0, control.shape));
}
