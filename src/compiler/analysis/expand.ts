// Writes a graph as a polynomial in some of its variables, by following its operations.
import * as B from "../graph/build.ts";
import { evaluate } from "../graph/evaluate.ts";
import { dependents, type Node, type NodeOf, sizeOf, topological } from "../graph/node.ts";
import { rebuild } from "../graph/substitute.ts";
import { vanishes } from "./identity.ts";

export const LARGEST_DEGREE = 32;

/** Entry j is homogeneous of degree j in the variables and has the shape of the whole, which is their sum. */
export type Terms = readonly Node[];

/** What stands in the way, worded to be followed by the variables' names: "takes exp of". */
export type Obstacle = string;

const TOO_HIGH: Obstacle = `has a degree above ${LARGEST_DEGREE} in`;

/** Turns (a √r)(b √r) into a b r, so that `-norm(z) * norm(z) / 2` and `abs(y)^2` are seen to be polynomials. */
function mergeRoots(root: Node): Node {
  const merged = new Map<Node, Node>();
  // The nodes that are factor · √radicand.
  const roots = new Map<Node, { factor: Node; radicand: Node }>();
  for (const original of topological([root])) {
    const args = original.args.map((arg) => merged.get(arg) as Node);
    const [left, right] = original.args.map((arg) => roots.get(arg));
    const fn = "fn" in original ? original.fn : undefined;
    if (fn === "mul" && left && left.radicand === right?.radicand) {
      merged.set(original, B.spread(B.mul(B.mul(left.factor, right.factor), left.radicand), original.shape));
      continue;
    }
    merged.set(original, rebuild(original, args));
    if (fn === "sqrt" || fn === "abs") {
      roots.set(original, { factor: B.scalar(1), radicand: fn === "abs" ? B.square(args[0]) : args[0] });
    } else if (left && fn === "neg") roots.set(original, { ...left, factor: B.neg(left.factor) });
    else if (left && (fn === "mul" || fn === "div")) {
      roots.set(original, { ...left, factor: B.binary(fn, left.factor, args[1]) });
    } else if (right && fn === "mul") roots.set(original, { ...right, factor: B.mul(args[0], right.factor) });
  }
  return merged.get(root) as Node;
}

function isZero(node: Node): boolean {
  return B.uniformValue(node) === 0;
}

function product(a: Terms, b: Terms, times: (a: Node, b: Node) => Node = B.mul): Terms {
  const terms = new Array<Node>(a.length + b.length - 1).fill(B.scalar(0));
  for (const [i, left] of a.entries()) {
    for (const [j, right] of b.entries()) {
      if (!isZero(left) && !isZero(right)) terms[i + j] = B.add(terms[i + j], times(left, right));
    }
  }
  return terms;
}

/** For an operation that is linear in all of these arguments together. */
function termwise(args: readonly Terms[], apply: (parts: Node[]) => Node): Terms {
  const length = Math.max(...args.map((terms) => terms.length));
  return Array.from({ length }, (_, j) => apply(args.map((terms) => terms[j] ?? B.spread(0, terms[0].shape))));
}

/** A single whole exponent is a product already. This is for a list of them, as in `sum(y^i for i in 1..3)`. */
function power(base: Terms, exponent: Node): Terms | Obstacle {
  const exponents = B.isConstant(exponent) ? evaluate(exponent) : undefined;
  if (!exponents?.every((each) => Number.isInteger(each) && each >= 0)) return "takes a power, not a whole one, of";
  const largest = exponents.reduce((a, b) => Math.max(a, b));
  if (largest * (base.length - 1) > LARGEST_DEGREE) return TOO_HIGH;
  let raised: Terms = [B.scalar(1)];
  let total: Terms = [B.scalar(0)];
  for (let n = 0; n <= largest; n++) {
    if (n > 0) raised = product(raised, base);
    total = termwise([total, product([B.eq(exponent, n)], raised)], ([a, b]) => B.add(a, b));
  }
  return total;
}

function productAlongAxis(node: Node, terms: Terms): Terms | Obstacle {
  const length = node.args[0].shape.at(-1) as number;
  if (length * (terms.length - 1) > LARGEST_DEGREE) return TOO_HIGH;
  const factors = Array.from({ length }, (_, i) => {
    const indices = new Int32Array(sizeOf(node.shape)).map((_, row) => row * length + i);
    return terms.map((term) => B.gather(term, indices, node.shape));
  });
  return factors.reduce((a: Terms, b) => product(a, b), [B.scalar(1)]);
}

function expandBinary(node: NodeOf<"binary">, [a, b]: readonly Terms[]): Terms | Obstacle {
  switch (node.fn) {
    case "add":
    case "sub":
      return termwise([a, b], ([left, right]) => B.binary(node.fn, left, right));
    case "mul":
    case "gate":
      return product(a, b, (left, right) => B.binary(node.fn, left, right));
    case "div":
      return b.length > 1 ? "divides by an expression in" : a.map((term) => B.div(term, b[0]));
    case "pow":
      return b.length > 1 ? "has an exponent that depends on" : power(a, b[0]);
    case "min":
    case "max":
    case "mod":
      return `takes ${node.fn} of an expression in`;
    default:
      return "has a condition on";
  }
}

function expandNode(node: Node, args: readonly Terms[]): Terms | Obstacle {
  const linear = (): Terms => termwise(args, (parts) => rebuild(node, parts));
  switch (node.op) {
    case "binary":
      return expandBinary(node, args);
    case "unary":
    case "reduce":
      if (node.fn === "prod") return productAlongAxis(node, args[0]);
      return ["neg", "stop", "sum"].includes(node.fn) ? linear() : `takes ${node.fn} of an expression in`;
    case "select":
      if (args[0].length > 1) return "has a condition on";
      return termwise(args.slice(1), ([then, otherwise]) => B.select(args[0][0], then, otherwise));
    case "matvec":
      return product(args[0], args[1], (matrix, x) => B.matvec(matrix, x, node.transposed));
    default:
      return linear();
  }
}

/** The terms of `graph` by their degree in `variables`. A term that cancels is the constant 0, and the last is not. */
export function expand(graph: Node, variables: readonly Node[]): Terms | Obstacle {
  const root = mergeRoots(graph);
  const active = dependents([root], variables);
  const expanded = new Map<Node, Terms>(variables.map((each) => [each, [B.spread(0, each.shape), each]]));
  const termsOf = (node: Node): Terms => expanded.get(node) ?? [node];
  for (const node of topological([root])) {
    if (!active.has(node) || expanded.has(node)) continue;
    const terms = expandNode(node, node.args.map(termsOf));
    if (typeof terms === "string") return terms;
    if (terms.length > LARGEST_DEGREE + 1) return TOO_HIGH;
    expanded.set(
      node,
      terms.map((term) => B.spread(term, node.shape)),
    );
  }
  const terms = termsOf(root).map((term) => (vanishes(term) ? B.spread(0, graph.shape) : term));
  while (terms.length > 1 && isZero(terms[terms.length - 1])) terms.pop();
  return terms;
}
