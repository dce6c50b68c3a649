// The deep BSDE scheme, with the compiler's knowledge of f and g put to work. docs/guided.md explains it.

import type { Method } from "../method.ts";
import { afterOpening } from "../opening.ts";
import { withEndChoices } from "./features/exercise/choices.ts";
import { withShares } from "./features/policy/shares.ts";
import { withSteering } from "./features/policy/steer.ts";
import { evaluate } from "./outputs/eval/index.ts";
import { orRegion, withExtras, withProfile } from "./outputs/extras.ts";
import { solve } from "./outputs/solve/index.ts";

export const guided: Method = withShares(
  withSteering({
    name: "guided",
    solve: withProfile(withExtras(withEndChoices(afterOpening(solve)))),
    evaluate: orRegion(evaluate),
    paths: async (...given) => (await import("./outputs/paths/index.ts")).paths(...given),
  }),
);
