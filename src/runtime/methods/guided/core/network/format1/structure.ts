// How format 1 read the structure of an equation. Saved weights depend on every detail here: do not change it.

import { expand } from "../../../../../../compiler/analysis/expand.ts";
import { componentsOf } from "../../../../../../compiler/analysis/structure.ts";
import * as B from "../../../../../../compiler/graph/build.ts";
import { dependents, isElementwise, type Node, topological } from "../../../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../../../compiler/problem.ts";

export interface Structure {
  readonly terminals: readonly Node[];
  readonly reductions: readonly Node[];
  readonly symmetric: boolean;
  readonly quadratic: boolean;
}

function findReductions({ symbols }: Equation, roots: readonly Node[]): Node[] {
  const fromX = dependents(roots, [symbols.x]);
  const fromOthers = dependents(roots, [symbols.y, symbols.z, symbols.dW]);
  return topological(roots).filter(
    (node) =>
      node.shape.length === 0 &&
      !fromOthers.has(node) &&
      node.args.some((arg) => arg.shape.length > 0 && fromX.has(arg)),
  );
}

/** Whether every vector over the coordinates is made element by element from its like and scalars, and ends in a reduction. */
function isSymmetric(equation: Equation, roots: readonly Node[]): boolean {
  const { x, z, dW } = equation.symbols;
  if (equation.diffusion.kind === "matrix") return false;
  const rowsOfZ = new Set(componentsOf(equation, z));
  const vectors = new Set([x, dW, ...rowsOfZ]);
  for (const node of topological(roots, (node) => rowsOfZ.has(node))) {
    if (vectors.has(node)) continue;
    if (node === z) return false;
    if (!node.args.some((arg) => vectors.has(arg)) || node.op === "reduce") continue;
    const alike = node.args.every((arg) => vectors.has(arg) || arg.shape.length === 0);
    if (!isElementwise(node) || !alike) return false;
    vectors.add(node);
  }
  const { drift, diffusion, step } = equation;
  return [drift, diffusion.value, step.next].every((each) => vectors.has(each) || B.unspread(each).shape.length === 0);
}

export function structureOf(equation: Equation): Structure {
  const { g, f, drift, diffusion, step, symbols } = equation;
  const terminals = componentsOf(equation, g);
  const reductions = findReductions(equation, [...terminals, f, drift, diffusion.times]);
  const hasDegree = (graph: Node, most: number): boolean => {
    const terms = expand(graph, [symbols.x]);
    return typeof terms !== "string" && terms.length <= most + 1;
  };
  return {
    terminals,
    reductions,
    symmetric: isSymmetric(equation, [g, f, drift, diffusion.value, step.next]),
    quadratic:
      [drift, diffusion.times].every((coefficient) => hasDegree(coefficient, 1)) &&
      reductions.every((node) => hasDegree(node.args[0], 2)),
  };
}
