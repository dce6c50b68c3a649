// Graphs as data, so that a saved network means the same to every later compiler. What is read back is not trusted:
// it passes through the constructors, which check every shape, and it may only compute.
import * as B from "./build.ts";
import { intern } from "./intern.ts";
import {
  type BinaryFn,
  type Buffer,
  type Node,
  type ReduceFn,
  type Shape,
  sameShape,
  sizeOf,
  topological,
  type UnaryFn,
} from "./node.ts";
import { BINARY, REDUCE, UNARY } from "./scalar.ts";

/** The operation, its arguments by their places in the list, its shape, and what else the operation needs. */
export type NodeData = readonly [op: string, args: readonly number[], shape: Shape, detail: string | number | Shape];

export interface GraphData {
  readonly nodes: readonly NodeData[];
  readonly roots: readonly number[];
  /** The entries of constants and of tables of indices. */
  readonly tables: readonly Float32Array[];
}

export interface GraphContext {
  readonly symbols: ReadonlyMap<string, Node>;
  readonly buffers: ReadonlyMap<string, Buffer>;
  /** Graphs whose constants are taken in place of equal ones, so that shared work is found again. */
  readonly beside: readonly Node[];
}

/** Far above any network, and low enough that a damaged file is refused at once. */
const MOST_NODES = 200_000;
const MOST_ENTRIES = 2 ** 26;
const MOST_AXES = 20;
const FLOAT32_MAX = 3.4028234663852886e38;

/** A stored tensor is finite. */
const stored = (value: number): number => Math.fround(Math.max(-FLOAT32_MAX, Math.min(value || 0, FLOAT32_MAX)));

export function encodeGraph(roots: readonly Node[]): GraphData {
  const order = topological(roots);
  const places = new Map(order.map((node, place) => [node, place]));
  const placeOf = (node: Node): number => places.get(node) as number;
  const tables: Float32Array[] = [];
  function detailOf(node: Node): NodeData[3] {
    if (node.op === "const")
      return node.shape.length === 0 ? String(node.data[0]) : tables.push(Float32Array.from(node.data, stored)) - 1;
    if ("indices" in node) return tables.push(Float32Array.from(node.indices)) - 1;
    if ("table" in node) return tables.push(Float32Array.from(node.table, stored)) - 1;
    if ("fn" in node) return node.fn;
    if ("axes" in node) return node.axes;
    if ("buffer" in node) return node.buffer.name;
    return "name" in node ? node.name : Number("transposed" in node && node.transposed);
  }
  const nodes = order.map((node): NodeData => [node.op, node.args.map(placeOf), node.shape, detailOf(node)]);
  return { nodes, roots: roots.map(placeOf), tables };
}

function need<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new Error(`an unknown ${what}`);
  return value;
}

function named<Name extends string>(table: object, name: unknown): Name {
  return need(
    Object.keys(table).find((key) => key === name),
    "function",
  ) as Name;
}

export function isShape(value: unknown): value is Shape {
  const isLength = (length: unknown): boolean => Number.isInteger(length) && (length as number) >= 0;
  return Array.isArray(value) && value.length <= MOST_AXES && value.every(isLength) && sizeOf(value) <= MOST_ENTRIES;
}

/** Throws an Error that says what is wrong with the data. */
export function decodeGraph({ nodes, roots, tables }: GraphData, context: GraphContext): Node[] {
  if (nodes.length > MOST_NODES) throw new Error("too many operations");
  const constants = topological(context.beside).filter((node) => node.op === "const");
  const built: Node[] = [];
  const nodeAt = (place: number): Node => need(Number.isInteger(place) ? built[place] : undefined, "argument");
  let entries = 0;

  function build([op, places, shape, detail]: NodeData): Node {
    const args = places.map(nodeAt);
    const arg = (at: number): Node => need(args[at], "argument");
    const table = (): Float32Array => need(typeof detail === "number" ? tables[detail] : undefined, "table");
    switch (op) {
      case "const": {
        if (shape.length === 0) return B.scalar(Number(detail));
        const data = table();
        const same = constants.find(
          (node) => sameShape(node.shape, shape) && node.data.every((each, i) => stored(each) === data[i]),
        );
        return same ?? B.constant(data, shape);
      }
      case "symbol":
        return need(context.symbols.get(String(detail)), "variable");
      case "load": {
        const [buffer, slot] = [need(context.buffers.get(String(detail)), "tensor"), B.uniformValue(arg(0)) ?? -1];
        if (!(Number.isInteger(slot) && slot >= 0 && slot < buffer.slots)) throw new Error("a slot out of range");
        return intern({ op: "load", buffer }, [B.scalar(slot)], buffer.shape, false);
      }
      case "unary":
        if (typeof detail === "number") return B.lookup(Float64Array.from(table()), arg(0));
        return B.unary(named<UnaryFn>(UNARY, detail), arg(0));
      case "binary":
        return B.binary(named<BinaryFn>(BINARY, detail), arg(0), arg(1));
      case "reduce":
        return B.reduce(named<ReduceFn>(REDUCE, detail), arg(0));
      case "select":
        return B.select(arg(0), arg(1), arg(2));
      case "view":
        return B.view(arg(0), need(isShape(detail) ? detail : undefined, "view"), shape);
      case "reshape":
        return B.reshape(arg(0), shape);
      case "gather":
        return B.gather(arg(0), table(), shape);
      case "scatter":
        return B.scatter(arg(0), table(), shape);
      case "concat":
        return B.concat(args);
      case "matvec":
        return B.matvec(arg(0), arg(1), detail === 1);
      default:
        throw new Error("an unknown operation");
    }
  }

  for (const data of nodes) {
    const shape = data[2];
    if (!isShape(shape)) throw new Error("a shape that is not one");
    entries += data[0] === "view" ? 0 : sizeOf(shape);
    if (entries > 16 * MOST_ENTRIES) throw new Error("too much work");
    const node = build(data);
    if (!sameShape(node.shape, shape)) throw new Error("a shape that does not follow from its operation");
    built.push(node);
  }
  return roots.map(nodeAt);
}
