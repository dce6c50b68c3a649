// Element-wise operations, with the treatment of NaN that the graph asks for, whatever the backend's own.
import { uniformValue } from "../../graph/intern.ts";
import type { BinaryFn, Comparison, Node, NodeOf } from "../../graph/node.ts";
import { BINARY, UNARY, unaryOf } from "../../graph/scalar.ts";
import { extentOf, isHostScalar, matrixOf, type Operands } from "./operands.ts";
import { hostCall, type Register, type Tensor, type Tensorflow, type TensorRegister, tensorCall } from "./routine.ts";

const COMPARISONS = { lt: "less", le: "lessEqual", eq: "equal", ne: "notEqual" } as const;

/** Below this, ½ + ½ erf would have lost more than two digits. */
const NORMCDF_TAIL = -2.5;

function isComparison(fn: BinaryFn): fn is Comparison {
  return fn in COMPARISONS;
}

/** `result`, but NaN wherever `source` is. A step is 0 or 1 even at infinity. */
function withNaNsOf(tf: Tensorflow, source: Tensor, result: () => Tensor): Tensor {
  return tf.tidy(() => tf.add(result(), tf.mul(tf.step(source), 0)));
}

function normcdf(tf: Tensorflow, a: Tensor): Tensor {
  const values = tf.tidy(() => tf.erf(tf.mul(a, Math.SQRT1_2)).dataSync());
  const points = a.dataSync();
  const out = new Float32Array(points.length);
  for (let i = 0; i < out.length; i++)
    out[i] = points[i] < NORMCDF_TAIL ? UNARY.normcdf(points[i]) : (1 + values[i]) / 2;
  return matrixOf(tf, out, a.shape[0], a.shape[1] as number);
}

/** On the host, as a gather is. */
function lookup(tf: Tensorflow, a: Tensor, entryAt: (position: number) => number): Tensor {
  return matrixOf(tf, (a.dataSync() as Float32Array).map(entryAt), a.shape[0], a.shape[1] as number);
}

function unaryCall(tf: Tensorflow, node: NodeOf<"unary">): (a: Tensor) => Tensor {
  const { fn } = node;
  if (fn === "lookup") return (a) => lookup(tf, a, unaryOf(node));
  if (fn === "stop") return (a) => a;
  if (fn === "sign") return (a) => withNaNsOf(tf, a, () => tf.sign(a));
  if (fn === "normcdf") return (a) => normcdf(tf, a);
  return tf[fn];
}

function totalOf(tf: Tensorflow, a: Tensor): number {
  return tf.tidy(() => tf.sum(a).dataSync()[0]);
}

/** A product without a NaN is right as it stands, and finding that out is far cheaper than a selection. */
function gate(tf: Tensorflow, a: Tensor, b: Tensor): Tensor {
  const product = tf.mul(a, b);
  if (!Number.isNaN(totalOf(tf, product))) return product;
  const gated = tf.tidy(() => tf.where(tf.equal(tf.mul(a, tf.onesLike(product)), 0), 0, product));
  product.dispose();
  return gated;
}

/** For the operations that the WebAssembly backend runs as plain loops, which are 15 times slower if they broadcast. */
function loopOperands(operands: Operands, a: Node, b: Node, like: Node): [TensorRegister, TensorRegister] {
  const [left, right] = [a, b].map((node) => operands.fill(operands.tensor(node), extentOf(like)));
  return [left, right];
}

/** Where a node is not 0, as booleans in the extent of `like`. */
function mask(operands: Operands, condition: Node, like: Node): TensorRegister {
  const { tf } = operands;
  const extent = extentOf(like);
  if (condition.op !== "binary" || !isComparison(condition.fn)) {
    return tensorCall(extent, [operands.fill(operands.tensor(condition), extent)], ([a]) => tf.notEqual(a, 0));
  }
  const compare = tf[COMPARISONS[condition.fn]];
  const args = loopOperands(operands, condition.args[0], condition.args[1], like);
  return tensorCall(extent, args, ([a, b]) => compare(a, b));
}

/** XNNPACK's ReLU looks at the sign bit alone, and so turns half of all NaNs into 0. The step brings them back. */
function rectify(tf: Tensorflow, source: TensorRegister): TensorRegister {
  const factors = [tf.relu, tf.step].map((apply) => tensorCall(source.extent, [source], ([a]) => apply(a)));
  return tensorCall(source.extent, factors, ([a, b]) => tf.mul(a, b));
}

/** The backend's `maximum` and `minimum` pass on a NaN of their first argument only. */
function extreme(operands: Operands, node: NodeOf<"binary">): TensorRegister {
  const { tf } = operands;
  const [a, b] = uniformValue(node.args[0]) === undefined ? node.args : node.args.toReversed();
  const bound = uniformValue(b);
  if (node.fn === "max" && bound === 0) return rectify(tf, operands.tensor(a));
  const pick = node.fn === "max" ? tf.maximum : tf.minimum;
  const plain = bound !== undefined && !Number.isNaN(bound);
  return tensorCall(extentOf(node), loopOperands(operands, a, b, node), ([x, y]) =>
    plain ? pick(x, y) : withNaNsOf(tf, y, () => pick(x, y)),
  );
}

function binary(operands: Operands, node: NodeOf<"binary">): TensorRegister {
  const { tf } = operands;
  const { fn } = node;
  const extent = extentOf(node);
  if (isComparison(fn)) return tensorCall(extent, [mask(operands, node, node)], ([a]) => tf.cast(a, "float32"));
  if (fn === "min" || fn === "max") return extreme(operands, node);
  const [left, right] = node.args;
  if (fn === "pow") return tensorCall(extent, loopOperands(operands, left, right, node), ([a, b]) => tf.pow(a, b));
  const args = [operands.tensor(left), operands.tensor(right)] as const;
  if (fn === "gate") return tensorCall(extent, args, ([a, b]) => gate(tf, a, b));
  if (fn === "mod")
    return tensorCall(extent, args, ([a, b]) => tf.tidy(() => tf.sub(a, tf.mul(b, tf.floor(tf.div(a, b))))));
  const apply = tf[fn];
  return tensorCall(extent, args, ([a, b]) => apply(a, b));
}

/** Whether a selection is `finiteOr`: its first branch, wherever that is finite. */
function isFiniteOr({ args: [condition, then] }: Node): boolean {
  if (condition.op !== "binary" || condition.fn !== "lt") return false;
  const [size, limit] = condition.args;
  return size.op === "unary" && size.fn === "abs" && size.args[0] === then && uniformValue(limit) === Infinity;
}

/** Nearly always every element is finite, and one sum shows it. */
function finiteOr(tf: Tensorflow, a: Tensor, otherwise: Tensor): Tensor {
  return Number.isFinite(totalOf(tf, a)) ? a : tf.tidy(() => tf.where(tf.isFinite(a), a, otherwise));
}

function select(operands: Operands, node: Node): TensorRegister {
  const { tf } = operands;
  const extent = extentOf(node);
  const [condition, ...branches] = node.args;
  const [then, otherwise] = branches.map((branch) => operands.fill(operands.tensor(branch), extent));
  if (isFiniteOr(node)) {
    return tensorCall(extent, [then, operands.tensor(branches[1])], ([a, b]) => finiteOr(tf, a, b));
  }
  if (isHostScalar(condition)) {
    return tensorCall(extent, [operands.number(condition), then, otherwise], ([holds, a, b]) => (holds !== 0 ? a : b));
  }
  // `tf.where` would first copy all three.
  return tensorCall(extent, [mask(operands, condition, node), then, otherwise], ([holds, t, e]) =>
    tf.engine().runKernel<Tensor>(tf.Select, { condition: holds, t, e }),
  );
}

function onHost(operands: Operands, node: NodeOf<"unary" | "binary" | "select">): Register<number> {
  const args = node.args.map((arg) => operands.number(arg));
  if (node.op === "select") return hostCall(args, ([holds, a, b]) => (holds !== 0 ? a : b));
  const apply: (a: number, b: number) => number = node.op === "unary" ? unaryOf(node) : BINARY[node.fn];
  return hostCall(args, ([a, b]) => Math.fround(apply(a, b)));
}

export function lowerElementwise(operands: Operands, node: NodeOf<"unary" | "binary" | "select">): Register {
  if (isHostScalar(node)) return onHost(operands, node);
  if (node.op === "select") return select(operands, node);
  if (node.op === "binary") return binary(operands, node);
  const apply = unaryCall(operands.tf, node);
  return tensorCall(extentOf(node), [operands.tensor(node.args[0])], ([a]) => apply(a));
}
