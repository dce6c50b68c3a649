// Constructors that combine elements: along an axis, in a matrix product, or across paths.
import { div, mul, pow, scaledTensor } from "./arithmetic.ts";
import { fresh, intern, uniformValue } from "./intern.ts";
import { type Node, type ReduceFn, sameShape, sizeOf } from "./node.ts";
import { REDUCE } from "./scalar.ts";
import { reshape, spread, transpose, unspread, view } from "./shaping.ts";

/** Matrices with fewer entries are cheaper as fused loops than as calls to the product kernel. */
const SMALLEST_KERNEL_MATRIX = 16;

/** Over the last axis. */
export function reduce(fn: ReduceFn, node: Node): Node {
  const last = node.shape.length - 1;
  if (last < 0) return node;
  const length = node.shape[last];
  const shape = node.shape.slice(0, last);
  if (length === 0) return spread(REDUCE[fn].start, shape);
  if (length === 1) return reshape(node, shape);
  if (node.op === "view" && !node.axes.includes(last)) {
    const repeated = view(node.args[0], node.axes, shape);
    return fn === "sum" ? mul(length, repeated) : fn === "prod" ? pow(repeated, length) : repeated;
  }
  const scaled = fn === "sum" ? scaledTensor(node) : undefined;
  return scaled ? mul(scaled[0], reduce(fn, scaled[1])) : intern({ op: "reduce", fn }, [node], shape);
}

export const sum = (node: Node): Node => reduce("sum", node);
export const dot = (a: Node, b: Node): Node => sum(mul(a, b));

/** The sum of every element. */
export function total(node: Node): Node {
  return node.shape.length === 0 ? node : total(sum(node));
}

/** A x, or Aᵀ x, along the last axis of x. */
export function matvec(matrix: Node, x: Node, transposed = false): Node {
  if (matrix.op === "view" && matrix.axes.length === 2) return matvec(matrix.args[0], x, !transposed);
  const oriented = transposed ? transpose(matrix) : matrix;
  const [outputs, inputs] = oriented.shape;
  if (matrix.shape.length !== 2 || x.shape.at(-1) !== inputs) {
    throw new Error(`cannot apply [${oriented.shape}] to [${x.shape}]`);
  }
  const scaled = scaledTensor(matrix);
  if (scaled) return mul(scaled[0], matvec(scaled[1], x, transposed));
  const leading = x.shape.slice(0, -1);
  if (!matrix.path && sizeOf(matrix.shape) >= SMALLEST_KERNEL_MATRIX && unspread(matrix) === matrix) {
    return intern({ op: "matvec", transposed }, [matrix, x], [...leading, outputs]);
  }
  return matvecByLoops(oriented, x);
}

/** A x as a sum of element-wise products. */
export function matvecByLoops(matrix: Node, x: Node): Node {
  const leading = x.shape.slice(0, -1);
  const shape = [...leading, ...matrix.shape];
  return sum(mul(spread(matrix, shape), view(x, [...leading.keys(), leading.length + 1], shape)));
}

/** The product of two matrices. */
export function matmul(a: Node, b: Node): Node {
  return a.path || !b.path ? matvec(b, a, true) : transpose(matvec(a, transpose(b)));
}

export function pathcount(): Node {
  return fresh({ op: "pathcount" }, [], [], false);
}

export function pathsum(node: Node): Node {
  if (uniformValue(node) === 0) return node;
  if (!node.path) return mul(pathcount(), node);
  if (node.op === "view") return view(pathsum(node.args[0]), node.axes, node.shape);
  if (node.op === "unary" && node.fn === "neg") return mul(-1, pathsum(node.args[0]));
  const shared = node.op === "binary" && node.fn === "mul" ? node.args.findIndex((arg) => !arg.path) : -1;
  if (shared >= 0) return mul(node.args[shared], pathsum(node.args[1 - shared]));
  return intern({ op: "pathsum" }, [node], node.shape, false);
}

export function pathmean(node: Node): Node {
  return node.path ? div(pathsum(node), pathcount()) : node;
}

/** Σ a bᵀ over the leading axes and the paths. Both arguments differ from path to path. */
export function outer(a: Node, b: Node): Node {
  if (!a.path || !b.path || !sameShape(a.shape.slice(0, -1), b.shape.slice(0, -1))) {
    throw new Error(`no outer product of [${a.shape}] and [${b.shape}]`);
  }
  return intern({ op: "outer" }, [a, b], [a.shape[a.shape.length - 1], b.shape[b.shape.length - 1]], false);
}
