// The forward process: the one owner of what a path holds, how it steps, and what it pays at the end.

import type { Jump } from "../features.ts";
import * as B from "../graph/build.ts";
import type { Node, Shape } from "../graph/node.ts";
import { at, type Equation } from "../problem.ts";
import { crossingRule, outsideRule } from "./boundary.ts";
import { dateRule, datesOf } from "./dates.ts";
import { aliveOf, type EventRule, hasExits } from "./events.ts";
import { isInside, landingAt } from "./jumps.ts";
import { type Fields, type Moment, type PathState, toNoiseSpace } from "./state.ts";

export { type Fields, type Moment, type PathState, toNoiseSpace };

export interface Process {
  /** The shape of each field of a path's state. */
  readonly fields: Readonly<Record<string, Shape>>;
  start(x0: Node): PathState;
  /** `drift` is a further one, beside the equation's own. */
  advance(state: PathState, moment: Moment, drift?: Node): PathState;
  /** The jumps that open each step, and the event of landing at x after them. The time loop runs both. */
  readonly jumps: readonly Jump[];
  landing(x: Node): EventRule;
  /** Whether a path may end before T, and whether it may do so in the middle of a step. */
  readonly mayEnd: boolean;
  readonly endsMidStep: boolean;
  /** 1 where a path may go on, and 0 where it has ended. */
  isInside(t: Node, x: Node): Node;
  /** What happens after each step, in order. `advance` leaves these out. */
  readonly events: readonly EventRule[];
  /** 1 if X has run away or is not finite, as an Euler path may where the true process does not. */
  isLost(state: PathState): Node;
  /** g, in the shape of y; 0 on a path that has ended. */
  payoff(state: PathState): Node;
}

export interface ProcessOptions {
  /** Keeps what each step of X loses to rounding, and adds it to the next (Kahan's summation). */
  readonly compensated?: boolean;
}

/** X has run away at this many times the size of x0, or of 1. */
const FARTHEST = 1e12;
/** Below this exponent, three terms of exp − 1 are exact in float32. */
const SMALL_EXPONENT = 0.005;

/** next − x, without computing next, if the step is x + a + … or x · exp(a). */
function incrementOf(next: Node, x: Node): Node | undefined {
  if (next === x) return B.spread(0, x.shape);
  if (next.op !== "binary") return undefined;
  const [left, right] = next.args;
  if (next.fn === "add" || next.fn === "sub") {
    const earlier = incrementOf(left, x);
    return earlier && B.binary(next.fn, earlier, right);
  }
  if (!(next.fn === "mul" && left === x && right.op === "unary" && right.fn === "exp")) return undefined;
  const [a] = right.args;
  const series = B.mul(a, B.add(1, B.mul(a, B.add(1 / 2, B.mul(1 / 6, a)))));
  return B.mul(x, B.select(B.lt(B.abs(a), SMALL_EXPONENT), series, B.sub(right, 1)));
}

function eventsOf(equation: Equation): EventRule[] {
  const { domain, dates } = equation;
  return [
    ...(domain ? [crossingRule(equation, domain)] : []),
    ...(datesOf(equation).length > 0 ? [dateRule(equation)] : []),
    ...(domain && dates.some(({ x }) => x) ? [outsideRule(equation, domain)] : []),
  ];
}

export function processOf(equation: Equation, { compensated }: ProcessOptions = {}): Process {
  const { d, x0, step, symbols } = equation;
  const increment = compensated ? incrementOf(step.next, symbols.x) : undefined;
  const farthest = FARTHEST * x0.reduce((total, each) => total + Math.abs(each), 1);

  function advance(state: PathState, { t, dt, dW }: Moment, drift?: Node): PathState {
    const { x } = state;
    const moved = B.add(at(equation, increment ?? step.next, { t, x, dt, dW }), B.mul(dt, drift ?? 0));
    if (increment === undefined) return { ...state, x: moved };
    const wanted = B.add(moved, state.carry);
    const next = B.add(x, wanted);
    return { ...state, x: next, carry: B.sub(wanted, B.sub(next, x)) };
  }
  const atStart: Fields = {
    ...(increment && { carry: B.spread(0, [d]) }),
    ...(hasExits(equation) && { alive: B.scalar(1) }),
  };
  return {
    fields: { x: [d], ...Object.fromEntries(Object.entries(atStart).map(([name, { shape }]) => [name, shape])) },
    start: (x): PathState => ({ x, ...atStart }),
    jumps: equation.jumps,
    landing: (x) => landingAt(equation, x),
    mayEnd: hasExits(equation),
    endsMidStep: equation.domain !== undefined,
    isInside: (t, x) => isInside(equation, t, x),
    events: eventsOf(equation),
    advance,
    isLost: ({ x }) => (hasExactStep(equation) ? B.scalar(0) : B.sub(1, B.lt(B.sum(B.abs(x)), farthest))),
    payoff: (state) => B.select(aliveOf(state), at(equation, equation.g, { x: state.x }), 0),
  };
}

/** Whether a step of any length has the law of the process. */
export function hasExactStep({ step }: Pick<Equation, "step">): boolean {
  return step.scheme === "constant" || step.scheme === "geometric";
}

/** Whether X is random at all. */
export function isRandom({ diffusion, jumps }: Equation): boolean {
  return B.uniformValue(diffusion.times) !== 0 || jumps.length > 0;
}
