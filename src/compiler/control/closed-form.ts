// Optimises the Hamiltonian in closed form, where no control moves the diffusion and each enters it as a parabola.

import { cholesky, inverse } from "../../numerics/factorisations.ts";
import type { Control } from "../features.ts";
import * as B from "../graph/build.ts";
import { evaluate } from "../graph/evaluate.ts";
import { dependsOn, type Node, sizeOf, topological } from "../graph/node.ts";
import { substitute } from "../graph/substitute.ts";
import type { Equation } from "../problem.ts";
import { controlsDiffusion, costOf } from "./hamiltonian.ts";
import { type Box, constantOf, leastOfParabola, type Parabola, parabolaOf, positivity } from "./parabola.ts";

/** A full Hessian is inverted, at the cube of this, up to that many entries of a control. */
const LARGEST_INVERSE = 400;

export interface ClosedForm {
  /** For each control, its best value, from t, x, y, z and ∇u. */
  readonly policy: readonly Node[];
  /** The drift is that with every control at its value here. */
  readonly home: readonly Node[];
  /** The best Hamiltonian less that drift's term, from t, x, y, z and ∇u. */
  readonly f: Node;
}

/** The allowed value that is nearest to 0. */
export function homeOf({ low, high }: Control): Float64Array {
  return low.map((end, i) => Math.min(Math.max(end, 0), high[i]));
}

export function boxOf({ symbol, low, high }: Control): Box {
  return { low: constantOf(low, symbol), high: constantOf(high, symbol) };
}

/** Q of a parabola whose entries interact, if it is constant. */
function constantMatrix({ product }: Parabola, control: Node): Float64Array | undefined {
  const n = sizeOf(control.shape);
  if (n > LARGEST_INVERSE || topological([product]).some((node) => node.op === "symbol" && node !== control))
    return undefined;
  const matrix = new Float64Array(n * n);
  for (let j = 0; j < n; j++)
    matrix.set(evaluate(product, new Map([[control, new Float64Array(n).fill(1, j, j + 1)]])), j * n);
  return matrix;
}

/** The best value of a control, and what the terms that use it come to there. */
function optimum(control: Control, parabola: Parabola, time: Node): { value: Node; cost: Node } | undefined {
  const { slope, curvature } = parabola;
  const ends = [...control.low, ...control.high];
  const isFree = !ends.some(Number.isFinite);
  const atVertex = (value: Node): { value: Node; cost: Node } => ({
    value,
    cost: B.mul(0.5, B.total(B.mul(slope, value))),
  });
  if (curvature === undefined) {
    const [matrix, n] = [isFree ? constantMatrix(parabola, control.symbol) : undefined, control.low.length];
    const inverted = matrix && cholesky(matrix, n) ? inverse(matrix, n) : undefined;
    return inverted && atVertex(B.neg(B.matvec(B.constant(inverted, [n, n]), slope)));
  }
  if (!ends.every(Number.isFinite) && positivity(curvature, time) < 2) return undefined;
  const value = leastOfParabola(slope, curvature, boxOf(control), time);
  if (isFree) return atVertex(value);
  return { value, cost: B.total(B.mul(value, B.add(slope, B.mul(B.mul(0.5, curvature), value)))) };
}

export function closedFormOf(equation: Equation): ClosedForm | undefined {
  const { controls, drift, writtenF, symbols } = equation;
  if (controls === undefined || equation.k > 1 || controlsDiffusion(equation)) return undefined;
  const all = controls.variables.map(({ symbol }) => symbol);
  const at = (graph: Node, values: readonly Node[]): Node =>
    substitute(
      [graph],
      all.map((symbol, j) => [symbol, values[j]]),
    )[0];
  const cost = costOf(equation, B.add(B.dot(drift, symbols.gradient), writtenF));
  const optima = controls.variables.flatMap((control) => {
    const parabola = parabolaOf(cost, control.symbol);
    const others = all.filter((symbol) => symbol !== control.symbol);
    if (!parabola || [parabola.slope, parabola.product].some((part) => dependsOn(part, ...others))) return [];
    return optimum(control, parabola, symbols.t) ?? [];
  });
  if (optima.length < all.length) return undefined;

  const home = controls.variables.map((control) => constantOf(homeOf(control), control.symbol));
  const zeros = all.map(({ shape }) => B.spread(0, shape));
  const best = costOf(equation, optima.map((each) => each.cost).reduce(B.add));
  const [atZero, atHome] = [at(drift, zeros), at(drift, home)];
  const moved = atZero === atHome ? 0 : B.dot(B.sub(atZero, atHome), symbols.gradient);
  return { policy: optima.map(({ value }) => value), home, f: B.add(B.add(at(writtenF, zeros), moved), best) };
}
