// The deep BSDE scheme, with the compiler's knowledge of f and g put to work. docs/methods.md explains it.
import { withPointsAtDiscontinuities } from "../../../compiler/analysis/grid.ts";
import type { Method } from "../method.ts";
import { solve } from "./control/solve.ts";
import { evaluate } from "./evaluate.ts";

export const guided: Method = {
  name: "guided",
  solve: (equation, ...rest) => solve(withPointsAtDiscontinuities(equation), ...rest),
  evaluate: (equation, ...rest) => evaluate(withPointsAtDiscontinuities(equation), ...rest),
};
