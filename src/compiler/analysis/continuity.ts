import { isContinuousIn } from "../graph/continuity.ts";
import type { Node } from "../graph/node.ts";
import type { Equation } from "../problem.ts";

/** Whether the graphs are surely continuous in x. */
export function isContinuous({ symbols }: Equation, ...graphs: Node[]): boolean {
  return isContinuousIn(symbols.x, graphs);
}
