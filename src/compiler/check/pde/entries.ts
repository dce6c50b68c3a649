// The second derivatives that an equation uses. The Hessian is never written out: each use lists its own entries.
import { type Node, sizeOf, topological } from "../../graph/node.ts";
import type { Unknowns } from "../expressions/solution.ts";

/** A graph whose entry n is ∂²u[components[n]] / ∂x[rows[n]] ∂x[columns[n]]. */
export interface SecondDerivatives {
  readonly node: Node;
  readonly components: Int32Array;
  readonly rows: Int32Array;
  readonly columns: Int32Array;
}

export function secondDerivativesIn(roots: readonly Node[], { curvature, hessian }: Unknowns): SecondDerivatives[] {
  const d = curvature.shape[curvature.shape.length - 1];
  const sourceOf = (node: Node): Node => (node.op === "gather" ? node.args[0] : node);
  const isUse = (node: Node): boolean => sourceOf(node) === curvature || sourceOf(node) === hessian;
  return topological(roots, isUse)
    .filter(isUse)
    .map((node) => {
      const table = node.op === "gather" ? node.indices : new Int32Array(sizeOf(node.shape)).map((_, i) => i);
      const columns = table.map((at) => at % d);
      if (sourceOf(node) === curvature) return { node, components: table.map((at) => at / d), rows: columns, columns };
      return { node, components: table.map((at) => at / (d * d)), rows: table.map((at) => (at / d) % d), columns };
    });
}
