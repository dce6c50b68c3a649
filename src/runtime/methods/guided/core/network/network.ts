// What the rest of the method knows of the network: graphs of t and x for ∇u and u, over named tensors.
// They also take, in the symbol dt, the share of a cell that a step of the paths spans. The best Z and V for a grid differ
// from the true ones by a term of that order, so one network suits every level, and at 0 it gives u itself.
// layers.ts builds today's; a saved model brings its own.

import * as B from "../../../../../compiler/graph/build.ts";
import { backpropagate, type Cotangent, pullback } from "../../../../../compiler/graph/differentiate.ts";
import { type Buffer, type Node, type Shape, topological } from "../../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import * as P from "../../../../../compiler/program.ts";

/** The terms of a step beyond Z ΔW; see `hermiteTerms`. A saved network may weight the quadratic ones alone. */
export const CURVATURES = { quadratic: 3, all: 4 };

export interface Network {
  /** What training changes, each with the deviation of its normal starting values. */
  readonly parameters: ReadonlyMap<Buffer, number>;
  /** ∇u of each component. */
  readonly gradients: readonly Node[];
  /** u, in the shape of y. */
  readonly value: Node;
  /** For each component, the weights of the first so many of `hermiteTerms`. */
  readonly curvatures: readonly (readonly Node[])[];
  /** For each component, the weights of ΔWⱼ² − Δt, one for each noise; often 0. */
  readonly diagonals: readonly Node[];
  /** The scalar output of each feature that has a head of its own, by the feature's name. */
  readonly heads?: ReadonlyMap<string, Node>;
  /** If a feature needs the Hessian of u, its parts. They then stand in for the curvatures and the diagonals. */
  readonly hessian?: readonly Node[];
  /** How far each coordinate of x moves on the paths. */
  readonly spread: Node;
  /** The last layer, and its entries as the graphs above use them: each behind a `stop`. */
  readonly output: Node;
  readonly entries: readonly Node[];
}

/** What the first paths show of u. All are in the shape of y. */
export interface Scales {
  /** The spread of Y about its mean, with Z = 0. */
  readonly y: Buffer;
  /** How far u ranges, over time too. */
  readonly value: Buffer;
  /** Y0 for Z = 0 (slot 0), and the mean of g (slot 1). */
  readonly baseline: Buffer;
}

export function createScales({ symbols: { y } }: Equation): Scales {
  return {
    y: P.buffer("y.scale", "shared", y.shape),
    value: P.buffer("value.scale", "shared", y.shape),
    baseline: P.buffer("y.baseline", "shared", y.shape, 2),
  };
}

export function rootsOf({
  output,
  spread,
  value,
  gradients,
  curvatures,
  diagonals,
  heads,
  entries,
  hessian = [],
}: Network): Node[] {
  return [
    output,
    spread,
    value,
    ...gradients,
    ...curvatures.flat(),
    ...diagonals,
    ...(heads?.values() ?? []),
    ...entries,
    ...hessian,
  ];
}

/** The parameters and the scales. */
export function tensorsOf(network: Network): Buffer[] {
  const loaded = topological(rootsOf(network)).flatMap((node) => (node.op === "load" ? [node.buffer] : []));
  return [...new Set([...network.parameters.keys(), ...loaded])];
}

/** The gradient of each parameter, summed over paths, given the cotangents of graphs that are built on the network. */
export function parameterGradients({ parameters, output, entries }: Network, cotangents: readonly Cotangent[]): Node[] {
  // A direction that is singular on some path says nothing there about its weight.
  const ofOutput = B.finiteOr(B.scatter(B.concat(pullback(cotangents, entries)), [...entries.keys()], output.shape), 0);
  return backpropagate(
    [[output, ofOutput], ...cotangents],
    [...parameters.keys()].map((each) => P.load(each)),
  );
}

/** Gathers the parameters of a network that is being built. */
export class Parameters {
  readonly deviations = new Map<Buffer, number>();

  /** Its entries start normal with this deviation. */
  add(name: string, shape: Shape, deviation = 0): Node {
    const parameter = P.buffer(name, "shared", shape);
    this.deviations.set(parameter, deviation);
    return P.load(parameter);
  }
}
