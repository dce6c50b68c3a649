// One step of X, Y and the weight Γ, on tilted paths.
//
// With f replaced by its tangent, u(0, x0) is the mean of Y0 + Σ Γ (guess − forecast): at each time the guess of u less
// what the step before forecast for it, and at T the same with g. That sum is the path's correction.

import { componentsOf, fromComponents } from "../../../../../compiler/analysis/structure.ts";
import * as B from "../../../../../compiler/graph/build.ts";
import type { Node, Shape } from "../../../../../compiler/graph/node.ts";
import { substitute } from "../../../../../compiler/graph/substitute.ts";
import { type Equation, horizonOf } from "../../../../../compiler/problem.ts";
import { aliveOf } from "../../../../../compiler/process/events.ts";
import { type Moment, type PathState, type Process, toNoiseSpace } from "../../../../../compiler/process/process.ts";
import type { Fields } from "../../../../../compiler/process/state.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Network } from "../network/network.ts";
import { applied, type Driver, diagonalIndices } from "./driver.ts";
import { type Settlement, settle } from "./events.ts";
import type { Guess } from "./guess.ts";

/** A nonlinear f may move Γ by these powers of e in a step. A grid that reaches them is too coarse, and its levels will differ. */
const [FASTEST_DECAY, FASTEST_GROWTH] = [-10, 1.5];
/** Keeps a Y that has lost all weight, and its squared error, inside float32. */
const OVERFLOW = 1e18;

/** Where a path stands. Values of Y are kept less the path's start, which saves the digits that a large one would round away. */
export type State = PathState & {
  /** The forecast of u, less Y at the start. */
  readonly gain: Node;
  /** Y − forecast, where Y is the pure forward solution of the BSDE, which V never corrects. */
  readonly lead: Node;
  /** The squared error of that Y, in units of the loss. */
  readonly yVariance: Node;
  /** Γ, which carries an error in Y back to the start: a scalar, or k×k. It includes the share that is alive. */
  readonly weight: Node;
  /** The correction so far. */
  readonly sum: Node;
};

export interface Stage extends Moment {
  /** Y at the start of the path. */
  readonly start: Node;
  /** The share of a cell that the steps of this grid span. */
  readonly coarseness: Node;
  /** In training, the number of the iteration. */
  readonly iteration?: Node;
  /** A further term of the forecast, from ΔW. */
  further?(dW: Node): Node;
}

/** The point at which a step takes the tangent of f. */
export interface Tangent {
  readonly z: Node;
  readonly gradient: Node;
  readonly guess: Node;
  /** The share of Y in the guess. */
  readonly share: Node;
  /** The guess less the forecast, and less V. */
  readonly innovation: Node;
  readonly aboveValue: Node;
  /** Graphs of the equation or the driver, at this point, or with another y. */
  of(graphs: readonly Node[], y?: Node): Node[];
}

export interface Step extends Settlement<State> {
  /** Γ after the step, before its events. */
  readonly arriving: Node;
  readonly tangent: Tangent;
  /** What features need to know of it in the backward sweep. */
  readonly notes?: Fields;
  /** The factor on Γ, less any part that has mean zero, and the factor on Z ΔW in the forecast. */
  readonly growth: Node;
  readonly stretch: Node;
  /** ΔW with the lean, and the likelihood ratio of that. */
  readonly dW: Node;
  readonly likelihood: Node;
  /** For each component, the terms that the network's curvatures weight. */
  readonly terms: readonly (readonly Node[])[];
}

export interface Scheme {
  readonly fields: Readonly<Record<string, Shape>>;
  /** The network's Z, in the equation's symbols. */
  readonly z: Node;
  initial(x0: Node): State;
  step(state: State, stage: Stage, tilted?: boolean): Step;
  /** g less the forecast, at T. */
  mismatch(state: State, start: Node): Node;
  correction(state: State, start: Node): Node;
  /** |Γ|, or the diagonal of it. */
  discount(weight: Node): Node;
  /** The same, for the share of the path that has not ended. */
  discountIfAlive(state: State): Node;
}

export interface SchemeParts {
  readonly equation: Equation;
  readonly process: Process;
  readonly driver: Driver;
  readonly guess: Guess;
  /** Without one, Z is 0 and the guess is Y. */
  readonly network: Network | undefined;
}

/**
 * Polynomials in ΔW with mean zero, so that any weights on them leave the estimate unbiased. Three quadratics of like
 * variance stand in for ½ ΔWᵀ (∂Z/∂W) ΔW, which is most of the loss that a perfect Z leaves: the whole of ΔW, its part
 * along z, and its coordinates weighted by z. A cubic along z takes most of what is then left on a coarse grid.
 */
export function hermiteTerms(z: Node, dW: Node, dt: Node): Node[] {
  const excess = B.sub(B.square(dW), dt);
  const inverse = B.finiteOr(B.div(1, B.sqrt(B.dot(z, z))), 0);
  const along = B.mul(inverse, B.dot(z, dW));
  return [
    B.mul(1 / Math.sqrt(dW.shape[0]), B.sum(excess)),
    B.select(B.lt(0, inverse), B.sub(B.square(along), dt), 0),
    B.mul(inverse, B.dot(z, excess)),
    B.mul(B.dot(z, dW), B.sub(B.square(along), B.mul(3, dt))),
  ];
}

/** (eᵃ − 1)/a. Below 0.1 its series is exact in float32, where the quotient is not. */
function relativeExp(a: Node): Node {
  const series = [5, 4, 3, 2].reduce((rest: Node, n) => B.add(1, B.mul(B.mul(1 / n, a), rest)), B.scalar(1));
  return B.select(B.lt(B.abs(a), 0.1), series, B.div(B.sub(B.exp(a), 1), a));
}

export function createScheme({ equation, process, driver, guess, network }: SchemeParts): Scheme {
  const { d, k, symbols } = equation;
  const { shape } = symbols.y;
  const identity = k === 1 ? B.scalar(1) : B.scatter(B.spread(1, [k]), diagonalIndices(k), [k, k]);
  const discount = (weight: Node): Node => B.abs(B.gather(weight, diagonalIndices(k), shape));
  const discountIfAlive = (state: State): Node =>
    B.select(aliveOf(state), B.div(discount(state.weight), aliveOf(state)), 1);
  const gradients = network?.gradients ?? new Array<Node>(k).fill(B.spread(0, [d]));
  const z = fromComponents(gradients.map((row) => toNoiseSpace(equation, row)));
  const at = (graphs: readonly Node[], { x }: State, { t, coarseness }: Stage): Node[] =>
    substitute(graphs, [
      [symbols.t, t],
      [symbols.dt, coarseness],
      [symbols.x, x],
    ]);

  function tangentAt(state: State, stage: Stage): Tangent {
    const [here, gradient, value] = at([z, fromComponents(gradients), network?.value ?? stage.start], state, stage);
    const share = network ? guess.share(state.yVariance) : B.spread(1, shape);
    const toValue = B.sub(B.sub(value, stage.start), state.gain);
    let innovation = B.add(B.mul(share, state.lead), B.mul(B.sub(1, share), toValue));
    let y = B.add(stage.start, B.add(state.gain, innovation));
    if (driver.needsGuess) {
      const held = B.clamp(y, P.load(guess.band, 0), P.load(guess.band, 1));
      [innovation, y] = [B.add(innovation, B.sub(held, y)), held];
    }
    const of = (graphs: readonly Node[], other = y): Node[] =>
      substitute(graphs, [
        [symbols.t, stage.t],
        [symbols.x, state.x],
        [symbols.y, other],
        [symbols.z, here],
        [symbols.gradient, gradient],
      ]);
    return { z: here, gradient, guess: y, share, innovation, aboveValue: B.sub(innovation, toValue), of };
  }

  /** For one equation the linear part in y is integrated exactly. A system takes (I − Δt ∂f/∂y)⁻¹, as a series. */
  function integrator(byY: Node, dt: Node): { growth: Node; shrink: Node; stretch: Node } {
    const decay = B.mul(dt, byY);
    if (k > 1) {
      const growth = [0, 1, 2].reduce((series: Node) => B.add(identity, B.matmul(decay, series)), identity);
      return { growth, shrink: B.sub(identity, decay), stretch: B.scalar(1) };
    }
    const power = driver.linear ? decay : B.clamp(decay, FASTEST_DECAY, FASTEST_GROWTH);
    const growth = B.exp(power);
    return { growth, shrink: B.div(1, growth), stretch: relativeExp(B.neg(power)) };
  }

  function step(state: State, stage: Stage, tilted = true): Step {
    const { t, dt } = stage;
    const tangent = tangentAt(state, stage);
    const [f, byY, byGradient, slope, ...byZ] = tangent.of([
      driver.f,
      driver.byY,
      driver.byGradient,
      driver.lean,
      ...driver.byZ,
    ]);
    const lean = tilted ? slope : B.spread(0, slope.shape);
    const dW = B.add(stage.dW, B.mul(dt, lean));
    const likelihood = B.exp(B.neg(B.dot(lean, B.add(stage.dW, B.mul(B.mul(0.5, dt), lean)))));
    const { growth, shrink, stretch } = integrator(byY, dt);
    // ΔW + (∂f/∂z) Δt drives both X and Y, and so does a drift of ∂f/∂∇u. The equation is unchanged, and the paths go
    // where the answer is decided. A system has no one tilt, so its Γ carries ∂f/∂z·ΔW instead.
    const tilts = k === 1 && tilted;
    const driven = tilts ? B.add(dW, B.mul(dt, byZ[0])) : dW;
    const drift = tilts ? byGradient : B.spread(0, [d]);
    const noise = k === 1 ? B.scalar(0) : B.stack(byZ.map((slope) => B.dot(slope, B.spread(dW, z.shape))));
    const discounted = k === 1 ? B.mul(state.weight, B.mul(likelihood, growth)) : B.matmul(state.weight, growth);

    const rows = componentsOf(equation, tangent.z);
    const terms = rows.map((row) => hermiteTerms(row, dW, dt).slice(0, network?.curvatures[0].length));
    const moves = rows.map((row, a) => {
      const curvatures = at(network?.curvatures[a] ?? [], state, stage);
      const linear = B.add(B.dot(row, driven), k === 1 ? B.mul(dt, B.dot(tangent.gradient, drift)) : 0);
      const diagonal = network ? B.dot(at([network.diagonals[a]], state, stage)[0], B.sub(B.square(dW), dt)) : 0;
      return curvatures.reduce((total, each, j) => B.add(total, B.mul(each, terms[a][j])), B.add(linear, diagonal));
    });
    const change = B.mul(stretch, B.sub(B.add(fromComponents(moves), stage.further?.(dW) ?? 0), B.mul(dt, f)));
    // Training weighs the error of each time by Γ, so where Γ is small that error is the larger.
    const fresh = B.div(B.mul(1 / horizonOf(equation), dt), B.min(B.square(discountIfAlive(state)), 1));
    const next: State = {
      ...process.advance(state, { t, dt, dW: driven }, drift),
      gain: B.add(state.gain, B.add(tangent.innovation, change)),
      lead: B.clamp(applied(shrink, B.sub(state.lead, tangent.innovation)), -OVERFLOW, OVERFLOW),
      yVariance: B.min(B.mul(B.add(state.yVariance, fresh), B.square(discount(shrink))), OVERFLOW ** 2),
      weight: B.uniformValue(noise) === 0 ? discounted : B.add(discounted, B.matmul(discounted, noise)),
      sum: B.add(state.sum, applied(state.weight, tangent.innovation)),
    };
    const ofZ = fromComponents(byZ.map((slope) => B.total(B.mul(slope, tangent.z))));
    const source = (y: Node): Node => B.sub(tangent.of([driver.f], y)[0], ofZ);
    const settled = settle(
      process.events,
      next,
      { ...stage, dW, from: state },
      { start: stage.start, z: tangent.z, source },
    );
    const weight = B.gate(settled.factor, next.weight);
    const sum = B.add(next.sum, applied(next.weight, settled.offset));
    const after = process.events.length > 0 ? { ...settled.state, weight, sum } : next;
    return { ...settled, state: after, arriving: next.weight, tangent, growth, stretch, terms, dW, likelihood };
  }

  const zero = B.spread(0, shape);
  const mismatch = (state: State, start: Node): Node => B.sub(B.sub(process.payoff(state), start), state.gain);
  return {
    fields: { ...process.fields, gain: shape, lead: shape, yVariance: shape, weight: identity.shape, sum: shape },
    z,
    initial: (x0) => ({ ...process.start(x0), gain: zero, lead: zero, yVariance: zero, weight: identity, sum: zero }),
    step,
    mismatch,
    correction: (state, start) => B.add(state.sum, applied(state.weight, mismatch(state, start))),
    discount,
    discountIfAlive,
  };
}
