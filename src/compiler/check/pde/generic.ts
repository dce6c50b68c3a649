// Tests an identity between coefficients at points in general position. Each function and each branch stands for an
// arbitrary smooth function of its arguments, so what holds there holds everywhere: a term that acts only far from x0,
// such as max(x − 1000, 0), is never overlooked. An identity such as sin² + cos² = 1 goes unseen.
import * as B from "../../graph/build.ts";
import { applyOperation } from "../../graph/evaluate.ts";
import { type Node, sizeOf, topological } from "../../graph/node.ts";

/** Two values that should be equal may differ by this share: float64 rounding, with room for long sums. */
export const ROUNDING = 1e-11;

const ARITHMETIC = new Set(["neg", "add", "sub", "mul", "div", "sum", "prod"]);

/** In [0.5, 1.5), with no simple relation between any two. */
export const genericNumber = (seed: number): number => 0.5 + ((1e4 * Math.sqrt(2 + seed * Math.PI)) % 1);

/** It goes by the logarithm, so that it varies with an argument of any size. */
function arbitrary(name: string, args: readonly Float64Array[], size: number): Float64Array {
  const phase = [...name].reduce((sum, letter, i) => sum + letter.charCodeAt(0) * genericNumber(i), 0);
  const angles = new Float64Array(size).fill(phase);
  for (const [index, arg] of args.entries()) {
    const [weight, stride] = [genericNumber(index), arg.length === 1 ? 0 : 1];
    for (let i = 0; i < size; i++) {
      const value = arg[i * stride];
      const magnitude = Number.isFinite(value) && value !== 0 ? Math.log(Math.abs(value)) : 0.5;
      angles[i] += weight * (magnitude + Math.sign(value));
    }
  }
  return angles.map((angle) => 1 + Math.sin(angle) / 2);
}

function valueOfOperation(node: Node, args: readonly Float64Array[]): Float64Array {
  const size = sizeOf(node.shape);
  if (node.op === "select" && !B.isConstant(node.args[0])) {
    const at = (arg: Float64Array, i: number): number => arg[arg.length === 1 ? 0 : i];
    const shares = arbitrary("select", [args[0]], size);
    return shares.map((share, i) => share * at(args[1], i) + (1 - share) * at(args[2], i));
  }
  if (!("fn" in node) || ARITHMETIC.has(node.fn) || node.fn === "gate") return applyOperation(node, args);
  if ("table" in node) {
    // Each table is a function of its own.
    const signature = node.table.reduce((sum, entry, i) => sum + entry * genericNumber(i), 0);
    return arbitrary(`${node.fn} ${signature}`, args, size);
  }
  if (node.op !== "reduce") return arbitrary(node.fn, args, size);
  return applyOperation({ ...node, fn: "sum" }, [arbitrary(`${node.fn} of all`, args, args[0].length)]);
}

/** The values of graphs at one point. */
export class GenericPoint {
  private readonly values: Map<Node, Float64Array>;

  /** `sizes` gives each free variable's typical entries. Points with different seeds are unrelated. */
  constructor(sizes: ReadonlyMap<Node, ArrayLike<number>>, seed: number) {
    let drawn = 0;
    const near = (size: number): number => (Math.abs(size) || 1) * genericNumber(seed + Math.SQRT2 * drawn++);
    this.values = new Map([...sizes].map(([symbol, typical]) => [symbol, Float64Array.from(typical, near)]));
  }

  set(node: Node, value: Float64Array): void {
    this.values.set(node, value);
  }

  of(root: Node): Float64Array {
    for (const node of topological([root], (each) => this.values.has(each))) {
      if (this.values.has(node)) continue;
      const args = node.args.map((arg) => this.values.get(arg) as Float64Array);
      this.values.set(node, valueOfOperation(node, args));
    }
    return this.values.get(root) as Float64Array;
  }
}
