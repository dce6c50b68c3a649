// The local derivative of each element-wise operation and each reduction.
import * as B from "./build.ts";
import type { Node, NodeOf } from "./node.ts";

function unaryPartial(node: NodeOf<"unary">): B.Operand {
  const [a] = node.args;
  switch (node.fn) {
    case "neg":
      return -1;
    case "exp":
      return node;
    case "log":
      return B.div(1, a);
    case "sqrt":
      return B.div(0.5, node);
    case "abs":
      return B.unary("sign", a);
    case "sin":
      return B.unary("cos", a);
    case "cos":
      return B.neg(B.unary("sin", a));
    case "tan":
      return B.add(1, B.square(node));
    case "atan":
      return B.div(1, B.add(1, B.square(a)));
    case "sinh":
      return B.unary("cosh", a);
    case "cosh":
      return B.unary("sinh", a);
    case "tanh":
      return B.sub(1, B.square(node));
    case "erf":
      return B.mul(2 / Math.sqrt(Math.PI), B.exp(B.neg(B.square(a))));
    case "normcdf":
      return B.mul(1 / Math.sqrt(2 * Math.PI), B.exp(B.mul(-0.5, B.square(a))));
    case "sigmoid":
      return B.mul(node, B.sub(1, node));
    case "sign":
    case "floor":
    case "lookup":
    case "stop":
      return 0;
  }
}

function binaryPartial(node: NodeOf<"binary">, first: boolean): B.Operand {
  const [a, b] = node.args;
  switch (node.fn) {
    case "add":
      return 1;
    case "sub":
      return first ? 1 : -1;
    case "mul":
    case "gate":
      return first ? b : a;
    case "div":
      return first ? B.div(1, b) : B.neg(B.div(node, b));
    case "pow":
      return first ? B.gate(b, B.pow(a, B.sub(b, 1))) : B.gate(node, B.log(a));
    case "mod":
      return first ? 1 : B.neg(B.unary("floor", B.div(a, b)));
    default:
      return 0;
  }
}

/** For an operation that picks one of its arguments: the condition, and whether argument `index` is taken when it holds. */
function choice(node: Node, index: number): [condition: Node, taken: boolean] | undefined {
  const [a, b] = node.args;
  if (node.op === "select") return [a, index === 1];
  if (node.op === "binary" && node.fn === "max") return [B.lt(b, a), index === 0];
  if (node.op === "binary" && node.fn === "min") return [B.lt(a, b), index === 0];
  return undefined;
}

/** Whether the node may ignore argument `index`, whose derivatives then need not be finite. */
export function mayIgnore(node: Node, index: number): boolean {
  if (node.op === "binary") return node.fn === "min" || node.fn === "max" || (node.fn === "gate" && index === 1);
  return node.op === "select" || node.op === "gather" || (node.op === "reduce" && ["min", "max"].includes(node.fn));
}

/**
 * `change` times ∂node/∂args[index], element by element. It serves forward and reverse mode alike. With `guarded`, a
 * change of 0 gives 0 even where the derivative is not finite.
 */
export function chain(
  node: NodeOf<"unary" | "binary" | "select">,
  index: number,
  change: Node,
  guarded: boolean,
): Node {
  if (node.op === "select" && index === 0) return B.spread(0, node.shape);
  const picked = choice(node, index);
  if (picked) return B.spread(picked[1] ? B.select(picked[0], change, 0) : B.select(picked[0], 0, change), node.shape);
  const partial = node.op === "unary" ? unaryPartial(node) : binaryPartial(node as NodeOf<"binary">, index === 0);
  if (node.op === "binary" && node.fn === "gate" && index === 1) {
    return B.spread(guarded ? B.gate(change, partial) : B.gate(partial, change), node.shape);
  }
  return B.spread(guarded ? B.gate(change, partial) : B.mul(change, partial), node.shape);
}

/** ∂node/∂argument, in the argument's shape. Ties for an extreme share it equally. */
export function reducePartial(node: NodeOf<"reduce">): Node {
  const [a] = node.args;
  const along = (value: Node): Node => B.extend(value, a.shape.slice(-1));
  if (node.fn === "sum") return B.spread(1, a.shape);
  if (node.fn === "prod") {
    // The product of the others, without dividing by a zero.
    const zero = B.eq(a, 0);
    const nonzero = B.select(zero, 1, a);
    return B.select(B.lt(zero, along(B.sum(zero))), 0, B.div(along(B.reduce("prod", nonzero)), nonzero));
  }
  const attained = B.eq(a, along(node));
  return B.div(attained, along(B.sum(attained)));
}
