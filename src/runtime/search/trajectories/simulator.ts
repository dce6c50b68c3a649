// Runs a policy on the host, without the noise or with it.

import { depthOf } from "../../../compiler/features.ts";
import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { substitute } from "../../../compiler/graph/substitute.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import { multiply } from "../../../numerics/matrices.ts";
import { allFinite, plus, scaled } from "../../../numerics/vectors.ts";
import { joined, type Plant } from "./plant.ts";

/** For each step, the controls, and what they gain for each unit that x is off `states`. */
export interface FeedbackPolicy {
  readonly controls: readonly Float64Array[];
  readonly states?: readonly Float64Array[];
  readonly gains?: readonly Float64Array[];
}

export interface Rollout {
  /** Infinite if the path left the finite numbers, or if a stationary problem's path never ended. */
  readonly cost: number;
  /** X before each step and after the last, the controls of each step, and its σ ΔW. They stop at an exit. */
  readonly states: Float64Array[];
  readonly controls: Float64Array[];
  readonly noises: Float64Array[];
  /** The cost before each step and after the last, and the discount there. */
  readonly accrued: (readonly [cost: number, discount: number])[];
}

/** A path of a stationary problem has ended once its discount is below this, which is far under the noise of a trial. */
const SPENT = 1e-4;

/** What a step costs in allocations, beside its formulas, in the units of `Tape.cost`. */
const STEP_OVERHEAD = 500;

/** One step of the midpoint rule. Euler's step would pump energy into an oscillator, and so find a swing that is not there. */
export function midpointStep(
  {
    equation: {
      d,
      symbols: { t },
    },
    point,
    drift,
    running,
    rate,
  }: Plant,
  dt: B.Operand,
): { next: Node; cost: Node; discount: Node } {
  const [x, controls, half] = [B.slice(point, 0, [d]), B.slice(point, d, [point.shape[0] - d]), B.mul(0.5, dt)];
  const [speed, cost, growth] = substitute(
    [drift, running, rate],
    [
      [t, B.add(t, half)],
      [point, B.concat([B.add(x, B.mul(half, drift)), controls])],
    ],
  );
  return {
    next: B.add(x, B.mul(dt, speed)),
    cost: B.mul(B.mul(dt, B.exp(B.mul(half, growth))), cost),
    discount: B.exp(B.mul(dt, growth)),
  };
}

export class Simulator {
  /** Spent so far, in the units of `Tape.cost`. */
  work = 0;
  private readonly step: Tape;
  private readonly noise: Tape;
  private readonly terminal: Tape;
  /** The depth in the domain, and the cost of leaving. */
  private readonly exit: Tape | undefined;

  constructor(
    readonly plant: Plant,
    readonly times: readonly number[],
  ) {
    const { equation, point, sign } = plant;
    const {
      domain,
      g,
      symbols: { t, dt, x, dW },
    } = equation;
    const { next, cost, discount } = midpointStep(plant, dt);
    this.step = new Tape([next, cost, discount], [t, dt, point]);
    this.noise = new Tape([plant.noise], [t, point, dW]);
    this.terminal = new Tape([B.mul(sign, g)], [x]);
    this.exit = domain && new Tape([depthOf(domain.faces), B.mul(sign, domain.boundary)], [t, x]);
  }

  private controlsAt({ controls, states, gains }: FeedbackPolicy, n: number, x: Float64Array): Float64Array {
    const { low, high } = this.plant;
    const wanted =
      states && gains ? plus(controls[n], 1, multiply(gains[n], plus(x, -1, states[n]), x.length)) : controls[n];
    return wanted.map((each, i) => Math.min(Math.max(each, low[i]), high[i]));
  }

  /** `draw` gives standard normals, and each step is split into `parts`. Exits are seen only at the ends of those. */
  run(policy: FeedbackPolicy, draw?: (count: number) => Float64Array, parts = 1): Rollout {
    const {
      times,
      exit,
      plant: { equation },
    } = this;
    const path: Omit<Rollout, "cost"> = { states: [equation.x0], controls: [], noises: [], accrued: [[0, 1]] };
    const ended = (cost: number): Rollout => ({
      ...path,
      cost: Number.isFinite(cost) ? cost : Number.POSITIVE_INFINITY,
    });
    let [x, cost, discount] = [equation.x0, 0, 1];
    for (let at = 0; at < parts * (times.length - 1); at++) {
      const n = Math.floor(at / parts);
      const dt = (times[n + 1] - times[n]) / parts;
      const t = times[n] + (at % parts) * dt;
      const controls = this.controlsAt(policy, n, x);
      const point = joined(x, controls);
      const [moved, [paid], [factor]] = this.step.run(t, dt, point);
      const noise = draw
        ? this.noise.run(t, point, scaled(Math.sqrt(dt), draw(equation.m)))[0].slice()
        : new Float64Array(x.length);
      const next = plus(moved, 1, noise);
      this.work += this.step.cost + (draw ? this.noise.cost : 0) + (policy.gains?.[n].length ?? 0) + STEP_OVERHEAD;
      path.controls.push(controls);
      path.noises.push(noise);
      path.states.push(next);
      if (!allFinite(next)) return ended(Number.NaN);
      if (exit) {
        const [[before]] = exit.run(t, x);
        const [[after], [boundary]] = exit.run(t + dt, next);
        // The step is paid for up to where a straight line leaves.
        if (!(after > 0)) return ended(cost + discount * ((paid * before) / (before - after) + factor * boundary));
      }
      [x, cost, discount] = [next, cost + discount * paid, discount * factor];
      path.accrued.push([cost, discount]);
    }
    if (equation.stationary) return ended(discount < SPENT ? cost : Number.NaN);
    return ended(cost + discount * this.terminal.run(x)[0][0]);
  }
}
