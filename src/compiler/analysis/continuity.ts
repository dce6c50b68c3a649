import { featureGraphs } from "../features.ts";
import { isContinuousIn } from "../graph/kinks.ts";
import type { Node } from "../graph/node.ts";
import type { Equation } from "../problem.ts";

/** Whether the graphs are surely continuous in x. */
export function isContinuous({ symbols }: Equation, ...graphs: Node[]): boolean {
  return isContinuousIn(symbols.x, graphs);
}

/** Whether what a path is paid may jump as its noise varies. */
export function payoffMayJump(equation: Equation): boolean {
  return equation.domain !== undefined || !isContinuous(equation, equation.g, ...featureGraphs(equation));
}
