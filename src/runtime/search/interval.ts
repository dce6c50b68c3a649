// Interval arithmetic on graphs: a box that holds every value that a graph takes while its variables stay in theirs.
import { applyOperation } from "../../compiler/graph/evaluate.ts";
import { dependents, type Node, type NodeOf, sizeOf, topological } from "../../compiler/graph/node.ts";
import { binaryRange, lookupRange, type Range, settled, squareRange, unaryRange } from "../../compiler/graph/ranges.ts";
import { REDUCE } from "../../compiler/graph/scalar.ts";
import { costOf } from "../../compiler/graph/tape.ts";

/** An interval for each element. */
export interface Box {
  readonly low: Float64Array;
  readonly high: Float64Array;
}

export function boxOf(size: number, low: number, high: number): Box {
  return { low: new Float64Array(size).fill(low), high: new Float64Array(size).fill(high) };
}

function tabulate(size: number, rangeAt: (i: number) => Range): Box {
  const box = boxOf(size, 0, 0);
  for (let i = 0; i < size; i++) {
    const range = rangeAt(i);
    const ends = settled(range[0], range[1]);
    box.low[i] = ends[0];
    box.high[i] = ends[1];
  }
  return box;
}

function matvecBox(node: NodeOf<"matvec">, a: Box, x: Box): Box {
  const [rows, columns] = node.args[0].shape;
  const [outputs, inputs, down, across] = node.transposed ? [columns, rows, 1, columns] : [rows, columns, columns, 1];
  return tabulate(sizeOf(node.shape), (at) => {
    const [row, start] = [(at % outputs) * down, Math.floor(at / outputs) * inputs];
    let [low, high] = [0, 0];
    for (let i = 0; i < inputs && (low > -Infinity || high < Infinity); i++) {
      const entry = row + i * across;
      const term = binaryRange("mul", a.low[entry], a.high[entry], x.low[start + i], x.high[start + i]);
      low += term[0];
      high += term[1];
    }
    return [low, high];
  });
}

function enclose(node: Node, args: readonly Box[]): Box {
  const [a, b, c] = args;
  const size = sizeOf(node.shape);
  const [sa, sb, sc] = args.map((arg) => Math.min(arg.low.length - 1, 1));
  switch (node.op) {
    case "unary":
      if (node.fn === "lookup") return tabulate(size, (i) => lookupRange(node.table, a.low[i], a.high[i]));
      return tabulate(size, (i) => unaryRange(node.fn, a.low[i], a.high[i]));
    case "binary":
      if (node.fn === "mul" && a === b) return tabulate(size, (i) => squareRange(a.low[i], a.high[i]));
      return tabulate(size, (i) => binaryRange(node.fn, a.low[i * sa], a.high[i * sa], b.low[i * sb], b.high[i * sb]));
    case "select":
      return tabulate(size, (i) => {
        if (a.low[i * sa] > 0 || a.high[i * sa] < 0) return [b.low[i * sb], b.high[i * sb]];
        if (a.low[i * sa] === 0 && a.high[i * sa] === 0) return [c.low[i * sc], c.high[i * sc]];
        return [Math.min(b.low[i * sb], c.low[i * sc]), Math.max(b.high[i * sb], c.high[i * sc])];
      });
    case "reduce": {
      const { step, start } = REDUCE[node.fn];
      const length = a.low.length / size;
      return tabulate(size, (i) => {
        let total: Range = [start, start];
        for (let j = i * length; j < (i + 1) * length; j++) {
          total = binaryRange(step, total[0], total[1], a.low[j], a.high[j]);
        }
        return total;
      });
    }
    case "matvec":
      return matvecBox(node, a, b);
    default: {
      // The rest move elements about, or add them.
      const [lows, highs] = [args.map((arg) => arg.low), args.map((arg) => arg.high)];
      return { low: applyOperation(node, lows), high: applyOperation(node, highs) };
    }
  }
}

/** An interval operation takes about this many times as long as a plain one. */
const SLOWDOWN = 6;

export class Enclosure {
  /** Of all calls so far, in the units of `Tape.cost`. */
  work = 0;
  private readonly boxes = new Map<Node, Box>();
  private readonly order: Node[];

  /** `held` gives the boxes of the variables that are not inputs. What depends on them alone is enclosed once. */
  constructor(
    private readonly root: Node,
    private readonly inputs: readonly Node[],
    held: ReadonlyMap<Node, Box> = new Map(),
  ) {
    const varying = dependents([root], inputs);
    const all = topological([root]).filter((node) => !inputs.includes(node));
    for (const node of all) if (!varying.has(node)) this.boxes.set(node, held.get(node) ?? this.compute(node));
    this.order = all.filter((node) => varying.has(node));
  }

  /** What depends only on boxes that are the very same as in the last call is not enclosed again. */
  over(...boxes: readonly Box[]): Box {
    const changed = new Set(this.inputs.filter((input, i) => this.boxes.get(input) !== boxes[i]));
    for (const [i, input] of this.inputs.entries()) this.boxes.set(input, boxes[i]);
    for (const node of this.order) {
      if (!node.args.some((arg) => changed.has(arg))) continue;
      changed.add(node);
      this.boxes.set(node, this.compute(node));
      this.work += SLOWDOWN * costOf(node);
    }
    return this.boxes.get(this.root) as Box;
  }

  private compute(node: Node): Box {
    const args = node.args.map((arg) => this.boxes.get(arg) as Box);
    return enclose(node, args);
  }
}
