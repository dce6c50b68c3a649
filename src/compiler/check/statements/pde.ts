// The `pde` statement, and the statements that it stands for.
import type { Expr } from "../../../../grammar/ast.ts";
import { dependsOn, type Node, sameShape } from "../../graph/node.ts";
import type { Unknowns } from "../expressions/solution.ts";
import { describeShape, type Origin, squeeze, type Value, wrongShape } from "../expressions/value.ts";
import type { Derivation } from "../pde/derive.ts";
import { nodesOf, type Term } from "../pde/places.ts";

/** LEFT − RIGHT, in the shape of u. */
export function readResidual(value: Value, { y }: Unknowns, x: Node, condition: string): Node {
  const { node } = squeeze(value);
  if (sameShape(node.shape, y.shape)) return node;
  const help = sameShape(node.shape, x.shape)
    ? "A term has one entry for each coordinate. Is a `sum`, a `dot` or a `norm` missing?"
    : `There is one equation for each entry of \`${condition}\`.`;
  throw wrongShape("each side of `pde`", `${describeShape(y.shape)}, like \`${condition}\``, value, help);
}

/** The largest written parts that use none of `symbols`. */
function partsFreeOf(whole: Value, symbols: readonly Node[]): Term[] {
  const seen = new Set<Value>();
  const within = ({ origin }: Value): Term[] =>
    (origin as Origin).operands.flatMap((part) => {
      if (seen.has(part.value)) return [];
      seen.add(part.value);
      return nodesOf(part.value).some((node) => dependsOn(node, ...symbols)) ? within(part.value) : [part];
    });
  return within(whole);
}

/** The drift, the diffusion and f as values. Each is made from the written parts in it, so a fault has a place. */
export function derivedValues(written: Value, derivation: Derivation): Record<"drift" | "diffusion" | "f", Value> {
  const { drift, factors, f, unknowns } = derivation;
  const { y, gradient, rate, curvature, hessian } = unknowns;
  const expr: Expr = (written.origin as Origin).expr;
  const made = (nodes: readonly Node[], lacking: readonly Node[]): Value => ({
    shape: nodes[0].shape,
    axes: [],
    node: nodes[0],
    factors: nodes.length > 1 ? nodes : undefined,
    origin: { expr, foreign: false, operands: partsFreeOf(written, lacking) },
  });
  const principal = [rate, curvature, hessian];
  const all = [...principal, y, gradient];
  return { drift: made([drift], all), diffusion: made(factors, all), f: made([f], principal) };
}
