// diff, grad and laplacian.
import { type Call, type Expr, withoutParentheses } from "../../../../grammar/ast.ts";
import * as B from "../../graph/build.ts";
import { gradient, pullback } from "../../graph/differentiate.ts";
import { laplacian } from "../../graph/laplacian.ts";
import { dependsOn, type Node, sizeOf, topological } from "../../graph/node.ts";
import { substitute } from "../../graph/substitute.ts";
import { LIMITS } from "../../limits.ts";
import { AlreadyReported, Fault } from "../fault.ts";
import type { Context, Scope } from "./context.ts";
import { indexInto } from "./indexing.ts";
import { isScalar, lengthsOf, squeeze, type Value, valueOfNode, wrongShape } from "./value.ts";

/** About how many terms a Laplacian has for each term of its argument. */
const LAPLACIAN_GROWTH = 8;

/** Counts a derivative's graph against the limits. */
function charged({ budget }: Context, result: Node): Node {
  const nodes = topological([result]);
  budget.grow(nodes.length);
  for (const node of nodes) budget.spend(sizeOf(node.shape));
  return result;
}

function refuseUnknowns({ symbols }: Context, name: string, e: Value): void {
  const unknowns = (["y", "z", "gradient", "dW"] as const).flatMap((each) => symbols.get(each) ?? []);
  if (!dependsOn(e.node, ...unknowns)) return;
  throw new Fault("bad-derivative", `\`${name}\` needs an expression of t and x alone`, {
    help: "Of the solution, only `grad(u)` is known. Its time derivative and second derivatives are already in the equation, through `diffusion`.",
  });
}

function inSpace(context: Context, name: string, e: Value, derive: (scalar: Node, x: Node) => Node): Value {
  if (!isScalar(e)) {
    throw wrongShape(
      `the argument of \`${name}\``,
      "a scalar",
      e,
      "Reduce it first, as with `sum`, or take one entry.",
    );
  }
  refuseUnknowns(context, name, e);
  const x = context.symbols.get("x");
  if (!x)
    throw new Fault("bad-derivative", `the argument of \`${name}\` does not use x`, { help: "Its derivative is 0." });
  const leading = lengthsOf(e.axes);
  if (sizeOf(leading) > LIMITS.derivativesInRange) {
    throw new Fault("too-large", `\`${name}\` is taken for each of ${sizeOf(leading)} values of a range`, {
      help: `The limit is ${LIMITS.derivativesInRange}. Differentiate the whole sum instead, or index the gradient: \`grad(e)[i]\`.`,
    });
  }
  const { node } = squeeze(e);
  const parts = Array.from({ length: sizeOf(leading) }, (_, i) => charged(context, derive(B.gather(node, [i], []), x)));
  return valueOfNode(B.reshape(B.concat(parts), [...leading, ...parts[0].shape]), e.axes);
}

/** ∇u, if `e` is u or, in a system, some of its components. */
function gradientOfSolution({ symbols, budget }: Context, e: Value): Value | undefined {
  const y = symbols.get("y");
  const picked = e.node.op === "gather" && e.node.args[0] === y ? e.node.indices : undefined;
  if (e.node !== y && !picked) return undefined;
  const whole = symbols.get("gradient");
  if (!whole) throw new AlreadyReported();
  if (!picked) return valueOfNode(whole, e.axes);
  if (e.shape.length === 2) return undefined;
  const d = whole.shape[1];
  budget.tensor([picked.length, d]);
  const table = new Int32Array(picked.length * d).map((_, at) => picked[Math.floor(at / d)] * d + (at % d));
  return valueOfNode(B.gather(whole, table, [...e.node.shape, d]), e.axes);
}

function grad(context: Context, name: string, e: Value): Value {
  return gradientOfSolution(context, e) ?? inSpace(context, name, e, gradient);
}

/** ∂e/∂t for every element at once: the pullback to t is linear in its weights, with these coefficients. */
function inTime(e: Node, t: Node): Node {
  if (e.shape.length === 0) return gradient(e, t);
  const weights = B.symbol("weights", e.shape, true);
  const coefficients = gradient(pullback([[e, weights]], [t])[0], weights);
  return substitute([coefficients], [[weights, B.spread(1, e.shape)]])[0];
}

function diff(context: Context, e: Value, by: Expr, scope: Scope): Value {
  const inner = withoutParentheses(by);
  const variable = context.evaluate(inner.kind === "index" ? inner.target : inner, scope);
  if (variable.node === context.symbols.get("t") && inner.kind !== "index") {
    refuseUnknowns(context, "diff", e);
    return valueOfNode(charged(context, inTime(e.node, variable.node)), e.axes);
  }
  if (variable.node === context.symbols.get("x") && isScalar(e)) {
    if (inner.kind === "index") return indexInto(context, grad(context, "diff", e), inner.indices, scope);
    if (isScalar(variable)) return grad(context, "diff", e);
  }
  throw new Fault("bad-derivative", "`diff` differentiates by t, or a scalar by one coordinate of x", {
    span: by.span,
    help: "Write `diff(e, t)`, `diff(e, x[1])`, or `grad(e)` for all the coordinates.",
  });
}

export function evaluateDerivative(context: Context, { callee, args }: Call, scope: Scope): Value {
  const e = context.evaluate(args[0], scope);
  if (callee.text === "diff") return diff(context, e, args[1], scope);
  if (callee.text === "grad") return grad(context, "grad", e);
  // Sorting and searching make a table's entry cost several operations.
  const spend = (entries: number): void => {
    context.budget.tensor([entries]);
    context.budget.spend(3 * entries);
  };
  return inSpace(context, "laplacian", e, (scalar, x) => {
    // Charged beforehand too, so that a graph that is sure to pass the limit is never built.
    context.budget.grow(LAPLACIAN_GROWTH * topological([scalar]).length);
    return laplacian(scalar, x, spend);
  });
}
