// Y's step, split in two. What does not depend on Y, usually a few sums over z, is computed beside each network while
// Z is in the cache. The recursion in time then touches those terms alone.
import * as B from "../../../compiler/graph/build.ts";
import { type Cotangent, pullback } from "../../../compiler/graph/differentiate.ts";
import { dependents, type Node, topological } from "../../../compiler/graph/node.ts";
import { substitute } from "../../../compiler/graph/substitute.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { buffer, load, type Write, write } from "../../../compiler/program.ts";
import type { Scheme } from "./scheme.ts";

export interface Recursion {
  /** Stores the terms of step n. */
  prepare(n: Node, x: Node, z: Node, dW: Node): Write[];
  /** Y_{n+1}. */
  advance(n: Node, y: Node): Node;
  /** From the adjoint of Y_{n+1}: that of Y_n, and writes that store those of the terms. */
  retreat(n: Node, y: Node, adjoint: Node): { readonly byY: Node; readonly writes: Write[] };
  /** ∂loss/∂Z_n on each path, after `retreat`. */
  byZ(n: Node, x: Node, z: Node, dW: Node): Node;
}

export function createRecursion({ symbols }: Equation, scheme: Scheme): Recursion {
  const step = B.symbol("n", [], false);
  const next = scheme.nextY(step, symbols.x, symbols.y, symbols.z, symbols.dW);
  const needsY = dependents([next], [symbols.y]);
  const terms = topological([next], (node) => !needsY.has(node)).filter((node) => node.path && !needsY.has(node));
  const [values, adjoints] = ["term", "term.adjoint"].map((name) =>
    terms.map(({ shape }, i) => buffer(`${name}${i}`, "path", shape, scheme.steps)),
  );
  const given = (graphs: readonly Node[], n: Node, x: Node, z: Node, dW: Node): Node[] =>
    substitute(graphs, [
      [step, n],
      [symbols.x, x],
      [symbols.z, z],
      [symbols.dW, dW],
    ]);
  const advance = (n: Node, y: Node): Node =>
    substitute([next], [[step, n], [symbols.y, y], ...terms.map((term, i) => [term, load(values[i], n)] as const)])[0];

  return {
    advance,
    prepare: (n, x, z, dW) => given(terms, n, x, z, dW).map((value, i) => write(values[i], value, n)),
    retreat(n, y, adjoint) {
      const [byY, ...byTerm] = pullback([[advance(n, y), adjoint]], [y, ...values.map((each) => load(each, n))]);
      return { byY, writes: byTerm.map((value, i) => write(adjoints[i], value, n)) };
    },
    byZ(n, x, z, dW) {
      // A term in a branch that Y did not take has an adjoint of 0, and the gate keeps its NaNs out.
      const seeds = terms.map((term, i): Cotangent => [B.gate(load(adjoints[i], step), term), 1]);
      return given(pullback(seeds, [symbols.z]), n, x, z, dW)[0];
    },
  };
}
