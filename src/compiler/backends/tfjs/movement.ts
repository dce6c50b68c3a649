// Operations that move elements about.
import { type NodeOf, sizeOf } from "../../graph/node.ts";
import { extentOf, flattened, matrixOf, type Operands, shaped } from "./operands.ts";
import { reusable, type Tensor, type Tensorflow, type TensorRegister, tensorCall } from "./routine.ts";

/** The backend copies slices and joins parts a row at a time, which pays only for rows at least this long. */
const SHORTEST_COPIED_ROW = 32;

/** Puts the axes of the argument in the order that they have in the view. Axes that stay together count as one. */
function reorder(tf: Tensorflow, source: TensorRegister, node: NodeOf<"view">): TensorRegister {
  const axes = node.axes.filter((axis) => node.shape[axis] > 1);
  const sorted = axes.toSorted((a, b) => a - b);
  const groups: { rank: number; length: number }[] = [];
  for (const [at, axis] of axes.entries()) {
    const rank = sorted.indexOf(axis);
    if (at > 0 && sorted[rank - 1] === axes[at - 1]) groups[groups.length - 1].length *= node.shape[axis];
    else groups.push({ rank, length: node.shape[axis] });
  }
  if (groups.length <= 1) return source;
  const order = [...groups.keys()].sort((a, b) => groups[a].rank - groups[b].rank);
  const permutation = [0, ...order.map((group) => group + 1)];
  const split = shaped(tf, source, (rows) => [rows, ...groups.map(({ length }) => length)]);
  return flattened(
    tf,
    tensorCall(source.extent, [split], ([a]) => tf.transpose(a, permutation)),
  );
}

/** Repeats each run of `inner` elements `times` times. */
function repeat(tf: Tensorflow, source: TensorRegister, times: number, inner: number): TensorRegister {
  const { path, width } = source.extent;
  const ones = reusable(tensorCall({ path: false, width: times }, [], () => tf.ones([1, times, 1])));
  const split = shaped(tf, source, (rows) => [(rows * width) / inner, 1, inner]);
  return flattened(
    tf,
    tensorCall({ path, width: width * times }, [split, ones], ([a, b]) => tf.mul(a, b)),
  );
}

export function lowerView(operands: Operands, node: NodeOf<"view">): TensorRegister {
  const { tf } = operands;
  const source = operands.tensor(node.args[0]);
  if (source.extent.width === 1) return operands.fill(source, extentOf(node));
  let result = reorder(tf, source, node);
  // From the last axis outward, each run of new axes is one repetition.
  let [inner, times] = [1, 1];
  for (let axis = node.shape.length - 1; axis >= -1; axis--) {
    if (axis >= 0 && !node.axes.includes(axis)) times *= node.shape[axis];
    else {
      if (times > 1) result = repeat(tf, result, times, inner);
      [inner, times] = [inner * times * (node.shape[axis] ?? 1), 1];
    }
  }
  return result;
}

/** Gathering and scattering run on the host: the WebAssembly backend's kernel is 15 times slower, or missing. */
function moveOnHost(tf: Tensorflow, source: Tensor, node: NodeOf<"gather" | "scatter">): Tensor {
  const { indices } = node;
  const [rows, from, to] = [source.shape[0], sizeOf(node.args[0].shape), sizeOf(node.shape)];
  const data = source.dataSync();
  const out = new Float32Array(rows * to);
  for (let row = 0; row < rows; row++) {
    if (node.op === "gather") for (let i = 0; i < to; i++) out[row * to + i] = data[row * from + indices[i]];
    else for (let i = 0; i < from; i++) out[row * to + indices[i]] += data[row * from + i];
  }
  return matrixOf(tf, out, rows, to);
}

export function lowerIndexed(operands: Operands, node: NodeOf<"gather" | "scatter">): TensorRegister {
  const { tf } = operands;
  const { indices } = node;
  const long = node.op === "gather" && indices.length >= SHORTEST_COPIED_ROW;
  const isSlice = long && indices.every((at, i) => at === indices[0] + i);
  return tensorCall(extentOf(node), [operands.tensor(node.args[0])], ([a]) =>
    isSlice ? tf.slice(a, [0, indices[0]], [-1, indices.length]) : moveOnHost(tf, a, node),
  );
}

function joinOnHost(tf: Tensorflow, parts: readonly Tensor[], rows: number, width: number): Tensor {
  const out = new Float32Array(rows * width);
  let start = 0;
  for (const part of parts) {
    const data = part.dataSync();
    const columns = part.shape[1] as number;
    const stride = part.shape[0] === 1 ? 0 : columns;
    for (let row = 0; row < rows; row++) {
      for (let i = 0; i < columns; i++) out[row * width + start + i] = data[row * stride + i];
    }
    start += columns;
  }
  return matrixOf(tf, out, rows, width);
}

export function lowerConcat(operands: Operands, node: NodeOf<"concat">): TensorRegister {
  const { tf } = operands;
  const extent = extentOf(node);
  const parts = node.args.map((arg) => operands.tensor(arg)).filter((part) => part.extent.width > 0);
  if (extent.width < SHORTEST_COPIED_ROW * parts.length) {
    return tensorCall(extent, parts, (values, { paths }) =>
      joinOnHost(tf, values, node.path ? paths : 1, extent.width),
    );
  }
  const filled = parts.map((part) => operands.fill(part, { path: node.path, width: part.extent.width }));
  return tensorCall(extent, filled, (values) => (values.length === 1 ? values[0] : tf.concat([...values], 1)));
}
