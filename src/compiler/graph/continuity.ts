import { dependents, type Node, topological } from "./node.ts";

const DISCONTINUOUS = new Set(["lt", "le", "eq", "ne", "sign", "floor", "mod"]);

/** Whether the graphs are surely continuous in a variable. A condition counts as a jump, even if its branches meet. */
export function isContinuousIn(variable: Node, graphs: readonly Node[]): boolean {
  const varying = dependents(graphs, [variable]);
  return !topological(graphs).some((node) => varying.has(node) && "fn" in node && DISCONTINUOUS.has(node.fn));
}
