// Paths that end before T, at the edge of a `domain` or on a date. The process runs the events that end them.

import type { Faces } from "../../../../../compiler/features.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import { hasExits } from "../../../../../compiler/process/events.ts";
import { varianceOf } from "../../../../../compiler/process/faces.ts";
import { edgeOf } from "../../../../search/edge.ts";
import type { Feature } from "../../core/feature.ts";
import { createExitRecorder } from "./recorder.ts";

/** The chance of staying is given for the time that is left, and for a sixteenth of it, which shows the nearest faces. */
const REACHES = [1, 1 / 4];
/** 1 over the speed of a face that no noise crosses. */
const STILL = 1e12;

/**
 * About the chance of staying in the domain, if its faces were flat and independent and there were no drift. Near a face
 * it is the distance, and its gradient is the normal. `remaining` is √(1 − t/T).
 */
function stayingChances(equation: Equation, remaining: Node): Node[] {
  const { domain } = equation;
  const deviation = B.mul(Math.sqrt(2 * horizonOf(equation)), remaining);
  function chanceOf(part: Faces | Node, reach: number): Node {
    if ("join" in part)
      return B.reduce(part.join === "all" ? "prod" : "max", B.concat(part.parts.map((each) => chanceOf(each, reach))));
    const perSpeed = B.stop(B.min(B.finiteOr(B.div(1, B.sqrt(varianceOf(equation, part))), STILL), STILL));
    return B.unary("erf", B.div(B.mul(perSpeed, B.max(part, 0)), B.mul(reach, deviation)));
  }
  return domain ? REACHES.map((reach) => chanceOf(domain.faces, reach)) : [];
}

export function exitsFeature(equation: Equation): Feature | undefined {
  if (!hasExits(equation)) return undefined;
  return {
    name: "exits",
    // A path that has partly ended has a mean of corrections, whose exponential is not the mean of theirs.
    rulesOut: equation.domain ? ["costate", "exact step", "graded cells", "exponential weights"] : [],
    directions: (remaining) => stayingChances(equation, remaining),
    attach: () => ({
      edge: () => edgeOf(equation),
      recorder: (_, clock) => createExitRecorder(equation, clock.stream),
    }),
  };
}
