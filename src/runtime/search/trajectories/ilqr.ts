// Improves a noiseless trajectory by iterative LQR, with bounds on the controls (Tassa, Mansard and Todorov, 2014).
import * as B from "../../../compiler/graph/build.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import { cholesky, inverse } from "../../../numerics/factorisations.ts";
import { identity, indices, multiply, submatrix, transposed } from "../../../numerics/matrices.ts";
import { allFinite, plus, scaled } from "../../../numerics/vectors.ts";
import { Expander, joined, type Quadratic } from "./plant.ts";
import { type FeedbackPolicy, midpointStep, type Rollout, type Simulator } from "./simulator.ts";

/** It has converged once an iteration gains less than this share of the cost. A baseline needs no more digits. */
const TOLERANCE = 1e-5;
const MOST_ITERATIONS = 150;

/** Levenberg's damping, as a multiple of the curvature that would move a control by its own unit: where it starts, how it changes, and its range. */
const DAMPING = { first: 1e-2, factor: 4, least: 1e-6, most: 1e4 };

/** The shares of a full step that the line search tries. */
const STEP_SHARES = [1, 1 / 2, 1 / 4, 1 / 8, 1 / 32];

export interface Trajectory extends Required<FeedbackPolicy> {
  readonly cost: number;
  /** The cost to go at each time, T included. */
  readonly quadratics: readonly Quadratic[];
  /** Its value at each centre. */
  readonly toGo: readonly number[];
  /** False at a saddle, such as the ridge between two wells, where only heavy damping gives a least value. */
  readonly isMinimum: boolean;
}

/** What a backward pass proposes for each step. */
interface Proposal extends Pick<Trajectory, "gains" | "quadratics"> {
  readonly moves: readonly Float64Array[];
}

/** The simulator's times must be even. */
export class TrajectoryOptimiser {
  /** Of one backward pass, in the units of `Tape.cost`. */
  readonly price: number;
  private readonly step: Expander;
  private readonly terminal: Expander;
  private readonly discount: Tape;

  /** `units` has the natural size of each control. */
  constructor(
    private readonly simulator: Simulator,
    private readonly units: Float64Array,
  ) {
    const { plant, times } = simulator;
    const {
      d,
      symbols: { t },
    } = plant.equation;
    const { next, cost, discount } = midpointStep(plant, times[1]);
    this.step = new Expander(next, cost, t, plant.point);
    this.terminal = new Expander(B.spread(0, [d]), plant.terminal, t, plant.point);
    this.discount = new Tape([discount], [t]);
    this.price = (times.length - 1) * (this.step.cost + 2 * d * plant.point.shape[0] ** 2 + units.length ** 3);
  }

  /** The best move of the controls for the expansion Q of one step, and its gain on x. Undefined if Q has no least value. */
  private minimise(
    slope: Float64Array,
    curvature: Float64Array,
    controls: Float64Array,
    damping: number,
  ): { move: Float64Array; gain: Float64Array } | undefined {
    const {
      low,
      high,
      equation: { d },
    } = this.simulator.plant;
    const size = slope.length;
    const [move, gain] = [new Float64Array(controls.length), new Float64Array(controls.length * d)];
    // A control that the slope presses against its bound stays there.
    const free = [...controls.keys()].filter((i) => (slope[d + i] > 0 ? controls[i] > low[i] : controls[i] < high[i]));
    if (free.length === 0) return { move, gain };
    const rows = free.map((i) => d + i);
    const bend = submatrix(curvature, size, rows, rows);
    for (const [j, i] of free.entries()) bend[j * (free.length + 1)] += damping / this.units[i] ** 2;
    const precision = cholesky(bend, free.length) && inverse(bend, free.length);
    if (precision === undefined) return undefined;
    const steps = multiply(
      precision,
      Float64Array.from(rows, (row) => slope[row]),
      free.length,
    );
    const gains = multiply(precision, submatrix(curvature, size, rows, indices(0, d)), free.length);
    for (const [j, i] of free.entries()) {
      const wanted = controls[i] - steps[j];
      move[i] = Math.min(Math.max(wanted, low[i]), high[i]) - controls[i];
      if (wanted >= low[i] && wanted <= high[i]) gain.set(scaled(-1, gains.subarray(j * d, (j + 1) * d)), i * d);
    }
    return { move, gain };
  }

  /** With `bends`, the curvature of the dynamics counts too (differential dynamic programming). */
  private backward({ states, controls }: Rollout, damping: number, bends: boolean): Proposal | undefined {
    const {
      times,
      plant: {
        equation: { d },
        point,
      },
    } = this.simulator;
    const [xs, size, steps] = [indices(0, d), point.shape[0], controls.length];
    this.simulator.work += this.price;
    const end = this.terminal.at(0, joined(states[steps], controls[0]));
    let later: Quadratic = {
      centre: states[steps],
      slope: end.gradient.slice(0, d),
      curvature: submatrix(end.hessian, size, xs, xs),
    };
    const [quadratics, moves, gains] = [[later], [] as Float64Array[], [] as Float64Array[]];
    for (let n = steps - 1; n >= 0; n--) {
      const [[discount]] = this.discount.run(times[n]);
      const costate = scaled(discount, later.slope);
      const { jacobian, gradient, hessian } = this.step.at(
        times[n],
        joined(states[n], controls[n]),
        bends ? costate : undefined,
      );
      const loadings = transposed(jacobian, d);
      const slope = plus(gradient, 1, multiply(loadings, costate, d));
      const curvature = plus(hessian, discount, multiply(loadings, multiply(later.curvature, jacobian, d), d));
      const best = this.minimise(slope, curvature, controls[n], damping);
      if (best === undefined) return undefined;

      // Under that policy the point moves by `offset` + `map` ξ, and Q becomes the cost to go.
      const [offset, map] = [joined(new Float64Array(d), best.move), joined(Float64Array.from(identity(d)), best.gain)];
      const back = transposed(map, size);
      const bent = multiply(back, multiply(curvature, map, size), size);
      later = {
        centre: states[n],
        slope: multiply(back, plus(slope, 1, multiply(curvature, offset, size)), size),
        curvature: scaled(0.5, plus(bent, 1, transposed(bent, d))),
      };
      if (!allFinite(later.curvature)) return undefined;
      quadratics.unshift(later);
      moves.unshift(best.move);
      gains.unshift(best.gain);
    }
    return { quadratics, moves, gains };
  }

  private forward(from: Rollout, { moves, gains }: Proposal): Rollout | undefined {
    for (const share of STEP_SHARES) {
      const controls = from.controls.map((each, n) => plus(each, share, moves[n]));
      const trial = this.simulator.run({ controls, states: from.states, gains });
      if (trial.cost < from.cost) return trial;
    }
    return undefined;
  }

  /** A local optimum from `start`, or as near one as the simulator's work allows. `scale` is a typical cost. */
  optimise(start: Rollout, scale: number, mostWork: number): Trajectory | undefined {
    const ofStep = scale / start.controls.length;
    let [now, damping] = [start, DAMPING.first];
    for (let done = 0; done < MOST_ITERATIONS && damping < DAMPING.most && this.simulator.work < mostWork; done++) {
      const proposal = this.backward(now, damping * ofStep, false);
      const next = proposal && this.forward(now, proposal);
      const isSettled = proposal && damping <= DAMPING.first && now.cost - (next ?? now).cost < TOLERANCE * scale;
      [now, damping] = next
        ? [next, Math.max(damping / DAMPING.factor, DAMPING.least)]
        : [now, damping * DAMPING.factor];
      if (isSettled) break;
    }
    for (damping = DAMPING.least; damping < DAMPING.most; damping *= DAMPING.factor ** 2) {
      const final = this.backward(now, damping * ofStep, true) ?? this.backward(now, damping * ofStep, false);
      if (final)
        return {
          cost: now.cost,
          states: now.states,
          controls: now.controls,
          gains: final.gains,
          quadratics: final.quadratics,
          isMinimum: damping <= DAMPING.first,
          toGo: now.accrued.map(([cost, discount]) => (now.cost - cost) / discount),
        };
    }
    return undefined;
  }
}
