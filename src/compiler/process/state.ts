// Where a path stands, and the noise that moves it.
import { pullback } from "../graph/differentiate.ts";
import type { Node } from "../graph/node.ts";
import type { Equation } from "../problem.ts";

/** Values by name. */
export type Fields = Readonly<Record<string, Node>>;

/** Where a path stands. Methods may read `x`; they store any other field and hand it back as it was. */
export type PathState = Fields & { readonly x: Node };

/** One step of time, with its Brownian increment. */
export interface Moment {
  readonly t: Node;
  readonly dt: Node;
  readonly dW: Node;
  /** The number of the date at which it ends, or 0. Absent if the equation has no dates. */
  readonly date?: Node;
}

/** σᵀv, for a v of d that does not depend on dW. */
export function toNoiseSpace({ diffusion, symbols }: Pick<Equation, "diffusion" | "symbols">, v: Node): Node {
  return pullback([[diffusion.times, v]], [symbols.dW])[0];
}
