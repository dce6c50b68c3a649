// Reductions and matrix products. The WebAssembly backend hands a product to XNNPACK only if it is neither batched nor
// transposed, and is 12 times slower otherwise; so every transposition here is a call of its own.
import { type NodeOf, sizeOf } from "../../graph/node.ts";
import { extentOf, flattened, type Operands, shaped } from "./operands.ts";
import { type Extent, reusable, type Tensor, type Tensorflow, type TensorRegister, tensorCall } from "./routine.ts";

/** XNNPACK packs a right factor once, and finds it again by its data alone, whatever shape the data has by then. */
const packedColumns = new WeakMap<object, number>();

function multiply(tf: Tensorflow, a: Tensor, b: Tensor): Tensor {
  const columns = b.shape[1] as number;
  if ((packedColumns.get(b.dataId) ?? columns) !== columns) return tf.tidy(() => multiply(tf, a, tf.mul(b, 1)));
  packedColumns.set(b.dataId, columns);
  // `tf.matMul` would add three reshapes.
  return tf.engine().runKernel<Tensor>(tf.BatchMatMul, { a, b }, { transposeA: false, transposeB: false });
}

function product(tf: Tensorflow, extent: Extent, left: TensorRegister, right: TensorRegister): TensorRegister {
  return flattened(
    tf,
    tensorCall(extent, [left, right], ([a, b]) => multiply(tf, a, b)),
  );
}

/** A row for each run of `length` elements. */
function inRows(tf: Tensorflow, source: TensorRegister, length: number): TensorRegister {
  const { width } = source.extent;
  return width === length ? source : shaped(tf, source, (rows) => [(rows * width) / length, length]);
}

export function lowerReduce(operands: Operands, node: NodeOf<"reduce">): TensorRegister {
  const { tf } = operands;
  const [arg] = node.args;
  const fold = tf[node.fn];
  const rows = inRows(tf, operands.tensor(arg), arg.shape[arg.shape.length - 1]);
  return flattened(
    tf,
    tensorCall(extentOf(node), [rows], ([a]) => fold(a, 1, true)),
  );
}

export function lowerPathsum(operands: Operands, node: NodeOf<"pathsum">): TensorRegister {
  return tensorCall(extentOf(node), [operands.tensor(node.args[0])], ([a]) => operands.tf.sum(a, 0, true));
}

/** Paths are rows, so A x is x Aᵀ. The transpose is kept while A stays the same, and with it XNNPACK's packing. */
export function lowerMatvec(operands: Operands, node: NodeOf<"matvec">): TensorRegister {
  const { tf } = operands;
  const [matrix, x] = node.args;
  const flat = operands.tensor(matrix);
  const shape = [...matrix.shape];
  const right = node.transposed
    ? shaped(tf, flat, () => shape)
    : reusable(tensorCall(flat.extent, [flat], ([a]) => tf.tidy(() => tf.transpose(tf.reshape(a, shape)))));
  return product(tf, extentOf(node), inRows(tf, operands.tensor(x), x.shape[x.shape.length - 1]), right);
}

export function lowerOuter(operands: Operands, node: NodeOf<"outer">): TensorRegister {
  const { tf } = operands;
  const [a, b] = node.args.map((arg, at) => inRows(tf, operands.tensor(arg), node.shape[at]));
  const transposed = tensorCall(a.extent, [a], ([value]) => tf.transpose(value));
  return product(tf, { path: false, width: sizeOf(node.shape) }, transposed, b);
}
