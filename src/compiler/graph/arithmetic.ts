// Element-wise constructors. They check shapes and simplify, keeping scalar work out of loops over coordinates.
import { intern, isConstant, scalar, uniformValue } from "./intern.ts";
import { type BinaryFn, type Node, type Shape, sameShape, type UnaryFn } from "./node.ts";
import { type Operand, spread, toNode, unspread } from "./shaping.ts";

/** Whole powers up to this become products, which are exact for negative bases and visibly polynomial. */
const LARGEST_EXPANDED_POWER = 32;

function commonShape(nodes: readonly Node[]): Shape {
  const shape = nodes.find((node) => node.shape.length > 0)?.shape ?? [];
  for (const node of nodes) {
    if (node.shape.length > 0 && !sameShape(node.shape, shape)) {
      throw new Error(`shapes [${shape}] and [${node.shape}] differ`);
    }
  }
  return shape;
}

function isScalar(node: Node): boolean {
  return node.shape.length === 0;
}

/** Splits a product into its scalar factor and the tensor that it scales. */
export function scaledTensor(node: Node): [factor: Node, tensor: Node] | undefined {
  const scaled = node.op === "binary" && node.fn === "mul" && isScalar(node.args[0]) && !isScalar(node);
  return scaled ? [node.args[0], node.args[1]] : undefined;
}

/** It looks only `depth` levels down, since a shared graph has exponentially many routes. */
function isSumOfSquares(node: Node, depth = 6): boolean {
  if (depth === 0) return false;
  if (node.op === "reduce") return node.fn === "sum" && isSumOfSquares(node.args[0], depth - 1);
  if (node.op !== "binary" || node.fn !== "mul") return false;
  const [a, b] = node.args;
  return a === b || node.args.every((arg) => isSumOfSquares(arg, depth - 1) || (uniformValue(arg) ?? -1) >= 0);
}

/** The radicand of a norm. Powers of a norm skip the root, whose derivative is singular at 0. */
function squaredNorm(node: Node): Node | undefined {
  return node.op === "unary" && node.fn === "sqrt" && isSumOfSquares(node.args[0]) ? node.args[0] : undefined;
}

export function unary(fn: UnaryFn, operand: Operand): Node {
  const full = toNode(operand);
  const a = unspread(full);
  if (fn === "neg" && a.op === "unary" && a.fn === "neg") return spread(a.args[0], full.shape);
  if (fn === "neg" && scaledTensor(a)) return mul(-1, a);
  return spread(intern({ op: "unary", fn }, [a], a.shape), full.shape);
}

/** The entries of a table at positions that are whole numbers, counted from 0. It is a step function of them. */
export function lookup(table: Float64Array, positions: Node): Node {
  if (table.length === 0) throw new Error("an empty table");
  const at = unspread(positions);
  return spread(intern({ op: "unary", fn: "lookup", table }, [at], at.shape), positions.shape);
}

function simplifyProduct(a: Node, b: Node): Node | undefined {
  // A constant, or else a scalar, goes first.
  if (isScalar(b) && (!isScalar(a) || (isConstant(b) && !isConstant(a)))) return mul(b, a);
  const factor = uniformValue(a);
  if (factor === 0) return a;
  if (factor === 1) return b;
  if (factor !== undefined && b.op === "binary" && b.fn === "mul" && uniformValue(b.args[0]) !== undefined) {
    return mul(mul(a, b.args[0]), b.args[1]);
  }
  if (a === b && squaredNorm(a)) return squaredNorm(a);
  const [left, right] = [scaledTensor(a), scaledTensor(b)];
  if (left && right) return mul(mul(left[0], right[0]), mul(left[1], right[1]));
  if (left) return mul(left[0], mul(left[1], b));
  if (right) return isScalar(a) ? mul(mul(a, right[0]), right[1]) : mul(right[0], mul(a, right[1]));
  return undefined;
}

function simplifyPower(base: Node, exponent: number): Node | undefined {
  const squared = squaredNorm(base);
  if (squared && exponent !== 1) return pow(squared, exponent / 2);
  if (exponent === 0.5) return unary("sqrt", base);
  if (!Number.isInteger(exponent) || Math.abs(exponent) > LARGEST_EXPANDED_POWER) return undefined;
  if (exponent < 0) return div(1, pow(base, -exponent));
  if (exponent <= 1) return exponent === 1 ? base : scalar(1);
  return exponent % 2 === 1 ? mul(pow(base, exponent - 1), base) : square(pow(base, exponent / 2));
}

function simplifySum(a: Node, b: Node): Node | undefined {
  if (uniformValue(a) === 0) return b;
  if (uniformValue(b) === 0) return a;
  if (a === b) return mul(2, a);
  const [left, right] = [scaledTensor(a), scaledTensor(b)];
  return left && right && left[1] === right[1] ? mul(add(left[0], right[0]), left[1]) : undefined;
}

function simplify(fn: BinaryFn, a: Node, b: Node): Node | undefined {
  if (isConstant(a) && isConstant(b)) return undefined;
  const [left, right] = [uniformValue(a), uniformValue(b)];
  switch (fn) {
    case "add":
      return simplifySum(a, b);
    case "sub":
      return right === 0 ? a : left === 0 ? neg(b) : undefined;
    case "mul":
      return simplifyProduct(a, b);
    case "gate":
      return left !== undefined || (right !== undefined && Number.isFinite(right)) ? mul(a, b) : undefined;
    case "div":
      if (right === 1 || left === 0) return a;
      return isScalar(b) && !isScalar(a) && right !== 0 ? mul(div(1, b), a) : undefined;
    case "pow":
      return right === undefined ? undefined : simplifyPower(a, right);
    default:
      return undefined;
  }
}

export function binary(fn: BinaryFn, left: Operand, right: Operand): Node {
  const operands = [toNode(left), toNode(right)];
  const [a, b] = operands.map(unspread);
  const shape = commonShape(operands);
  return spread(simplify(fn, a, b) ?? intern({ op: "binary", fn }, [a, b], commonShape([a, b])), shape);
}

/** `then` where the condition is not 0, else `otherwise`. The value not taken has no effect, even if it is NaN. */
export function select(condition: Operand, then: Operand, otherwise: Operand): Node {
  const operands = [condition, then, otherwise].map(toNode);
  const shape = commonShape(operands);
  const args = operands.map(unspread);
  const known = uniformValue(args[0]);
  if (known !== undefined) return spread(args[known !== 0 ? 1 : 2], shape);
  const same = args[1] === args[2] || (uniformValue(args[1]) ?? Number.NaN) === uniformValue(args[2]);
  return spread(same ? args[1] : intern({ op: "select" }, args, commonShape(args)), shape);
}

export const add = (a: Operand, b: Operand): Node => binary("add", a, b);
export const sub = (a: Operand, b: Operand): Node => binary("sub", a, b);
export const mul = (a: Operand, b: Operand): Node => binary("mul", a, b);
export const div = (a: Operand, b: Operand): Node => binary("div", a, b);
export const pow = (a: Operand, b: Operand): Node => binary("pow", a, b);
export const min = (a: Operand, b: Operand): Node => binary("min", a, b);
export const max = (a: Operand, b: Operand): Node => binary("max", a, b);
export const lt = (a: Operand, b: Operand): Node => binary("lt", a, b);
export const le = (a: Operand, b: Operand): Node => binary("le", a, b);
export const eq = (a: Operand, b: Operand): Node => binary("eq", a, b);
export const gate = (a: Operand, b: Operand): Node => binary("gate", a, b);
export const neg = (a: Operand): Node => unary("neg", a);
export const exp = (a: Operand): Node => unary("exp", a);
export const log = (a: Operand): Node => unary("log", a);
export const sqrt = (a: Operand): Node => unary("sqrt", a);
export const abs = (a: Operand): Node => unary("abs", a);
export const stop = (a: Operand): Node => unary("stop", a);
export const square = (a: Node): Node => mul(a, a);
export const clamp = (a: Operand, low: Operand, high: Operand): Node => min(max(a, low), high);

/** The value where it is finite, and `otherwise` elsewhere. */
export function finiteOr(a: Node, otherwise: Operand): Node {
  return select(lt(abs(a), Number.POSITIVE_INFINITY), a, otherwise);
}
