// The deep BSDE scheme, with the compiler's knowledge of f and g put to work. docs/guided.md explains it.

import type { Method } from "../method.ts";
import { afterOpening } from "../opening.ts";
import { withEndChoices } from "./error/choices.ts";
import { evaluate } from "./evaluate.ts";
import { orRegion, withExtras } from "./extras.ts";
import { solve } from "./solve.ts";
import { withSteering } from "./steer.ts";

export const guided: Method = withSteering({
  name: "guided",
  solve: withExtras(withEndChoices(afterOpening(solve))),
  evaluate: orRegion(evaluate),
});
