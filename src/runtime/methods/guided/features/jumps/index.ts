// The `jump` blocks.
import * as B from "../../../../../compiler/graph/build.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import { unvisitedByJumps } from "../../../../search/jumps/places.ts";
import type { Technique } from "../../core/analysis/analysis.ts";
import type { Estimate } from "../../core/estimate/point.ts";
import type { Feature } from "../../core/feature.ts";
import { createJumps, FEWEST_JUMPS } from "./jumps.ts";
import { createJumpRecorder } from "./recorder.ts";

/** Warns of a place that only jumps lead to, if the paths were too few to go there. */
function withRareJumps(equation: Equation, estimate: Estimate): Estimate {
  const errors = estimate.parts.map(({ error }) => error);
  const warning = unvisitedByJumps(equation, { paths: estimate.sample.paths, errors, fewest: FEWEST_JUMPS });
  return warning ? { ...estimate, warnings: [...estimate.warnings, warning] } : estimate;
}

export function jumpsFeature(equation: Equation): Feature | undefined {
  if (equation.jumps.length === 0) return undefined;
  // Y is no better than the V that moves it at a jump, and its noise from the compensator must not reach Γ.
  const rulesOut: Technique[] = ["costate", "preintegration", "forward guess"];
  // Without a diffusion Z is 0, and all that the paths could add to it is noise.
  if (B.uniformValue(equation.diffusion.times) === 0) rulesOut.push("corrected Z");
  return {
    name: "jumps",
    rulesOut,
    needsValue: true,
    attach: (parts) => ({
      ...createJumps(parts),
      reviser: () => ({ revise: (estimate) => withRareJumps(equation, estimate) }),
      recorder: (_, clock) => createJumpRecorder(equation.d, clock),
    }),
  };
}
