// The forward process: the one owner of what a path holds, how it steps, and what it pays at the end.
import { pullback } from "../graph/differentiate.ts";
import type { Node, Shape } from "../graph/node.ts";
import { at, type Equation } from "../problem.ts";

/** Values by name. */
export type Fields = Readonly<Record<string, Node>>;

/** Where a path stands. Methods may read `x`; they store any other field and hand it back as it was. */
export type PathState = Fields & { readonly x: Node };

/** One step of time, with its Brownian increment. */
export interface Moment {
  readonly t: Node;
  readonly dt: Node;
  readonly dW: Node;
}

export interface Process {
  /** The shape of each field of a path's state. */
  readonly fields: Readonly<Record<string, Shape>>;
  start(x0: Node): PathState;
  advance(state: PathState, moment: Moment): PathState;
  /** g, in the shape of y. */
  payoff(state: PathState): Node;
}

export function processOf(equation: Equation): Process {
  return {
    fields: { x: [equation.d] },
    start: (x0) => ({ x: x0 }),
    advance: ({ x }, { t, dt, dW }) => ({ x: at(equation, equation.step.next, { t, x, dt, dW }) }),
    payoff: ({ x }) => at(equation, equation.g, { x }),
  };
}

/** Whether a step of any length has the law of the process. */
export function hasExactStep({ step }: Pick<Equation, "step">): boolean {
  return step.scheme === "constant" || step.scheme === "geometric";
}

/** σᵀv, for a v of d that does not depend on dW. */
export function toNoiseSpace({ diffusion, symbols }: Pick<Equation, "diffusion" | "symbols">, v: Node): Node {
  return pullback([[diffusion.times, v]], [symbols.dW])[0];
}
