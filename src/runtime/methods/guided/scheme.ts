// One step of X, Y and the weight Γ, on tilted paths.
import { expand } from "../../../compiler/analysis/expand.ts";
import { componentsOf, fromComponents } from "../../../compiler/analysis/structure.ts";
import * as B from "../../../compiler/graph/build.ts";
import { pullback } from "../../../compiler/graph/differentiate.ts";
import type { Buffer, Node } from "../../../compiler/graph/node.ts";
import { substitute } from "../../../compiler/graph/substitute.ts";
import type { Equation } from "../../../compiler/problem.ts";
import * as P from "../../../compiler/program.ts";
import type { Network } from "./network.ts";

/** Where a path stands. Y is its start plus `gain`, which keeps the digits that a large start would round away. */
export interface State {
  readonly x: Node;
  readonly gain: Node;
  /** Γ, which carries a mismatch in Y back to time 0: a scalar, or k×k. */
  readonly weight: Node;
}

export interface Moment {
  readonly t: Node;
  readonly dt: Node;
  readonly dW: Node;
  /** Y at the start of the path. */
  readonly start: Node;
}

export interface Step extends State {
  readonly z: Node;
  /** For each component, the second-order terms that the network's curvatures weight. */
  readonly terms: readonly (readonly Node[])[];
}

export interface Scheme {
  /** Beyond this range of y (slots 0 and 1), f goes on as a straight line, so that a stray path cannot blow up. */
  readonly band: Buffer;
  readonly linearInY: boolean;
  /** Whether f is linear in y and z, so that an imperfect Z causes no bias. */
  readonly linear: boolean;
  /** f as the steps use it, in the equation's symbols. */
  readonly driver: Node;
  initial(x0: Node): State;
  step(state: State, moment: Moment, tilted?: boolean): Step;
  /** Γ (g(X) − Y), whose mean is a Newton step for Y0. */
  correction(state: State, start: Node): Node;
  /** Γ v, or Γᵀ v. */
  weigh(weight: Node, v: Node, transposed?: boolean): Node;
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

function isLinear(graph: Node, variables: readonly Node[]): boolean {
  const terms = expand(graph, variables);
  return typeof terms !== "string" && terms.length <= 2;
}

export function createScheme(equation: Equation, network: Network): Scheme {
  const { k, f, g, symbols } = equation;
  const { t, x, y, z, dt, dW } = symbols;
  const band = P.buffer("y.band", "shared", y.shape, 2);
  const linearInY = isLinear(f, [y]);
  const held = linearInY ? y : B.clamp(y, P.load(band, 0), P.load(band, 1));
  const atHeld = (graph: Node): Node => substitute([graph], [[y, held]])[0];
  const slopes = componentsOf(equation, f).map((part) =>
    pullback([[part, 1]], [y, z]).map((slope) => atHeld(B.finiteOr(slope, 0))),
  );
  const byY = fromComponents(slopes.map(([slope]) => slope));
  const weigh = (weight: Node, v: Node, transposed = false): Node =>
    k === 1 ? B.mul(weight, v) : B.matvec(weight, v, transposed);
  const driver = linearInY ? f : B.add(atHeld(f), weigh(byY, B.sub(y, held)));
  const identity =
    k === 1
      ? B.scalar(1)
      : B.scatter(
          B.spread(1, [k]),
          [...Array(k).keys()].map((a) => a * (k + 1)),
          [k, k],
        );

  /** The next Γ. A system is not tilted, so its Γ also carries ∂f/∂z·ΔW; its inverse is a series. */
  function nextWeight(weight: Node): Node {
    const decay = B.mul(dt, byY);
    if (k === 1) return B.div(weight, B.sub(1, decay));
    const inverse = [0, 1, 2].reduce((series: Node) => B.add(identity, B.matmul(decay, series)), identity);
    const noise = B.stack(slopes.map(([, byZ]) => B.dot(byZ, B.spread(dW, z.shape))));
    const discounted = B.matmul(weight, inverse);
    return B.uniformValue(noise) === 0 ? discounted : B.add(discounted, B.matmul(discounted, noise));
  }

  return {
    band,
    linearInY,
    linear: isLinear(f, [y, z]),
    driver,
    weigh,
    initial: (x0) => ({ x: x0, gain: B.spread(0, y.shape), weight: identity }),
    correction: (state, start) =>
      weigh(state.weight, B.sub(B.sub(substitute([g], [[x, state.x]])[0], start), state.gain)),
    step(state, moment, tilted = true) {
      // ΔW + (∂f/∂z) Δt drives both X and Y. The equation is unchanged, and the paths go where the answer is decided.
      const driven = k === 1 && tilted ? B.add(dW, B.mul(dt, slopes[0][1])) : dW;
      const rows = componentsOf(equation, z);
      const terms = rows.map((row) => quadraticTerms(row, dW, dt));
      const noises = rows.map((row, a) =>
        terms[a].reduce((total, term, j) => B.add(total, B.mul(network.curvatures[a][j], term)), B.dot(row, driven)),
      );
      const gain = B.add(state.gain, B.sub(fromComponents(noises), B.mul(dt, driver)));
      const [next] = substitute([equation.step.next], [[dW, driven]]);
      const graphs = substitute([next, gain, nextWeight(state.weight), z, ...terms.flat()], [[z, network.z]]);
      const values = [
        [t, moment.t],
        [dt, moment.dt],
        [dW, moment.dW],
        [x, state.x],
        [y, B.add(moment.start, state.gain)],
      ] as const;
      const [nextX, nextGain, weight, nowZ, ...flat] = substitute(graphs, values);
      return { x: nextX, gain: nextGain, weight, z: nowZ, terms: terms.map((row) => flat.splice(0, row.length)) };
    },
  };
}

/** Local buffers that hold a State. */
export interface StateStore {
  read(slot?: B.Operand): State;
  write(state: State, slot?: B.Operand): P.Write[];
}

export function createStateStore({ d, k, symbols }: Equation, name: string, slots: number): StateStore {
  const shapes = { x: [d], gain: symbols.y.shape, weight: k === 1 ? [] : [k, k] };
  const [x, gain, weight] = Object.entries(shapes).map(([part, shape]) =>
    P.buffer(`${name}.${part}`, "local", shape, slots),
  );
  return {
    read: (slot) => ({ x: P.load(x, slot), gain: P.load(gain, slot), weight: P.load(weight, slot) }),
    write: (state, slot) => [
      P.write(x, state.x, slot),
      P.write(gain, state.gain, slot),
      P.write(weight, state.weight, slot),
    ],
  };
}
