// One step of X, Y and the weight Γ, on tilted paths.

import { componentsOf, fromComponents } from "../../../../compiler/analysis/structure.ts";
import * as B from "../../../../compiler/graph/build.ts";
import type { Node } from "../../../../compiler/graph/node.ts";
import { substitute } from "../../../../compiler/graph/substitute.ts";
import type { Equation } from "../../../../compiler/problem.ts";
import { type Moment as PathMoment, type PathState, processOf } from "../../../../compiler/process/process.ts";
import { createStore, type Store } from "../../../paths/store.ts";
import { applied, type Driver, diagonalIndices } from "./driver.ts";
import type { Network } from "./network.ts";

/** The tilt moves a path by at most this many times what the noise does. Only a path that has run away comes near. */
const STRONGEST_TILT = 5;
/** Γ grows by at most the inverse of this in a step. A grid that reaches it is too coarse, and its levels will differ. */
const LEAST_DIVISOR = 0.25;
/** Below this Γ the rest of a path cannot affect Y0, and Y, which grows as 1/Γ, stands still so as not to overflow. */
const NEGLIGIBLE_WEIGHT = 1e-14;

/** Where a path stands. Y is its start plus `gain`, which keeps the digits that a large start would round away. */
export type State = PathState & {
  readonly gain: Node;
  /** Γ, which carries a mismatch in Y back to time 0: a scalar, or k×k. */
  readonly weight: Node;
};

export interface Moment extends PathMoment {
  /** Y at the start of the path. */
  readonly start: Node;
}

export interface Step {
  readonly state: State;
  readonly z: Node;
  /** For each component, the second-order terms that the network's curvatures weight. */
  readonly terms: readonly (readonly Node[])[];
}

export interface Scheme {
  initial(x0: Node): State;
  step(state: State, moment: Moment, tilted?: boolean): Step;
  /**
   * Goes back over a step, with the tilt held constant. From the cotangent of Y after it, gives those of Y and Z before
   * it; and from the error of Y after it, the error before.
   */
  retreat(before: State, after: State, moment: Moment, cotangent: Node, error: Node): { y: Node; z: Node; error: Node };
  /** g(X) − Y. The mean of Γ times this is a Newton step for Y0. */
  mismatch(state: State, start: Node): Node;
  /** Graphs of the equation, the network or the driver, at a point of a path and with the network's Z. */
  onPath(graphs: readonly Node[], state: State, moment: Moment): Node[];
}

/**
 * Quadratics in ΔW with mean zero and like variance: the whole of it, its part along z, and its coordinates weighted by
 * z. They stand in for ½ ΔWᵀ (∂Z/∂W) ΔW, which is most of the loss that a perfect Z leaves. Any weights on them
 * leave the estimate unbiased.
 */
function quadraticTerms(z: Node, dW: Node, dt: Node): Node[] {
  const excess = B.sub(B.square(dW), dt);
  const inverse = B.finiteOr(B.div(1, B.sqrt(B.dot(z, z))), 0);
  const along = B.mul(inverse, B.dot(z, dW));
  return [
    B.mul(1 / Math.sqrt(dW.shape[0]), B.sum(excess)),
    B.select(B.lt(0, inverse), B.sub(B.square(along), dt), 0),
    B.mul(inverse, B.dot(z, excess)),
  ];
}

export function createScheme(equation: Equation, network: Network, driver: Driver): Scheme {
  const { k, m, symbols } = equation;
  const process = processOf(equation);
  const { t, x, y, z, dt, dW } = symbols;
  const identity = k === 1 ? B.scalar(1) : B.scatter(B.spread(1, [k]), diagonalIndices(k), [k, k]);
  const counted =
    k === 1 && B.uniformValue(driver.byY) !== 0 ? B.select(B.lt(driver.weight, NEGLIGIBLE_WEIGHT), 0, dt) : dt;
  const decay = B.mul(counted, driver.byY);
  // (I − Δt ∂f/∂y)⁻¹, which for a system is a series.
  const inverse =
    k === 1
      ? B.div(1, B.max(B.sub(1, decay), LEAST_DIVISOR))
      : [0, 1, 2].reduce((series: Node) => B.add(identity, B.matmul(decay, series)), identity);

  /** A system is not tilted, so its Γ also carries ∂f/∂z·ΔW. */
  function nextWeight(): Node {
    if (k === 1) return B.mul(driver.weight, inverse);
    const noise = B.stack(driver.byZ.map((slope) => B.dot(slope, B.spread(dW, z.shape))));
    const discounted = B.matmul(driver.weight, inverse);
    return B.uniformValue(noise) === 0 ? discounted : B.add(discounted, B.matmul(discounted, noise));
  }

  /** ΔW + (∂f/∂z) Δt drives both X and Y. The equation is unchanged, and the paths go where the answer is decided. */
  function tiltedNoise(): Node {
    const [slope] = driver.byZ;
    const room = B.div(STRONGEST_TILT, B.sqrt(B.mul(B.div(dt, m), B.dot(slope, slope))));
    return B.add(dW, B.mul(B.mul(dt, driver.linear ? 1 : B.min(room, 1)), slope));
  }

  function onPath(graphs: readonly Node[], state: State, moment: Moment): Node[] {
    return substitute(substitute(graphs, [[z, network.z]]), [
      [t, moment.t],
      [dt, moment.dt],
      [dW, moment.dW],
      [x, state.x],
      [y, B.add(moment.start, state.gain)],
      [driver.weight, state.weight],
    ]);
  }

  return {
    onPath,
    initial: (x0) => ({ ...process.start(x0), gain: B.spread(0, y.shape), weight: identity }),
    mismatch: (state, start) => B.sub(B.sub(process.payoff(state), start), state.gain),
    step(state, moment, tilted = true) {
      const driven = k === 1 && tilted ? tiltedNoise() : dW;
      const rows = componentsOf(equation, z);
      const terms = rows.map((row) => quadraticTerms(row, dW, dt));
      const noises = rows.map((row, a) =>
        terms[a].reduce((total, term, j) => B.add(total, B.mul(network.curvatures[a][j], term)), B.dot(row, driven)),
      );
      const gain = B.add(state.gain, B.sub(fromComponents(noises), B.mul(counted, driver.value)));
      const next = process.advance({ x }, { t, dt, dW: driven }).x;
      const [nextX, nextGain, weight, nowZ, ...flat] = onPath(
        [next, gain, nextWeight(), z, ...terms.flat()],
        state,
        moment,
      );
      return {
        state: { x: nextX, gain: nextGain, weight },
        z: nowZ,
        terms: terms.map((row) => flat.splice(0, row.length)),
      };
    },
    retreat(before, after, moment, cotangent, error) {
      const byNoise = B.mul(B.extend(cotangent, dW.shape), B.spread(moment.dW, z.shape));
      if (k === 1) {
        // The tilt cancels ∂f/∂z, and Γ has recorded ∂f/∂y.
        const growth = B.finiteOr(B.div(before.weight, after.weight), 1);
        return { y: B.mul(cotangent, growth), z: byNoise, error: B.div(error, growth) };
      }
      const parts = componentsOf(equation, cotangent).map((each, a) => B.mul(each, driver.byZ[a]));
      const graphs = [
        applied(decay, cotangent, true),
        B.mul(
          dt,
          parts.reduce((a, b) => B.add(a, b)),
        ),
        applied(inverse, error),
      ];
      const [throughY, throughZ, earlier] = onPath(graphs, before, moment);
      return { y: B.sub(cotangent, throughY), z: B.sub(byNoise, throughZ), error: earlier };
    },
  };
}

export function createStateStore(equation: Equation, name: string, slots: number): Store<State> {
  const { k, symbols } = equation;
  return createStore(
    name,
    { ...processOf(equation).fields, gain: symbols.y.shape, weight: k === 1 ? [] : [k, k] },
    slots,
  );
}
