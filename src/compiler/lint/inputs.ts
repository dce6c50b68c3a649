import { typicalControls } from "../features.ts";
import type { Node } from "../graph/node.ts";
import type { Equation } from "../problem.ts";
import { type PathPoint, inputsAt as variablesAt } from "../process/host.ts";

/** The variables at a point of a path. Lint knows no policy, so each control has one fixed value. */
export function inputsAt(equation: Equation, point: PathPoint): Map<Node, Float64Array> {
  return new Map([...variablesAt(equation, point), ...typicalControls(equation)]);
}
