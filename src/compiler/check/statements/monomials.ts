// Proves from a graph's structure that each of its entries is a constant times one coordinate of x.
import * as B from "../../graph/build.ts";
import { applyOperation, type Bindings, evaluate } from "../../graph/evaluate.ts";
import { dependsOn, type Node, sizeOf, topological } from "../../graph/node.ts";
import { substitute } from "../../graph/substitute.ts";
import { isRegionParam } from "../../region-params.ts";

/** An entry's kind is a coordinate from 0, for a multiple of that coordinate, or one of these. */
const CONSTANT = -1;
const ZERO = -2;
const OTHER = -3;

type Kinds = Float64Array;

const kindOfSum = (a: number, b: number): number => (a === ZERO ? b : b === ZERO || a === b ? a : OTHER);

function kindOfProduct(a: number, b: number): number {
  if (a === OTHER || b === OTHER) return OTHER;
  if (a === ZERO || b === ZERO) return ZERO;
  return a === CONSTANT ? b : b === CONSTANT ? a : OTHER;
}

const isFixed = (kind: number): boolean => kind === CONSTANT || kind === ZERO;

function kindsOf(node: Node, args: readonly Kinds[], ones: Bindings, frozen: readonly Node[]): Kinds {
  const out = new Float64Array(sizeOf(node.shape));
  const at = (arg: number, i: number): number => args[arg][args[arg].length === 1 ? 0 : i];
  const otherwise = (i: number): number => (args.every((_, arg) => isFixed(at(arg, i))) ? CONSTANT : OTHER);
  switch (node.op) {
    case "const":
      return node.data.map((entry) => (entry === 0 ? ZERO : CONSTANT));
    case "view":
    case "reshape":
    case "gather":
    case "concat":
      return applyOperation(node, args);
    case "unary":
      return node.fn === "neg" ? args[0] : out.map((_, i) => otherwise(i));
    case "binary":
      if (node.fn === "add" || node.fn === "sub") return out.map((_, i) => kindOfSum(at(0, i), at(1, i)));
      if (node.fn === "mul" || node.fn === "gate") return out.map((_, i) => kindOfProduct(at(0, i), at(1, i)));
      return out.map((_, i) => (node.fn === "div" && at(1, i) === CONSTANT ? at(0, i) : otherwise(i)));
    case "select": {
      if (dependsOn(node.args[0], ...frozen))
        return out.map((_, i) => (isFixed(at(0, i)) ? kindOfSum(at(1, i), at(2, i)) : OTHER));
      const condition = evaluate(node.args[0], ones);
      return out.map((_, i) => (isFixed(at(0, i)) ? at(condition[i % condition.length] !== 0 ? 1 : 2, i) : OTHER));
    }
    case "scatter":
    case "reduce": {
      if (node.op === "reduce" && node.fn !== "sum") return out.fill(OTHER);
      const length = args[0].length / out.length;
      out.fill(ZERO);
      for (const [i, kind] of args[0].entries()) {
        const to = node.op === "scatter" ? node.indices[i] : Math.floor(i / length);
        out[to] = kindOfSum(out[to], kind);
      }
      return out;
    }
    case "matvec": {
      const [rows, columns] = node.args[0].shape;
      const [outputs, inputs, down, across] = node.transposed
        ? [columns, rows, 1, columns]
        : [rows, columns, columns, 1];
      return out.map((_, i) => {
        const [row, start] = [(i % outputs) * down, Math.floor(i / outputs) * inputs];
        let kind = ZERO;
        for (let j = 0; j < inputs && kind !== OTHER; j++)
          kind = kindOfSum(kind, kindOfProduct(args[0][row + j * across], args[1][start + j]));
        return kind;
      });
    }
    default:
      return out.fill(OTHER);
  }
}

/** For a vector or a matrix whose row i is constants times x[i]: those constants, which may use region's params and the `held` symbols. */
export function coefficientsOf(root: Node, x: Node, held: readonly Node[] = []): Node | undefined {
  const nodes = topological([root]);
  const frozen = [...held, ...nodes.filter(isRegionParam)];
  if (nodes.some((node) => node.op === "symbol" && node !== x && !frozen.includes(node))) return undefined;
  const [d] = x.shape;
  const ones = new Map([[x, new Float64Array(d).fill(1)]]);
  const kinds = new Map<Node, Kinds>([[x, new Float64Array(d).map((_, i) => i)]]);
  for (const symbol of frozen) kinds.set(symbol, new Float64Array(sizeOf(symbol.shape)).fill(CONSTANT));
  for (const node of nodes) {
    if (kinds.has(node)) continue;
    const args = node.args.map((arg) => kinds.get(arg) as Kinds);
    const found = kindsOf(node, args, ones, frozen);
    if (found.every((kind) => kind === OTHER)) return undefined;
    kinds.set(node, found);
  }
  const columns = sizeOf(root.shape) / d;
  const proportional = kinds.get(root)?.every((kind, at) => kind === ZERO || kind === Math.floor(at / columns));
  if (!proportional) return undefined;
  if (dependsOn(root, ...frozen)) return substitute([root], [[x, B.spread(1, x.shape)]])[0];
  const coefficients = evaluate(root, ones);
  return coefficients.every(Number.isFinite) ? B.constant(coefficients, root.shape) : undefined;
}
