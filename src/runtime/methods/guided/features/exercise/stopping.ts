// Early exercise along a path. The choice is made where a step begins, from the same pass of the network as its Z.
//
// Stopping at a time would make the path's correction the sum so far plus Γ (obstacle − forecast). That is the
// discounted obstacle less a martingale. Its mean at the rule's time is a lower bound on u, and the mean of its largest
// value is an upper bound (the dual of Rogers, and of Haugh and Kogan). So a path runs on after it has stopped.

import * as B from "../../../../../compiler/graph/build.ts";
import type { Buffer, Node } from "../../../../../compiler/graph/node.ts";
import { substitute } from "../../../../../compiler/graph/substitute.ts";
import * as P from "../../../../../compiler/program.ts";
import type { BackwardResult, BackwardStep } from "../../core/model/hooks.ts";
import type { ModelParts } from "../../core/model/model.ts";
import type { Scheme, Stage, State } from "../../core/model/scheme.ts";
import { obstacleOf } from "./obstacle.ts";
import { ruleSlope } from "./rule.ts";

/** Below any correction. */
const LOWEST = -1e30;

type When = Pick<Stage, "t" | "start" | "coarseness">;

export interface Exercise {
  /** Its correction is that of stopping by the rule. A path never stops where it starts: the host makes that choice. */
  readonly scheme: Scheme;
  /** In t, x and the coarseness: 1 where the rule stops. */
  readonly stops: Node;
  /** The return starts afresh wherever the rule stops, and what stopping would have gained teaches the rule. */
  backward(step: BackwardStep): BackwardResult;
  /** For each path, what the best time in hindsight gains over the rule, and what never stopping does. */
  readonly hindsight: Buffer;
  readonly holding: Buffer;
  atEnd(end: State, start: Node): P.Write[];
}

/** `logit` is the rule: it is positive where a path should stop. */
export function createExercise({ equation, analysis, network, scheme: running }: ModelParts, logit: Node): Exercise {
  // The value of going on is nowhere below this, so stopping for no more is never better.
  const [floor] = analysis.bounds.low;
  const { symbols } = equation;
  const obstacle = obstacleOf(equation);

  // Leaving out the points at the floor also frees the upper bound of ties, each of which would add its noise.
  const isOpen = B.mul(obstacle.allowed, B.lt(Math.max(floor, LOWEST), obstacle.value));
  const ruleStops = B.mul(isOpen, B.lt(0, logit));

  function choiceAt(state: State, { t, start, coarseness }: When): Record<"open" | "stops" | "paid" | "value", Node> {
    const [open, stops, paid, value] = substitute(
      [isOpen, ruleStops, obstacle.value, network.value],
      [
        [symbols.t, t],
        [symbols.dt, coarseness],
        [symbols.x, state.x],
      ],
    );
    const lessForecast = (u: Node): Node => B.sub(B.sub(u, start), state.gain);
    return {
      open: B.mul(state.begun, open),
      stops: B.mul(state.begun, stops),
      paid: lessForecast(paid),
      value: lessForecast(value),
    };
  }

  const step: Scheme["step"] = (state, stage, ...rest) => {
    const { open, stops, paid, value } = choiceAt(state, stage);
    const candidate = B.add(state.sum, B.gate(state.weight, paid));
    // Where a path stops, Y is the obstacle and no longer the value of going on. So it starts again from V.
    const taken = running.step({ ...state, lead: B.select(stops, value, state.lead) }, stage, ...rest);
    const own = {
      begun: B.scalar(1),
      stopped: B.max(state.stopped, stops),
      taken: B.select(state.stopped, state.taken, candidate),
      best: B.select(open, B.max(state.best, candidate), state.best),
    };
    return { ...taken, state: { ...taken.state, ...own } };
  };

  const none = B.scalar(0);
  const scheme: Scheme = {
    ...running,
    fields: { ...running.fields, begun: [], stopped: [], taken: [], best: [] },
    initial: (...all) => ({
      ...running.initial(...all),
      begun: none,
      stopped: none,
      taken: none,
      best: B.scalar(LOWEST),
    }),
    step,
    correction: (state, start) => B.select(state.stopped, state.taken, running.correction(state, start)),
  };
  const [hindsight, holding] = ["hindsight", "holding"].map((name) => P.buffer(`exercise.${name}`, "path", []));
  return {
    scheme,
    stops: ruleStops,
    backward({ state, stage, error: goingOn, weight, perValue }) {
      const { open, stops, paid } = choiceAt(state, stage);
      const slope = B.finiteOr(B.gate(B.mul(open, weight), ruleSlope(logit, B.mul(perValue, B.sub(paid, goingOn)))), 0);
      return { error: B.select(stops, paid, goingOn), cotangents: [[logit, slope]] };
    },
    hindsight,
    holding,
    atEnd(end, start) {
      const [ruled, held] = [scheme, running].map((each) => each.correction(end, start));
      return [P.write(hindsight, B.sub(B.max(end.best, held), ruled)), P.write(holding, B.sub(held, ruled))];
    },
  };
}
