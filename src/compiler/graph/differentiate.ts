// Reverse-mode differentiation. It serves training, `grad`, `diff`, `laplacian`, ∂f/∂y, ∂f/∂z and lint.
import * as B from "./build.ts";
import { dependents, type Node, type NodeOf, sizeOf, topological } from "./node.ts";
import { chain, mayIgnore, reducePartial } from "./partials.ts";

/** An output, and the weight of each of its elements in the quantity that is differentiated. */
export type Cotangent = readonly [output: Node, weight: B.Operand];

/** Sums away the axes that a view added, and undoes its transposition. */
function unview(node: NodeOf<"view">, cotangent: Node): Node {
  const added = [...node.shape.keys()].filter((axis) => !node.axes.includes(axis));
  return added.reduce((rest: Node) => B.sum(rest), B.permute(cotangent, [...node.axes, ...added]));
}

/** Σ a bᵀ over the leading axes, within each path. */
function outerWithinPath(a: Node, b: Node): Node {
  const [rows, columns] = [a.shape[a.shape.length - 1], b.shape[b.shape.length - 1]];
  const count = sizeOf(a.shape) / rows;
  const shape = [rows, columns, count];
  const left = B.view(B.reshape(a, [count, rows]), [2, 0], shape);
  return B.sum(B.mul(left, B.view(B.reshape(b, [count, columns]), [2, 1], shape)));
}

/** The cotangent of argument `index`, path by path. */
function pullBack(node: Node, index: number, cotangent: Node, guarded: boolean): Node {
  const arg = node.args[index];
  switch (node.op) {
    case "unary":
    case "binary":
    case "select": {
      const change = chain(node, index, cotangent, guarded);
      return arg.shape.length === 0 ? B.total(change) : change;
    }
    case "view":
      return unview(node, cotangent);
    case "reshape":
      return B.reshape(cotangent, arg.shape);
    case "reduce":
      return (guarded ? B.gate : B.mul)(B.extend(cotangent, arg.shape.slice(-1)), reducePartial(node));
    case "gather":
      return B.scatter(cotangent, node.indices, arg.shape);
    case "scatter":
      return B.gather(cotangent, node.indices, arg.shape);
    case "concat":
      return B.slice(
        cotangent,
        node.args.slice(0, index).reduce((at, part) => at + sizeOf(part.shape), 0),
        arg.shape,
      );
    case "matvec":
      if (index === 1) return B.matvec(node.args[0], cotangent, !node.transposed);
      return node.transposed ? outerWithinPath(node.args[1], cotangent) : outerWithinPath(cotangent, node.args[1]);
    case "pathsum":
      return cotangent;
    case "outer":
      return B.matvec(cotangent, node.args[1 - index], index === 1);
    default:
      return B.spread(0, arg.shape);
  }
}

/** The cotangent of an argument that all paths share, from a node that differs between them. */
function pullBackAcrossPaths(node: Node, index: number, cotangent: Node, guarded: boolean): Node {
  if (node.op === "matvec" && index === 0 && cotangent.path) {
    return node.transposed ? B.outer(node.args[1], cotangent) : B.outer(cotangent, node.args[1]);
  }
  return B.pathsum(pullBack(node, index, cotangent, guarded));
}

function reverse(given: readonly Cotangent[], inputs: readonly Node[], acrossPaths: boolean): Node[] {
  const outputs = given.map(([output]) => output);
  const active = dependents(outputs, inputs);
  const isInput = new Set(inputs);
  const cotangents = new Map<Node, Node>();
  // Nodes in a branch that may not be taken: a NaN there must not reach the result.
  const guarded = new Set<Node>();
  const accumulate = (node: Node, change: Node): void => {
    cotangents.set(node, B.add(cotangents.get(node) ?? 0, change));
  };
  for (const [output, weight] of given) accumulate(output, B.spread(weight, output.shape));

  for (const node of topological(outputs, (node) => isInput.has(node) || !active.has(node)).reverse()) {
    const cotangent = cotangents.get(node);
    if (cotangent === undefined || isInput.has(node) || B.uniformValue(cotangent) === 0) continue;
    for (const [index, arg] of node.args.entries()) {
      if (!active.has(arg)) continue;
      // A loss that is not finite should show in its gradient, and the guards would slow a network down.
      if (!acrossPaths && (guarded.has(node) || mayIgnore(node, index))) guarded.add(arg);
      const pull = acrossPaths && node.path && !arg.path ? pullBackAcrossPaths : pullBack;
      accumulate(arg, pull(node, index, cotangent, guarded.has(node)));
    }
  }
  return inputs.map((input) => cotangents.get(input) ?? B.spread(0, input.shape));
}

/** On each path by itself, the derivative of Σ weight·output with respect to each input. Weights count as constants. */
export function pullback(given: readonly Cotangent[], inputs: readonly Node[]): Node[] {
  return reverse(given, inputs, false);
}

/** On each path by itself, the derivative of a scalar. */
export function gradient(output: Node, input: Node): Node {
  return pullback([[output, 1]], [input])[0];
}

/**
 * The derivative of Σ weight·output, summed over the paths in hand too: an input that all paths share gets one
 * gradient. This is for networks. Pass a problem's own formulas through `pullback`, which guards their branches.
 */
export function backpropagate(given: readonly Cotangent[], inputs: readonly Node[]): Node[] {
  return reverse(given, inputs, true);
}
