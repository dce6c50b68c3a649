// Hands the rest of the method equations without controls.

import { steered } from "../../../../../compiler/control/steering.ts";
import { UsageError } from "../../../../errors.ts";
import type { Axis, Method } from "../../../method.ts";

function steeredAxis(axis: Axis): Axis {
  const at: Axis["at"] = (shift) => {
    const shifted = axis.at(shift);
    return typeof shifted === "string" ? shifted : steered(shifted);
  };
  return { ...axis, near: steered(axis.near), at };
}

export function withSteering({ name, solve, evaluate }: Method): Method {
  return {
    name,
    async solve(stated, settings, context) {
      if (stated.controls === undefined) return solve(stated, settings, context);
      const equation = steered(stated);
      if (equation.steering?.kind === "learnt" && context.variations?.length) {
        const message = "cannot differentiate a problem whose policy is learnt: what the policy misses may vary too";
        throw new UsageError("bad-wrt", message, "Solve on each side of the value with --set.");
      }
      const variations = context.variations?.map((each) => ({ ...each, axes: each.axes.map(steeredAxis) }));
      return solve(equation, settings, { ...context, variations });
    },
    evaluate: evaluate && ((stated, ...rest) => evaluate(steered(stated), ...rest)),
  };
}
