// The typed graph. Nodes are immutable and shared: `build.ts` returns the same object for the same computation.

/** Sizes of the axes of one path's value, row-major. A scalar is `[]`. */
export type Shape = readonly number[];

export type UnaryFn =
  | "neg"
  | "exp"
  | "log"
  | "sqrt"
  | "abs"
  | "sign"
  | "floor"
  | "sin"
  | "cos"
  | "tan"
  | "atan"
  | "sinh"
  | "cosh"
  | "tanh"
  | "erf"
  | "normcdf"
  | "sigmoid"
  /** The identity, held constant under differentiation. */
  | "stop";

/** Comparisons give 1 or 0. */
export type Comparison = "lt" | "le" | "eq" | "ne";

/** `mod` takes the sign of the divisor. `min` and `max` pass NaN on. `gate(a, b)` is a·b, but 0 wherever a is 0. */
export type BinaryFn = "add" | "sub" | "mul" | "div" | "pow" | "mod" | "min" | "max" | "gate" | Comparison;

export type ReduceFn = "sum" | "prod" | "min" | "max";

/** Storage that a program reads and writes: `slots` values of one shape, all zero at first. */
export interface Buffer {
  readonly name: string;
  readonly shape: Shape;
  readonly slots: number;
  /**
   * - `shared`: one value for all paths.
   * - `path`: a value for each path.
   * - `local`: a value for each path that exists only inside one `forPaths`, which must write it before reading it.
   */
  readonly scope: "shared" | "path" | "local";
  /** Of a shared scalar that stands for a param: the host's copy, which its interpreter reads. */
  readonly mirror?: Float64Array;
}

export type Operation =
  | { readonly op: "const"; readonly data: Float64Array }
  /** A free variable: t, x, y, z, dt, dW, iter, or the index of a loop. */
  | { readonly op: "symbol"; readonly name: string }
  /** Arguments of the three element-wise operations have the node's shape, or are scalars. */
  | { readonly op: "unary"; readonly fn: UnaryFn }
  /** The entry of `table` at the argument, counted from 0. Beyond an end it is that end, and at NaN the first. */
  | { readonly op: "unary"; readonly fn: "lookup"; readonly table: Float64Array }
  | { readonly op: "binary"; readonly fn: BinaryFn }
  /** args: condition, then, else. */
  | { readonly op: "select" }
  /** Broadcast and transpose: axis i of the argument becomes axis `axes[i]`. */
  | { readonly op: "view"; readonly axes: readonly number[] }
  | { readonly op: "reshape" }
  /** Over the last axis. */
  | { readonly op: "reduce"; readonly fn: ReduceFn }
  /** out[i] = arg[indices[i]], both flattened. */
  | { readonly op: "gather"; readonly indices: Int32Array }
  /** out[indices[i]] += arg[i] from zero, both flattened. */
  | { readonly op: "scatter"; readonly indices: Int32Array }
  /** The flattened arguments end to end, as a vector. */
  | { readonly op: "concat" }
  /** args: a matrix A that all paths share, and x. Gives A x (or Aᵀ x) along the last axis of x. */
  | { readonly op: "matvec"; readonly transposed: boolean }
  // The rest occur in programs only, never in a problem's own formulas.
  /** args: the slot, a whole number that all paths share. */
  | { readonly op: "load"; readonly buffer: Buffer }
  /** args: stream and step, whole numbers below 2²⁴ that all paths share. A vector of standard normal draws. */
  | { readonly op: "normal"; readonly channel: number }
  /** The sum over the paths in hand: the batch, or the block inside `forPaths`. */
  | { readonly op: "pathsum" }
  /** args: a[…, o] and b[…, i]. The matrix Σ a bᵀ, summed over the leading axes and the paths in hand. */
  | { readonly op: "outer" }
  /** The number of paths in hand. */
  | { readonly op: "pathcount" };

export type Node = Operation & {
  readonly id: number;
  readonly args: readonly Node[];
  readonly shape: Shape;
  /** Whether the value differs from path to path. */
  readonly path: boolean;
};

export type NodeOf<Op extends Node["op"]> = Extract<Node, { op: Op }>;

export function sizeOf(shape: Shape): number {
  return shape.reduce((size, length) => size * length, 1);
}

export function sameShape(a: Shape, b: Shape): boolean {
  return a.length === b.length && a.every((length, axis) => length === b[axis]);
}

/** Row-major distance between neighbours along each axis. */
export function stridesOf(shape: Shape): number[] {
  return shape.map((_, axis) => sizeOf(shape.slice(axis + 1)));
}

export function isElementwise(node: Node): node is NodeOf<"unary" | "binary" | "select"> {
  return node.op === "unary" || node.op === "binary" || node.op === "select";
}

/** Every node that the roots need, arguments first. The walk does not go below a node that `isLeaf` accepts. */
export function topological(roots: readonly Node[], isLeaf?: (node: Node) => boolean): Node[] {
  const order: Node[] = [];
  const seen = new Set<Node>();
  const stack: { node: Node; next: number }[] = [];
  const visit = (node: Node): void => {
    if (seen.has(node)) return;
    seen.add(node);
    stack.push({ node, next: isLeaf?.(node) ? node.args.length : 0 });
  };
  for (const root of roots) {
    visit(root);
    while (stack.length > 0) {
      const top = stack[stack.length - 1];
      if (top.next < top.node.args.length) visit(top.node.args[top.next++]);
      else {
        order.push(top.node);
        stack.pop();
      }
    }
  }
  return order;
}

/** The nodes under `roots` whose value depends on one of `sources`, the sources included. */
export function dependents(roots: readonly Node[], sources: readonly Node[]): Set<Node> {
  const found = new Set<Node>(sources);
  for (const node of topological(roots)) if (node.args.some((arg) => found.has(arg))) found.add(node);
  return found;
}

export function dependsOn(node: Node, ...sources: Node[]): boolean {
  return dependents([node], sources).has(node);
}
