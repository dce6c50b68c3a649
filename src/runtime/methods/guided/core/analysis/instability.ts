// How much an error in u near T can grow, where g lies at an unstable state of f.
//
// The network's own small error then starts a growth that the true u does not have, as ahead of a Fisher-KPP front.
// Training settles on a solution that saturates early, about which Γ is small, so the probe sees nothing wrong.

import { gradient } from "../../../../../compiler/graph/differentiate.ts";
import { evaluate } from "../../../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import { HostWalker } from "../../../../../compiler/process/host.ts";
import { createRandom } from "../../../../engines/random.ts";
import { CHANNEL } from "../../../../paths/clock.ts";

/** Only the order of the growth matters, so a few rough paths will do. The reaction takes steps of a quarter of its fastest time. */
const [PATHS, PATH_STEPS, REACTION_STEP, MOST_REACTION_STEPS] = [16, 8, 0.25, 256];
/** The growth that counts is the one that this share of the paths exceed. */
const EXCEEDED_BY = 0.25;
/** An error below this share of the range over which ∂f/∂y changes leaves Γ as it is, so that the probe's bias holds. */
const HARMLESS = 0.01;

export interface Instability {
  /** The largest factor by which y′ = −f, run back from g with x held, magnifies a change in g. */
  readonly amplification: number;
  /** The change in y over which ∂f/∂y changes by its own size, there. */
  readonly range: number;
}

/** For one equation. `fastest` is about the largest |∂f/∂y|. */
export function instabilityOf(equation: Equation, fastest: number): Instability {
  const { d, m, symbols, writtenF: f } = equation;
  const horizon = horizonOf(equation);
  const slope = gradient(f, symbols.y);
  const bend = gradient(slope, symbols.y);
  const random = createRandom(0, CHANNEL.pilot);
  const times = Array.from({ length: PATH_STEPS + 1 }, (_, n) => (n * horizon) / PATH_STEPS);
  const steps = Math.min(Math.ceil((fastest * horizon) / REACTION_STEP), MOST_REACTION_STEPS);
  const walker = new HostWalker(equation);
  const found = Array.from({ length: PATHS }, (): Instability => {
    const { end } = walker.path({ times, noise: (_, dt) => Float64Array.from(random.normal(m, Math.sqrt(dt))) });
    const point = new Map<Node, number | Float64Array>([[symbols.x, end ?? equation.x0]]);
    point.set(symbols.z, new Float64Array(m)).set(symbols.gradient, new Float64Array(d));
    let y = evaluate(equation.g, point)[0];
    let [power, peak, range] = [0, 0, Number.POSITIVE_INFINITY];
    for (let n = steps; n > 0; n--) {
      point.set(symbols.t, ((n - 0.5) * horizon) / steps).set(symbols.y, y);
      const rate = evaluate(slope, point)[0];
      power += (rate * horizon) / steps;
      if (power > peak) [peak, range] = [power, Math.min(range, fastest / Math.abs(evaluate(bend, point)[0]))];
      y += (evaluate(f, point)[0] * horizon) / steps;
    }
    return { amplification: Math.exp(peak), range };
  });
  return found.sort((a, b) => b.amplification - a.amplification)[Math.floor(EXCEEDED_BY * PATHS)];
}

/** What the square of V's error, which the tangent of f leaves as a source, can grow to; 0 if that is harmless. */
export function amplifiedError({ amplification, range }: Instability, valueError: number): number {
  const grown = (amplification * valueError ** 2) / (2 * range);
  return grown <= HARMLESS * range ? 0 : Math.min(grown, 2 * range);
}
