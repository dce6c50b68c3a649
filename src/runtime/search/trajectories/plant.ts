// A control problem as the host sees it: a cost to make least, of one vector that holds x and then every control.

import { convexityOf, isAffineIn } from "../../../compiler/analysis/convexity.ts";
import { costOf } from "../../../compiler/control/hamiltonian.ts";
import * as B from "../../../compiler/graph/build.ts";
import { gradient, pullback } from "../../../compiler/graph/differentiate.ts";
import { dependsOn, type Node, sizeOf } from "../../../compiler/graph/node.ts";
import { substitute } from "../../../compiler/graph/substitute.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import type { Equation } from "../../../compiler/problem.ts";

/** A vector function and a scalar cost near a point, to first and to second order. Matrices are stored row by row. */
export interface Expansion {
  readonly jacobian: Float64Array;
  readonly gradient: Float64Array;
  /** Of the cost plus `costate` · the vector function. */
  readonly hessian: Float64Array;
}

/** Whatever does not vary is computed once. */
export class Expander {
  /** Of one expansion, in the units of `Tape.cost`. */
  readonly cost: number;
  private readonly first: Tape;
  private readonly second: Tape;
  private readonly varies: { readonly jacobian: boolean; readonly hessian: boolean };
  private last: Expansion | undefined;

  constructor(
    private readonly vector: Node,
    cost: Node,
    t: Node,
    point: Node,
  ) {
    const [costate, weight, direction] = [vector.shape, [], point.shape].map((shape) =>
      B.symbol("weight", shape, true),
    );
    const slope = B.finiteOr(
      pullback(
        [
          [vector, costate],
          [cost, weight],
        ],
        [point],
      )[0],
      0,
    );
    const [rows, ofCost] = [pullback([[vector, costate]], [point])[0], gradient(cost, point)];
    const bendOf = (of: Node): Node => pullback([[of, direction]], [point])[0];
    const bend = B.finiteOr(bendOf(B.add(rows, ofCost)), 0);
    this.first = new Tape([slope], [t, point, costate, weight]);
    this.second = new Tape([bend], [t, point, costate, direction]);
    this.varies = { jacobian: dependsOn(rows, t, point), hessian: dependsOn(bend, t, point, costate) };
    this.cost =
      (this.varies.jacobian ? vector.shape[0] + 1 : 1) * this.first.cost +
      (this.varies.hessian ? point.shape[0] * this.second.cost : 0);
  }

  at(t: number, point: Float64Array, costate: Float64Array = new Float64Array(this.vector.shape[0])): Expansion {
    const { first, second, varies, last } = this;
    const rowsFrom = (count: number, row: (unit: Float64Array) => Float64Array): Float64Array => {
      const matrix = new Float64Array(count * point.length);
      for (let i = 0; i < count; i++) matrix.set(row(new Float64Array(count).fill(1, i, i + 1)), i * point.length);
      return matrix;
    };
    this.last = {
      jacobian:
        last && !varies.jacobian ? last.jacobian : rowsFrom(costate.length, (unit) => first.run(t, point, unit, 0)[0]),
      gradient: first.run(t, point, new Float64Array(costate.length), 1)[0].slice(),
      hessian:
        last && !varies.hessian
          ? last.hessian
          : rowsFrom(point.length, (unit) => second.run(t, point, costate, unit)[0]),
    };
    return this.last;
  }
}

/** Its graphs are in t and `point`. */
export interface Plant {
  readonly equation: Equation;
  /** 1 for `minimize` and −1 for `maximize`: a cost times this is u. */
  readonly sign: number;
  /** x, and then the entries of all controls, which have these bounds. */
  readonly point: Node;
  readonly low: Float64Array;
  readonly high: Float64Array;
  readonly drift: Node;
  /** σ ΔW, from the equation's dW too. */
  readonly noise: Node;
  /** The running cost at y = 0, and ∂f/∂y, which depends on t alone. */
  readonly running: Node;
  readonly rate: Node;
  readonly terminal: Node;
}

/** Undefined unless u is the best mean of a cost with a plain discount, and the drift and the diffusion alone move X. */
export function plantOf(equation: Equation): Plant | undefined {
  const { controls, d, k, writtenF, dates, jumps, obstacle, step, symbols } = equation;
  if (!controls || k > 1 || dates.length + jumps.length > 0 || obstacle || step.scheme === "custom") return undefined;
  const { x, y, z } = symbols;
  const all = controls.variables.map(({ symbol }) => symbol);
  const rate = gradient(writtenF, y);
  if (dependsOn(writtenF, z, symbols.gradient) || dependsOn(rate, x, y, ...all)) return undefined;

  const [low, high] = (["low", "high"] as const).map((side) =>
    Float64Array.from(controls.variables.flatMap((each) => [...each[side]])),
  );
  const point = B.symbol("point", [d + low.length], true);
  let next = 0;
  const slices = [x, ...all].map((symbol): [Node, Node] => {
    next += sizeOf(symbol.shape);
    return [symbol, B.slice(point, next - sizeOf(symbol.shape), symbol.shape)];
  });
  const graphs = [equation.drift, equation.diffusion.times, costOf(equation, writtenF), costOf(equation, equation.g)];
  const [drift, noise, running, terminal] = substitute(graphs, [...slices, [y, B.scalar(0)]]);
  const sign = controls.direction === "minimize" ? 1 : -1;
  return { equation, sign, point, low, high, drift: B.spread(drift, [d]), noise, running, rate, terminal };
}

export function joined(x: Float64Array, controls: Float64Array): Float64Array {
  const point = new Float64Array(x.length + controls.length);
  point.set(x);
  point.set(controls, x.length);
  return point;
}

/** The cost to go near a centre, at one time: it rises by slope · ξ + ½ ξᵀ curvature ξ, where ξ = x − centre. */
export interface Quadratic {
  readonly centre: Float64Array;
  readonly slope: Float64Array;
  readonly curvature: Float64Array;
}

/** With affine dynamics and convex costs, the cost is convex in the whole process of controls, so a local optimum is the optimum. */
export function isConvex({ equation, point, drift, noise, running, terminal }: Plant): boolean {
  return (
    equation.domain === undefined &&
    [drift, noise].every((graph) => isAffineIn(graph, [point])) &&
    [running, terminal].every((graph) => convexityOf(graph, [point]).convex)
  );
}
