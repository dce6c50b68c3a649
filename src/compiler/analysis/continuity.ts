import { dependents, type Node, topological } from "../graph/node.ts";
import type { Equation } from "../problem.ts";

const DISCONTINUOUS = new Set(["lt", "le", "eq", "ne", "sign", "floor", "mod"]);

/** Whether the graphs are surely continuous in x. A condition counts as a jump, even if its branches meet. */
export function isContinuous({ symbols }: Equation, ...graphs: Node[]): boolean {
  const fromX = dependents(graphs, [symbols.x]);
  return !topological(graphs).some((node) => fromX.has(node) && "fn" in node && DISCONTINUOUS.has(node.fn));
}
