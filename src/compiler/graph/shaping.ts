// Constructors that move elements about without changing them.
import { fresh, intern, scalar } from "./intern.ts";
import { type Node, type Shape, sameShape, sizeOf } from "./node.ts";

export type Operand = Node | number;

export function toNode(value: Operand): Node {
  return typeof value === "number" ? scalar(value) : value;
}

export function symbol(name: string, shape: Shape, path: boolean): Node {
  return fresh({ op: "symbol", name }, [], shape, path);
}

/** Broadcasts and transposes: axis i of `node` becomes axis `axes[i]` of `shape`. */
export function view(node: Node, axes: readonly number[], shape: Shape): Node {
  const lengths = axes.map((axis) => shape[axis]);
  if (!sameShape(node.shape, lengths) || new Set(axes).size !== axes.length) {
    throw new Error(`cannot view [${node.shape}] as axes [${axes}] of [${shape}]`);
  }
  if (axes.length === shape.length && axes.every((axis, i) => axis === i)) return node;
  if (node.op === "view") {
    const composed = node.axes.map((axis) => axes[axis]);
    return view(node.args[0], composed, shape);
  }
  return intern({ op: "view", axes }, [node], shape);
}

/** Repeats a value along new leading axes; a scalar fills the whole shape. */
export function spread(value: Operand, shape: Shape): Node {
  const node = toNode(value);
  const axes = node.shape.map((_, axis) => shape.length - node.shape.length + axis);
  return view(node, axes, shape);
}

/** Repeats a value along new trailing axes. */
export function extend(node: Node, trailing: Shape): Node {
  return view(node, [...node.shape.keys()], [...node.shape, ...trailing]);
}

/** The scalar that a node spreads, or else the node. */
export function unspread(node: Node): Node {
  return node.op === "view" && node.axes.length === 0 ? node.args[0] : node;
}

/** Axis i of the result is axis `order[i]` of `node`. */
export function permute(node: Node, order: readonly number[]): Node {
  const axes = node.shape.map((_, axis) => order.indexOf(axis));
  const shape = order.map((axis) => node.shape[axis]);
  return view(node, axes, shape);
}

export function transpose(matrix: Node): Node {
  return permute(matrix, [1, 0]);
}

export function reshape(node: Node, shape: Shape): Node {
  if (sizeOf(node.shape) !== sizeOf(shape)) throw new Error(`cannot reshape [${node.shape}] to [${shape}]`);
  if (sameShape(node.shape, shape)) return node;
  if (unspread(node).shape.length === 0) return spread(unspread(node), shape);
  if (node.op === "reshape") return reshape(node.args[0], shape);
  return intern({ op: "reshape" }, [node], shape);
}

function checkedIndices(indices: ArrayLike<number>, count: number, limit: number): Int32Array {
  const table = indices instanceof Int32Array ? indices : Int32Array.from(indices);
  if (table.length !== count || table.some((at) => at < 0 || at >= limit)) throw new Error("index out of range");
  return table;
}

/** Picks elements by their flat positions, counted from 0. */
export function gather(node: Node, indices: ArrayLike<number>, shape: Shape = [indices.length]): Node {
  const table = checkedIndices(indices, sizeOf(shape), sizeOf(node.shape));
  if (unspread(node).shape.length === 0) return spread(unspread(node), shape);
  if (table.length === sizeOf(node.shape) && table.every((at, i) => at === i)) return reshape(node, shape);
  if (node.op === "reshape") return gather(node.args[0], table, shape);
  if (node.op === "gather") {
    const composed = table.map((at) => node.indices[at]);
    return gather(node.args[0], composed, shape);
  }
  if (node.op === "concat") {
    let start = 0;
    for (const part of node.args) {
      const local = table.map((at) => at - start);
      const size = sizeOf(part.shape);
      if (local.every((at) => at >= 0 && at < size)) return gather(part, local, shape);
      start += size;
    }
  }
  return intern({ op: "gather", indices: table }, [node], shape);
}

/** Consecutive elements from flat position `start`, as many as fill `shape`. */
export function slice(node: Node, start: number, shape: Shape): Node {
  const indices = new Int32Array(sizeOf(shape)).map((_, i) => start + i);
  return gather(node, indices, shape);
}

/** Adds each element into a flat position of a tensor of zeros. */
export function scatter(node: Node, indices: ArrayLike<number>, shape: Shape): Node {
  const table = checkedIndices(indices, sizeOf(node.shape), sizeOf(shape));
  if (table.length === sizeOf(shape) && table.every((at, i) => at === i)) return reshape(node, shape);
  return intern({ op: "scatter", indices: table }, [node], shape);
}

/** The flattened parts end to end, as a vector. */
export function concat(parts: readonly Operand[]): Node {
  const nodes = parts.map(toNode);
  const shape = [nodes.reduce((size, node) => size + sizeOf(node.shape), 0)];
  return nodes.length === 1 ? reshape(nodes[0], shape) : intern({ op: "concat" }, nodes, shape);
}

/** Values of one shape along a new first axis. */
export function stack(parts: readonly Node[]): Node {
  return reshape(concat(parts), [parts.length, ...parts[0].shape]);
}
