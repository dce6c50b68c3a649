// The float64 interpreter, for one path. It folds constants and serves the mathematical checks.
import { type Node, type Operation, type Shape, sizeOf, stridesOf, topological } from "./node.ts";
import { BINARY, REDUCE, unaryOf } from "./scalar.ts";

export type Bindings = ReadonlyMap<Node, ArrayLike<number> | number>;

/** For each element of a view, the flat position in its argument. */
export function viewIndices(from: Shape, axes: readonly number[], to: Shape): Int32Array {
  const steps = to.map(() => 0);
  for (const [axis, stride] of stridesOf(from).entries()) steps[axes[axis]] = stride;
  const indices = new Int32Array(sizeOf(to));
  let filled = 1;
  for (let axis = to.length - 1; axis >= 0; axis--) {
    for (let i = 1; i < to[axis]; i++) {
      for (let j = 0; j < filled; j++) indices[i * filled + j] = indices[j] + i * steps[axis];
    }
    filled *= to[axis];
  }
  return indices;
}

/** Four sums at a time do not wait for each other. Past the last output, the last is taken again. */
function fourOutputs(
  out: Float64Array,
  a: Float64Array,
  x: Float64Array,
  first: number,
  down: number,
  across: number,
): void {
  const last = out.length - 1;
  const second = Math.min(first + 1, last);
  const third = Math.min(first + 2, last);
  const fourth = Math.min(first + 3, last);
  let s0 = 0;
  let s1 = 0;
  let s2 = 0;
  let s3 = 0;
  for (let i = 0, at = 0; i < x.length; i++, at += across) {
    const factor = x[i];
    s0 += a[first * down + at] * factor;
    s1 += a[second * down + at] * factor;
    s2 += a[third * down + at] * factor;
    s3 += a[fourth * down + at] * factor;
  }
  out[first] = s0;
  out[second] = s1;
  out[third] = s2;
  out[fourth] = s3;
}

/** out = A x, or Aᵀ x, along the last axis of x. */
export function matvec(out: Float64Array, a: Float64Array, x: Float64Array, shape: Shape, transposed: boolean): void {
  const outputs = shape[transposed ? 1 : 0];
  const inputs = shape[transposed ? 0 : 1];
  for (let n = 0; n * outputs < out.length; n++) {
    const to = out.subarray(n * outputs, (n + 1) * outputs);
    const from = x.subarray(n * inputs, (n + 1) * inputs);
    for (let first = 0; first < outputs; first += 4)
      fourOutputs(to, a, from, first, transposed ? 1 : inputs, transposed ? outputs : 1);
  }
}

/** One operation on the values of its arguments. */
export function applyOperation(
  node: Operation & { readonly shape: Shape; readonly args: readonly Node[] },
  values: readonly Float64Array[],
): Float64Array {
  const [a, b, c] = values;
  if (node.op === "const") return node.data;
  if (node.op === "reshape") return a;
  if (node.op === "load" && node.buffer.mirror) return node.buffer.mirror.slice();
  const out = new Float64Array(sizeOf(node.shape));
  // A scalar argument has stride 0.
  const [sa, sb, sc] = values.map((value) => (value.length === 1 ? 0 : 1));
  switch (node.op) {
    case "unary":
      return a.map(unaryOf(node));
    case "binary": {
      const fn = BINARY[node.fn];
      for (let i = 0; i < out.length; i++) out[i] = fn(a[i * sa], b[i * sb]);
      return out;
    }
    case "select":
      for (let i = 0; i < out.length; i++) out[i] = a[i * sa] !== 0 ? b[i * sb] : c[i * sc];
      return out;
    case "view":
    case "gather": {
      const indices = node.op === "view" ? viewIndices(node.args[0].shape, node.axes, node.shape) : node.indices;
      for (let i = 0; i < out.length; i++) out[i] = a[indices[i]];
      return out;
    }
    case "scatter":
      for (let i = 0; i < a.length; i++) out[node.indices[i]] += a[i];
      return out;
    case "reduce": {
      const { step, start } = REDUCE[node.fn];
      const fn = BINARY[step];
      const length = a.length / out.length;
      for (let i = 0; i < out.length; i++) {
        let total = start;
        for (let j = 0; j < length; j++) total = fn(total, a[i * length + j]);
        out[i] = total;
      }
      return out;
    }
    case "concat": {
      let at = 0;
      for (const value of values) {
        out.set(value, at);
        at += value.length;
      }
      return out;
    }
    case "matvec":
      matvec(out, a, b, node.args[0].shape, node.transposed);
      return out;
    default:
      throw new Error(`no value for ${node.op === "symbol" ? node.name : node.op}`);
  }
}

/** The value of every node under `roots`, in the order of evaluation. */
export function evaluateAll(roots: readonly Node[], bindings: Bindings = new Map()): Map<Node, Float64Array> {
  const values = new Map<Node, Float64Array>();
  for (const node of topological(roots, (node) => bindings.has(node))) {
    const bound = bindings.get(node);
    if (bound !== undefined) values.set(node, new Float64Array(typeof bound === "number" ? [bound] : bound));
    else {
      const args = node.args.map((arg) => values.get(arg) as Float64Array);
      values.set(node, applyOperation(node, args));
    }
  }
  return values;
}

/** The flattened value of `node`. Do not change it: it may be a constant's own data. */
export function evaluate(node: Node, bindings?: Bindings): Float64Array {
  return evaluateAll([node], bindings).get(node) as Float64Array;
}
