// The learnt rule of stopping: a logit of t and x, which is positive where a path should stop.
//
// The obstacle less V would be a poor rule on a fine grid. Where stopping is best, going on for one more step loses only
// a term of the order of that step, which is below the error of V. So a layer of its own corrects that difference. It is
// fitted as a classifier, with each path weighted by what the wrong choice would have cost it. The logit that minimises
// that loss has the sign of the mean gain from stopping, however noisy the paths are.
import * as B from "../../../../../compiler/graph/build.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import type { HeadTrunk } from "../../core/network/layers.ts";
import type { Parameters } from "../../core/network/network.ts";
import { obstacleOf } from "./obstacle.ts";

const WIDTH = 16;
/** The obstacle less V adds 1 to the logit at this share of the range of u, which is a few times the error of V. */
const SOFTNESS = 0.02;
/** Outputs of size 1 then make a choice all but certain. */
const CERTAINTY = 12;

/** It sends no gradient into the rest of the network, whose loss is on another scale. */
export function designRule(equation: Equation, from: HeadTrunk, parameters: Parameters): Node {
  // The edge of the region where paths stop moves with the root of the step.
  const rootOfStep = B.sub(B.mul(3, B.sqrt(equation.symbols.dt)), 1.3);
  const below = B.concat([B.stop(from.inputs), B.stop(from.hidden), rootOfStep]);
  const [fanIn] = below.shape;
  const sum = B.add(
    B.matvec(parameters.add("rule.weights", [WIDTH, fanIn], Math.sqrt(2 / fanIn)), below),
    parameters.add("rule.bias", [WIDTH]),
  );
  const layer = B.mul(sum, B.unary("sigmoid", sum));
  const learnt = B.add(
    B.mul(1 / Math.sqrt(WIDTH), B.dot(parameters.add("rule.output", [WIDTH]), layer)),
    B.sum(parameters.add("rule.level", [1])),
  );
  const excess = B.div(B.sub(obstacleOf(equation).value, B.stop(from.value)), B.mul(SOFTNESS, from.range));
  return B.add(B.finiteOr(excess, 0), B.mul(CERTAINTY, learnt));
}

/** The slope of the loss in the logit, on a path that would have gained this much by stopping. */
export function ruleSlope(logit: Node, gain: Node): Node {
  return B.mul(B.abs(gain), B.sub(B.unary("sigmoid", logit), B.lt(0, gain)));
}
