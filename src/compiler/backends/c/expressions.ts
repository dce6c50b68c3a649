// Prints the elements of nodes as C, inside one loop nest. Every value is a vector `vf`; a shared one repeats in its lanes.
import { type Buffer, type Node, type NodeOf, sizeOf } from "../../graph/node.ts";
import type { Layout, Place } from "../schedule/layout.ts";
import type { Storage } from "../schedule/storage.ts";
import { isPlainSlot } from "../schedule/tasks.ts";
import { affineLookup, fromAxes, fromFlat, type Index, reshaped, SCALAR } from "./indexing.ts";

/** What the code of an assignment needs to know about where it stands. */
export interface Scope {
  readonly layout: Layout;
  /** The indices of the enclosing loops, outermost first. */
  readonly loops: readonly Node[];
  /** The most paths in hand, and whether it is always that many. */
  readonly paths: number;
  readonly fixed: boolean;
  /** What the paths of a call are a multiple of. */
  readonly multipleOf: number;
  /** Inside `forPaths`: the block's own buffers, and the scratch that they take up. */
  readonly locals: ReadonlyMap<Buffer, Place>;
  readonly sums: ReadonlyMap<Buffer, Place>;
  readonly reserved: number;
  readonly inBlock?: boolean;
}

const INFIX: Readonly<Record<string, string>> = { add: "+", sub: "-", mul: "*", div: "/" };
const COMPARISONS: Readonly<Record<string, string>> = { lt: "<", le: "<=", eq: "==", ne: "!=" };

export class Expressions {
  /** Declarations of pointers, which go before the loops. */
  readonly prologue: string[] = [];
  readonly body: string[] = [];
  private readonly pointers = new Map<string, string>();
  private readonly values = new Map<Node, Map<string, string>>();
  private readonly made = new Map<Node, string>();
  private count = 0;

  constructor(
    private readonly scope: Scope,
    private readonly storage: Storage,
  ) {}

  /** A whole number that is known before the loops start. */
  whole(node: Node): string {
    if (node.op === "const") return `${node.data[0]}`;
    if (node.op === "symbol") return this.loopIndex(node);
    if (isPlainSlot(node)) return `(${node.args.map((arg) => this.whole(arg)).join(" + ")})`;
    const outside = new Expressions(this.scope, this.storage);
    const value = outside.value(node, SCALAR);
    return `({ ${[...outside.prologue, ...outside.body].join(" ")} (long)${value}[0]; })`;
  }

  scratch(offset: number): string {
    return `scratch + ${this.scope.reserved + offset}`;
  }

  /** A pointer to a slot, at the first vector in hand. */
  slot(buffer: Buffer, slot: Node): string {
    const { locals, sums, layout } = this.scope;
    const place = locals.get(buffer) ?? sums.get(buffer) ?? layout.places.get(buffer);
    if (place === undefined) throw new Error(`${buffer.name} is local, but is used outside forPaths`);
    const base = locals.has(buffer) ? "scratch" : sums.has(buffer) ? "frame->sums" : "memory";
    const first = buffer.scope === "path" ? ` + frame->first * W * ${sizeOf(buffer.shape)}` : "";
    const within = buffer.slots > 1 ? ` + ${this.whole(slot)} * ${place.stride}L` : "";
    return this.pointer(buffer.scope !== "shared", `${base} + ${place.offset}${within}${first}`);
  }

  /** A pointer to the elements of a stored node, a load or a constant. */
  address(node: Node): string {
    const home = this.storage.homes.get(node);
    if (home?.kind === "buffer") return this.slot(home.write.buffer, home.write.slot);
    if (home?.kind === "scratch") return this.pointer(node.path, this.scratch(home.offset));
    if (node.op === "load") return this.slot(node.buffer, node.args[0]);
    if (node.op === "const") return this.pointer(false, `memory + ${this.scope.layout.offsetOf(node)}`);
    throw new Error(`a ${node.op} node is not in memory`);
  }

  /** An element of a node that is in memory, as something that can be assigned to. */
  element(node: Node, index: Index): string {
    const home = this.storage.homes.get(node);
    const oneVector = home?.kind === "scratch" && home.oneVector;
    return elementAt(this.address(node), node.path && !oneVector ? sizeOf(node.shape) : 0, index);
  }

  /** The flat position that a gather reads or a scatter adds to. */
  lookup(node: NodeOf<"gather" | "scatter">, index: Index): string {
    const affine = affineLookup(node.indices, index.flat);
    return affine ?? `((const int32_t *)memory)[${this.scope.layout.offsetOf(node)} + ${index.flat}]`;
  }

  /** Computes a stored node at the loop's own position, and lets later tasks in the loop use it from its register. */
  make(node: Node, index: Index): string {
    const name = this.declare(this.compute(node, index));
    this.made.set(node, name);
    return name;
  }

  value(node: Node, at: Index): string {
    const index = node.shape.length === 0 ? SCALAR : at;
    const known = this.values.get(node) ?? new Map<string, string>();
    this.values.set(node, known);
    let name = this.made.get(node) ?? known.get(index.flat);
    if (name === undefined) {
      const stored = this.storage.homes.has(node);
      name = this.declare(stored ? widened(this.element(node, index), node, index) : this.compute(node, index));
      known.set(index.flat, name);
    }
    return name;
  }

  private declare(code: string): string {
    if (/^e\d+$/.test(code)) return code;
    const name = `e${this.count++}`;
    this.body.push(`const vf ${name} = ${code};`);
    return name;
  }

  private pointer(paths: boolean, address: string): string {
    const declaration = paths ? `vf *const # = (vf *)(${address});` : `float *const # = ${address};`;
    let name = this.pointers.get(declaration);
    if (name === undefined) {
      name = `p${this.pointers.size}`;
      this.pointers.set(declaration, name);
      this.prologue.push(declaration.replace("#", name));
    }
    return name;
  }

  private loopIndex(node: NodeOf<"symbol">): string {
    const depth = this.scope.loops.indexOf(node);
    if (depth < 0) throw new Error(`${node.name} has no value here`);
    return `frame->index[${depth}]`;
  }

  private mask(condition: Node, index: Index): string {
    const inline = condition.op === "binary" && condition.fn in COMPARISONS && !this.storage.homes.has(condition);
    return inline ? this.comparison(condition, index) : `${this.value(condition, index)} != 0.0f`;
  }

  private comparison(node: NodeOf<"binary">, index: Index): string {
    const at = node.shape.length === 0 ? SCALAR : index;
    return node.args.map((arg) => this.value(arg, at)).join(` ${COMPARISONS[node.fn]} `);
  }

  private binary(node: NodeOf<"binary">, index: Index): string {
    if (node.fn in COMPARISONS) return `keep(${this.comparison(node, index)}, splat(1))`;
    const [a, b] = node.args.map((arg) => this.value(arg, index));
    if (node.fn in INFIX) return `${a} ${INFIX[node.fn]} ${b}`;
    // Against a constant, which is never NaN, an extreme is one instruction.
    const bound = node.args.findIndex((arg) => arg.op === "const" && !arg.data.some(Number.isNaN));
    if ((node.fn === "min" || node.fn === "max") && bound >= 0) {
      return `${node.fn === "max" ? "at_least" : "at_most"}(${bound === 0 ? `${a}, ${b}` : `${b}, ${a}`})`;
    }
    return `v_${node.fn}(${a}, ${b})`;
  }

  private compute(node: Node, index: Index): string {
    const [a, b, c] = node.args;
    switch (node.op) {
      case "const":
        if (node.shape.length > 0) return widened(elementAt(this.address(node), 0, index), node, index);
        return `splat(${node.data[0] === 0 ? 0 : `scalars[${this.scope.layout.offsetOf(node)}]`})`;
      case "symbol":
        return `splat(${this.loopIndex(node)})`;
      case "pathcount":
        return "splat(paths)";
      case "load":
        return widened(elementAt(this.slot(node.buffer, a), node.path ? sizeOf(node.shape) : 0, index), node, index);
      case "unary":
        if (node.fn === "stop") return this.value(a, index);
        return node.fn === "neg" ? `-${this.value(a, index)}` : `v_${node.fn}(${this.value(a, index)})`;
      case "binary":
        return this.binary(node, index);
      case "select":
        return `blend(${this.mask(a, index)}, ${this.value(b, index)}, ${this.value(c, index)})`;
      case "view": {
        const axes = node.axes.map((axis) => index.axes[axis]);
        return this.value(a, fromAxes(axes, a.shape));
      }
      case "reshape":
        return this.value(a, reshaped(index, node.shape, a.shape));
      case "gather":
        return this.value(a, fromFlat(this.lookup(node, index), a.shape));
      default:
        throw new Error(`a ${node.op} node cannot be computed in place`);
    }
  }
}

/** `stride` is the distance from one vector of paths to the next, or 0. */
export function elementAt(pointer: string, stride: number, index: Index): string {
  if (index.wide) return `*(vf *)(${pointer} + ${index.flat})`;
  return `${pointer}[${stride > 0 ? `v * ${stride} + ` : ""}${index.flat}]`;
}

function widened(element: string, node: Node, index: Index): string {
  return node.path || index.wide ? element : `splat(${element})`;
}
