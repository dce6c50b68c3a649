// Derivatives of expressions that have u in them, for `pde`. By the chain rule they come down to those of u itself.
import * as B from "../../graph/build.ts";
import { jacobianEntries } from "../../graph/laplacian.ts";
import { dependsOn, type Node, type Shape, sizeOf } from "../../graph/node.ts";
import type { Budget } from "../budget.ts";
import { Fault } from "../fault.ts";
import type { Context, SymbolTable } from "./context.ts";
import { diagonalIndices, isDiagonalFactor, multiplyOut } from "./factors.ts";
import { type Factor, type Value, valueOfNode } from "./value.ts";

/** u and its derivatives. In a system each has a first axis for the components. */
export interface Unknowns {
  readonly y: Node;
  readonly gradient: Node;
  /** ∂u/∂t, in the equation's own time. */
  readonly rate: Node;
  /** The diagonal of the Hessian, which is all that a Laplacian needs. */
  readonly curvature: Node;
  readonly hessian: Node;
}

/** Tables of positions hold 32-bit integers. */
const LARGEST_POSITION = 2 ** 31 - 1;

export function declareDerivatives(symbols: SymbolTable, components: Shape, d: number): void {
  symbols.set("rate", B.symbol("rate", components, true));
  symbols.set("curvature", B.symbol("curvature", [...components, d], true));
  symbols.set("hessian", B.symbol("hessian", [...components, d, d], true));
}

/** Undefined unless the file has a `pde`. */
export function unknownsOf(symbols: SymbolTable): Unknowns | undefined {
  const names = ["y", "gradient", "rate", "curvature", "hessian"] as const;
  const [y, gradient, rate, curvature, hessian] = names.map((name) => symbols.get(name));
  return y && gradient && rate && curvature && hessian && { y, gradient, rate, curvature, hessian };
}

/** Sorting and searching make a table's entry cost several operations. */
export function spendingOnTables(budget: Budget): (entries: number) => void {
  return (entries) => {
    budget.tensor([entries]);
    budget.spend(3 * entries);
  };
}

/** Entries of the Hessian by their flat positions. */
function secondDerivatives({ curvature, hessian }: Unknowns, positions: Float64Array, d: number): Node {
  if (positions.every((at) => Math.floor(at / d) % d === at % d))
    return B.gather(
      curvature,
      Int32Array.from(positions, (at) => at / d),
    );
  if (sizeOf(hessian.shape) <= LARGEST_POSITION) return B.gather(hessian, new Int32Array(positions));
  throw new Fault("too-large", `mixed derivatives of u make a ${d}×${d} matrix`, {
    help: "Give `drift`, `diffusion` and `f` in place of `pde`.",
  });
}

/** The vector of ∂e[element]/∂x[coordinate], for each key element·d + coordinate. */
export function partials({ symbols, budget }: Context, e: Node, x: Node, keys: Float64Array): Node {
  const unknowns = unknownsOf(symbols);
  const known = new Map<Node, (keys: Float64Array) => Node>();
  if (unknowns) {
    known.set(unknowns.y, (wanted) => B.gather(unknowns.gradient, new Int32Array(wanted)));
    known.set(unknowns.gradient, (wanted) => secondDerivatives(unknowns, wanted, x.shape[0]));
  }
  return jacobianEntries(e, x, keys, spendingOnTables(budget), known);
}

/** Neighbouring constants are multiplied first, so that diag(a) L Lᵀ diag(a) keeps a constant middle. */
function withConstantsJoined(budget: Budget, factors: readonly Factor[]): Factor[] {
  const joined: Factor[] = [];
  for (const factor of factors) {
    const last = joined.at(-1);
    const both = last && [last, factor].every((each) => B.isConstant(each) && !isDiagonalFactor(each));
    if (both) joined[joined.length - 1] = multiplyOut(budget, [last, factor]);
    else joined.push(factor);
  }
  return joined;
}

/** Tr(A Hess u) as Σ Aⱼᵢ ∂ᵢⱼu, without the product of the two. Undefined for any other trace. */
export function traceWithHessian({ symbols, budget }: Context, matrix: Value): Value | undefined {
  const unknowns = unknownsOf(symbols);
  if (!unknowns || matrix.shape.length !== 2 || matrix.shape[0] !== matrix.shape[1] || matrix.axes.length > 0) return;
  const factors = matrix.factors ?? [matrix.node];
  const at = factors.findIndex((factor) => !isDiagonalFactor(factor) && dependsOn(factor, unknowns.hessian));
  if (at < 0) return undefined;
  const [second, others] = [factors[at], [...factors.slice(at + 1), ...factors.slice(0, at)]];
  if (others.every(isDiagonalFactor)) {
    const diagonal =
      second === unknowns.hessian ? unknowns.curvature : B.gather(second, diagonalIndices(second.shape[0]));
    return valueOfNode(B.sum(others.reduce((product, factor) => B.mul(factor, product), diagonal)));
  }
  budget.tensor(second.shape);
  return valueOfNode(B.total(B.mul(B.transpose(multiplyOut(budget, withConstantsJoined(budget, others))), second)));
}
