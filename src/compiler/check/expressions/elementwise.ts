// Operations on each element: the rule for their shapes, and what each operator and function builds.
import type { BinaryOperator } from "../../../../grammar/ast.ts";
import * as B from "../../graph/build.ts";
import { type Node, type Shape, sameShape, sizeOf, type UnaryFn } from "../../graph/node.ts";
import type { Budget } from "../budget.ts";
import { Fault } from "../fault.ts";
import { align, describeShape, isKnown, jointAxes, lengthsOf, squeeze, type Value, valueOfNode } from "./value.ts";

/** Words for a mismatch, from the descriptions of two shapes. */
export type Wording = (left: string, right: string) => string;

/** A scalar spreads, and so does a vector of one element. */
export function commonShape(values: readonly Value[], wording: Wording): Shape {
  let common: Shape = [];
  for (const { shape } of values) {
    if (common.length === 0 || (sameShape(common, [1]) && shape.length > 0)) common = shape;
    else if (shape.length > 0 && !sameShape(shape, [1]) && !sameShape(shape, common)) {
      throw new Fault("shape-mismatch", `cannot ${wording(describeShape(common), describeShape(shape))}`);
    }
  }
  return common;
}

export function elementwise(
  budget: Budget,
  values: readonly Value[],
  build: (...nodes: Node[]) => Node,
  wording: Wording = (left, right) => `combine ${left} with ${right}`,
): Value {
  const shape = commonShape(values, wording);
  const axes = jointAxes(values);
  const full = [...lengthsOf(axes), ...shape];
  budget.tensor(full);
  // A constant is computed here and now, and its operands are written out for that.
  if (values.every(isKnown)) budget.spend(sizeOf(full));
  const nodes = values.map((value) => align(sameShape(value.shape, shape) ? value : squeeze(value), axes, shape));
  return valueOfNode(B.spread(build(...nodes), full), axes);
}

/**
 * A product as the sum of its factors' logarithms, and its sign. The engines work in float32, where the product of a
 * hundred prices overflows although its logarithm and its roots do not.
 */
function logarithmOfProduct(node: Node): [logarithm: Node, sign: Node] | undefined {
  if (node.op === "binary" && (node.fn === "mul" || node.fn === "div")) {
    const [scale, rest] = node.fn === "mul" ? node.args : node.args.toReversed();
    const known = B.uniformValue(scale) ?? 0;
    const inner = known > 0 && rest.op === "reduce" ? logarithmOfProduct(rest) : undefined;
    return inner && [B.add(inner[0], node.fn === "mul" ? Math.log(known) : -Math.log(known)), inner[1]];
  }
  if (node.op !== "reduce" || node.fn !== "prod") return undefined;
  const [factors] = node.args;
  return [B.sum(B.log(B.abs(factors))), B.reduce("prod", B.unary("sign", factors))];
}

export function power(base: Node, exponent: Node): Node {
  const root = B.uniformValue(exponent) ?? 0;
  const product = root !== 0 && Math.abs(root) < 1 ? logarithmOfProduct(base) : undefined;
  return product ? B.mul(B.exp(B.mul(root, product[0])), B.pow(product[1], root)) : B.pow(base, exponent);
}

export function elementFunction(fn: UnaryFn, node: Node): Node {
  const product = fn === "log" || fn === "sqrt" ? logarithmOfProduct(node) : undefined;
  if (!product) return B.unary(fn, node);
  return fn === "log" ? B.add(product[0], B.log(product[1])) : power(node, B.scalar(0.5));
}

/** 1 where a condition holds and 0 elsewhere. Any number but 0 is true. */
export function truth(node: Node): Node {
  const compared = node.op === "binary" && ["lt", "le", "eq", "ne"].includes(node.fn);
  return compared ? node : B.binary("ne", node, 0);
}

const compare: Wording = (left, right) => `compare ${left} with ${right}`;

export const OPERATORS: Readonly<Record<Exclude<BinaryOperator, "@">, [(a: Node, b: Node) => Node, Wording?]>> = {
  "+": [B.add, (left, right) => `add ${left} and ${right}`],
  "-": [B.sub, (left, right) => `subtract ${right} from ${left}`],
  "*": [B.mul, (left, right) => `multiply ${left} by ${right}`],
  "/": [B.div, (left, right) => `divide ${left} by ${right}`],
  "^": [power, (left, right) => `raise ${left} to ${right}`],
  "<": [B.lt, compare],
  "<=": [B.le, compare],
  ">": [(a, b) => B.lt(b, a), compare],
  ">=": [(a, b) => B.le(b, a), compare],
  "==": [B.eq, compare],
  "!=": [(a, b) => B.binary("ne", a, b), compare],
  and: [(a, b) => B.min(truth(a), truth(b))],
  or: [(a, b) => B.max(truth(a), truth(b))],
};
