// One path at a time as a function of its noise, with the adjoint of that function.
//
// A noise has m standard normal values for each step. A shift is added to it, and costs half its squared length in
// log-likelihood.
import * as B from "../../../compiler/graph/build.ts";
import { pullback } from "../../../compiler/graph/differentiate.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { HostWalker } from "../../../compiler/process/host.ts";
import type { Linearised } from "./linearised.ts";

export class PathFunctional {
  readonly steps: number;
  /** The length of a noise. */
  readonly size: number;
  /** Of one walk, and of all so far, in the units of `Tape.cost`. */
  readonly cost: number;
  work = 0;
  /** X at each time, on the latest walk. */
  readonly places: Float64Array[];
  private readonly discounts: Float64Array[];
  private readonly increments: Float64Array[];
  private readonly walker: HostWalker;
  private readonly payoff: Tape;
  private adjoints: { step: Tape; payoff: Tape } | undefined;

  constructor(
    readonly equation: Equation,
    readonly linearised: Linearised,
    readonly times: readonly number[],
  ) {
    const { m, k, x0, symbols } = equation;
    this.steps = times.length - 1;
    this.size = this.steps * m;
    this.places = times.map(() => x0.slice());
    this.discounts = times.map(() => new Float64Array(k).fill(1));
    this.increments = times.map(() => new Float64Array(m));
    this.walker = new HostWalker(equation, linearised.step);
    this.payoff = new Tape([linearised.payoff], [symbols.x, linearised.discount]);
    this.cost = this.steps * (this.walker.cost + 4 * m) + this.payoff.cost;
  }

  /** The payoff. */
  walk(noise: Float64Array): number {
    const { times, places, discounts, steps } = this;
    const { m } = this.equation;
    let total = 0;
    for (let n = 0; n < steps; n++) {
      const dt = times[n + 1] - times[n];
      const dW = this.increments[n];
      const root = Math.sqrt(dt);
      for (let i = 0; i < m; i++) dW[i] = root * noise[n * m + i];
      const next = this.walker.step(times[n], dt, places[n], dW, discounts[n]);
      places[n + 1].set(next[0]);
      discounts[n + 1].set(next[1]);
      total += next[2][0];
    }
    this.work += this.cost;
    return total + this.payoff.run(places[steps], discounts[steps])[0][0];
  }

  /** The derivative of the latest walk's payoff with respect to its noise. */
  payoffSlope(): Float64Array {
    const [byX, byDiscount] = this.adjoint().payoff.run(this.places[this.steps], this.discounts[this.steps]);
    return this.backwards(this.steps, byX, byDiscount, 1);
  }

  /** Likewise of weights · X, after that many steps. */
  placeSlope(steps: number, weights: Float64Array): Float64Array {
    return this.backwards(steps, weights, new Float64Array(this.equation.k), 0);
  }

  /** W(T) / √T: m standard normal values. */
  endOf(noise: Float64Array): Float64Array {
    const { m } = this.equation;
    const end = new Float64Array(m);
    for (let n = 0; n < this.steps; n++) {
      const share = this.shareOf(n);
      for (let i = 0; i < m; i++) end[i] += share * noise[n * m + i];
    }
    return end;
  }

  /** The noise with W(T) multiplied by `scale`, and the same Brownian bridge. */
  widened(noise: Float64Array, scale: number): Float64Array {
    const { m } = this.equation;
    const [end, result] = [this.endOf(noise), noise.slice()];
    for (let n = 0; n < this.steps; n++) {
      const share = (scale - 1) * this.shareOf(n);
      for (let i = 0; i < m; i++) result[n * m + i] += share * end[i];
    }
    return result;
  }

  private shareOf(n: number): number {
    return Math.sqrt((this.times[n + 1] - this.times[n]) / this.times[this.steps]);
  }

  private backwards(from: number, byX: Float64Array, byDiscount: Float64Array, byEarned: number): Float64Array {
    const { times, places, increments, discounts } = this;
    const { m } = this.equation;
    const { step } = this.adjoint();
    const slope = new Float64Array(this.size);
    let back: readonly Float64Array[] = [byX, byDiscount];
    for (let n = from - 1; n >= 0; n--) {
      const dt = times[n + 1] - times[n];
      back = step.run(back[0], back[1], byEarned, times[n], dt, places[n], increments[n], discounts[n]);
      for (let i = 0; i < m; i++) slope[n * m + i] = Math.sqrt(dt) * back[2][i];
    }
    this.work += from * step.cost;
    return slope;
  }

  private adjoint(): { step: Tape; payoff: Tape } {
    if (this.adjoints) return this.adjoints;
    const { t, dt, x, dW } = this.equation.symbols;
    const { payoff, discount } = this.linearised;
    const step = this.walker.graphs;
    const weights = step.map((output) => B.symbol("weight", output.shape, true));
    // The gate keeps a source with no derivative at some place out of the slope of X, where its weight is 0.
    const cotangents = step.map((output, i) => [i === 2 ? B.gate(weights[i], output) : output, weights[i]] as const);
    this.adjoints = {
      step: new Tape(pullback(cotangents, [x, discount, dW]), [...weights, t, dt, x, dW, discount]),
      payoff: new Tape(pullback([[payoff, 1]], [x, discount]), [x, discount]),
    };
    return this.adjoints;
  }
}
