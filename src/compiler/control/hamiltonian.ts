// The Hamiltonian μ·∇u + ½ Tr(σσᵀ Hess u) + f, as a graph of the controls.
import * as B from "../graph/build.ts";
import { dependsOn, type Node } from "../graph/node.ts";
import { at, type Equation } from "../problem.ts";
import { toNoiseSpace } from "../process/process.ts";

/**
 * diag(diagonal) + weight · direction directionᵀ + full: the matrix H for which a step changes u by ∇u·ξ + ½ ξᵀHξ, where
 * ξ = σ ΔW. That is Hess u, and for a geometric step, which is itself curved in ξ, Hess u + diag(∇u / x).
 */
export interface Hessian {
  /** [d], [] and [d]. */
  readonly diagonal: Node;
  readonly weight: Node;
  readonly direction: Node;
  /** [d, d]. It need not be symmetric. */
  readonly full?: Node;
}

export function controlsDiffusion({ controls, diffusion }: Pick<Equation, "controls" | "diffusion">): boolean {
  return dependsOn(diffusion.times, ...(controls?.variables.map(({ symbol }) => symbol) ?? []));
}

/** vᵀHv. */
export function quadraticForm({ diagonal, weight, direction, full }: Hessian, v: Node): Node {
  const structured = B.add(B.dot(diagonal, B.square(v)), B.mul(weight, B.square(B.dot(direction, v))));
  return full ? B.add(structured, B.dot(v, B.matvecByLoops(full, v))) : structured;
}

/** The diagonal of σσᵀ. */
export function variancesOf({ diffusion: { kind, value }, d }: Equation): Node {
  return kind === "matrix" ? B.sum(B.square(value)) : B.spread(B.square(value), [d]);
}

/** Tr(σσᵀH). */
export function trace(equation: Equation, { diagonal, weight, direction, full }: Hessian): Node {
  const { d, diffusion } = equation;
  if (diffusion.kind !== "matrix") {
    const indices = Array.from({ length: d }, (_, i) => i * (d + 1));
    const own = B.add(B.mul(weight, B.square(direction)), full ? B.gather(full, indices, [d]) : 0);
    return B.dot(variancesOf(equation), B.add(diagonal, own));
  }
  const along = toNoiseSpace(equation, direction);
  const structured = B.add(B.dot(variancesOf(equation), diagonal), B.mul(weight, B.dot(along, along)));
  return full ? B.add(structured, B.total(B.mul(diffusion.value, B.matmul(full, diffusion.value)))) : structured;
}

/** From t, x, y, ∇u and the controls. Without a Hessian it leaves out the second-order term, for a σ that no control moves. */
export function hamiltonianOf(equation: Equation, hessian?: Hessian): Node {
  const { drift, writtenF, step, symbols } = equation;
  const { x, gradient } = symbols;
  const first = B.add(B.dot(drift, gradient), at(equation, writtenF, { z: toNoiseSpace(equation, gradient) }));
  if (hessian === undefined) return first;
  const ofStep = step.scheme === "geometric" ? B.finiteOr(B.div(gradient, x), 0) : 0;
  return B.add(first, B.mul(0.5, trace(equation, { ...hessian, diagonal: B.sub(hessian.diagonal, ofStep) })));
}

/** A Hessian of free variables, in the shapes of another or else with no full matrix. */
export function symbolicHessian(d: number, isFull = false): Hessian {
  return {
    diagonal: B.symbol("diagonal", [d], true),
    weight: B.symbol("weight", [], true),
    direction: B.symbol("direction", [d], true),
    ...(isFull && { full: B.symbol("full", [d, d], true) }),
  };
}

export function partsOf({ diagonal, weight, direction, full }: Hessian): Node[] {
  return [diagonal, weight, direction, ...(full ? [full] : [])];
}

export function hessianFrom([diagonal, weight, direction, full]: readonly Node[]): Hessian {
  return { diagonal, weight, direction, ...(full && { full }) };
}

/** What the controls make least: the Hamiltonian, or its negative. */
export function costOf({ controls }: Equation, hamiltonian: Node): Node {
  return controls?.direction === "maximize" ? B.neg(hamiltonian) : hamiltonian;
}
