// Lowers the elements of nodes, inside one loop nest. Every value is a vector; a shared one repeats in its lanes.
import { type Buffer, type Node, type NodeOf, sizeOf } from "../../graph/node.ts";
import type { Storage } from "../schedule/storage.ts";
import { isPlainSlot } from "../schedule/tasks.ts";
import * as L from "./build.ts";
import { affineLookup, fromAxes, fromFlat, type Index, keyOf, reshaped, SCALAR } from "./indexing.ts";
import type { Element, Expression, Statement } from "./ir.ts";
import { gate, max, min, mod, pow, UNARY } from "./library/maths.ts";
import { PATHS_IN_HAND, type Scope, VECTOR } from "./scope.ts";
import { named } from "./sharing.ts";

const COMPARISONS = { lt: L.lt, le: L.le, eq: L.eq, ne: L.ne };
export const ARITHMETIC = { add: L.add, sub: L.sub, mul: L.mul, div: L.div, pow, mod, min, max, gate };

function isComparison(fn: string): fn is keyof typeof COMPARISONS {
  return fn in COMPARISONS;
}

/** Gives what is kept under two keys, which it makes the first time. */
function remember<A, B>(known: Map<A, Map<B, Expression>>, a: A, b: B, make: () => Expression): Expression {
  const inner = known.get(a) ?? new Map<B, Expression>();
  known.set(a, inner);
  const value = inner.get(b) ?? make();
  inner.set(b, value);
  return value;
}

export class Expressions {
  /** Definitions of addresses, which go before the loops. */
  readonly prologue: Statement[] = [];
  readonly body: Statement[] = [];
  private readonly addresses = new Map<Buffer | Expression, Map<Node | number, Expression>>();
  private readonly values = new Map<Node, Map<string, Expression>>();
  private readonly made = new Map<Node, Expression>();

  constructor(
    private readonly scope: Scope,
    private readonly storage: Storage,
  ) {}

  /** A whole number that is known before the loops start. */
  whole(node: Node): Expression {
    if (node.op === "const") return L.int(node.data[0]);
    if (node.op === "symbol") return this.loopIndex(node);
    if (isPlainSlot(node)) return L.add(this.whole(node.args[0]), this.whole(node.args[1]));
    const outside = new Expressions(this.scope, this.storage);
    const value = outside.value(node, SCALAR);
    this.prologue.push(...outside.prologue, ...outside.body);
    return L.firstLane(value);
  }

  scratch(offset: number): Expression {
    return this.within(L.SCRATCH, this.scope.reserved + offset);
  }

  /** The address of a slot, at the first vector in hand. */
  slot(buffer: Buffer, slot: Node): Expression {
    const { locals, sums, layout } = this.scope;
    const place = locals.get(buffer) ?? sums.get(buffer) ?? layout.places.get(buffer);
    if (place === undefined) throw new Error(`${buffer.name} is local, but is used outside forPaths`);
    return remember(this.addresses, buffer, buffer.slots > 1 ? slot : 0, () => {
      let address = L.add(locals.has(buffer) ? L.SCRATCH : sums.has(buffer) ? L.SUMS : L.MEMORY, place.offset);
      if (buffer.slots > 1) address = L.add(address, L.mul(this.whole(slot), place.stride));
      if (buffer.scope === "path") address = L.add(address, L.mul(L.mul(L.FIRST, L.LANES), sizeOf(buffer.shape)));
      return named(this.prologue, address, "p");
    });
  }

  /** The address of the elements of a stored node, a load or a constant. */
  address(node: Node): Expression {
    const home = this.storage.homes.get(node);
    if (home?.kind === "buffer") return this.slot(home.write.buffer, home.write.slot);
    if (home?.kind === "scratch") return this.scratch(home.offset);
    if (node.op === "load") return this.slot(node.buffer, node.args[0]);
    if (node.op === "const") return this.within(L.MEMORY, this.scope.layout.offsetOf(node));
    throw new Error(`a ${node.op} node is not in memory`);
  }

  /** An element of a node that is in memory. */
  element(node: Node, index: Index): Element {
    const home = this.storage.homes.get(node);
    const oneVector = home?.kind === "scratch" && home.oneVector;
    return elementAt(this.address(node), node.path, oneVector ? 0 : sizeOf(node.shape), index);
  }

  /** The flat position that a gather reads or a scatter adds to. */
  lookup(node: NodeOf<"gather" | "scatter">, index: Index): Expression {
    const affine = affineLookup(node.indices, index.flat);
    return affine ?? L.load(L.element("int", L.MEMORY, L.add(this.scope.layout.offsetOf(node), index.flat)));
  }

  /** Computes a stored node at the loop's own position, and lets later tasks in the loop use it from its register. */
  make(node: Node, index: Index): Expression {
    const value = this.declare(this.compute(node, index));
    this.made.set(node, value);
    return value;
  }

  value(node: Node, at: Index): Expression {
    const index = node.shape.length === 0 ? SCALAR : at;
    const fresh = (): Expression =>
      this.declare(this.storage.homes.has(node) ? L.load(this.element(node, index)) : this.compute(node, index));
    return this.made.get(node) ?? remember(this.values, node, keyOf(index.flat), fresh);
  }

  private declare(value: Expression): Expression {
    return value.kind === "variable" ? value : named(this.body, value, "e");
  }

  private within(region: Expression, offset: number): Expression {
    return remember(this.addresses, region, offset, () => named(this.prologue, L.add(region, offset), "p"));
  }

  private loopIndex(node: NodeOf<"symbol">): Expression {
    const depth = this.scope.loops.indexOf(node);
    if (depth < 0) throw new Error(`${node.name} has no value here`);
    return L.loopIndex(depth);
  }

  private mask(condition: Node, index: Index): Expression {
    if (condition.op !== "binary" || !isComparison(condition.fn) || this.storage.homes.has(condition)) {
      return L.ne(this.value(condition, index), 0);
    }
    const [a, b] = condition.args.map((arg) => this.value(arg, index));
    return COMPARISONS[condition.fn](a, b);
  }

  private binary({ fn, args }: NodeOf<"binary">, index: Index): Expression {
    const [a, b] = args.map((arg) => this.value(arg, index));
    if (isComparison(fn)) return L.keep(COMPARISONS[fn](a, b), 1);
    // Against a constant, which is never NaN, an extreme is one instruction.
    const bound = args.findIndex((arg) => arg.op === "const" && !arg.data.some(Number.isNaN));
    if ((fn === "min" || fn === "max") && bound >= 0) {
      return (fn === "max" ? L.atLeast : L.atMost)(...(bound === 0 ? [a, b] : [b, a]));
    }
    return ARITHMETIC[fn](a, b);
  }

  /** Any position is safe, as it must be: a path may be NaN, and a lane beyond the last path holds anything. */
  private entry(table: Float64Array, position: Expression): Expression {
    const inside = this.declare(L.keep(L.lt(0, position), L.atMost(table.length - 1, position)));
    return L.lookUp(this.within(L.MEMORY, this.scope.layout.offsetOfTable(table)), inside);
  }

  private compute(node: Node, index: Index): Expression {
    const [a, b, c] = node.args;
    switch (node.op) {
      case "const":
        if (node.shape.length > 0) return L.load(elementAt(this.address(node), false, 0, index));
        return node.data[0] === 0
          ? L.floats(0)
          : L.load(L.element("float", L.SCALARS, this.scope.layout.offsetOf(node)));
      case "symbol":
        return L.splat(this.loopIndex(node));
      case "pathcount":
        return L.splat(PATHS_IN_HAND);
      case "load":
        return L.load(elementAt(this.slot(node.buffer, a), node.path, sizeOf(node.shape), index));
      case "unary":
        return node.fn === "lookup"
          ? this.entry(node.table, this.value(a, index))
          : UNARY[node.fn](this.value(a, index));
      case "binary":
        return this.binary(node, index);
      case "select":
        return L.blend(this.mask(a, index), this.value(b, index), this.value(c, index));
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

/** With `paths`, `stride` is the distance from one vector of paths to the next. */
export function elementAt(base: Expression, paths: boolean, stride: number, index: Index): Element {
  if (index.wide) return L.element("run", base, index.flat);
  return paths
    ? L.element("vector", base, L.add(L.mul(VECTOR, stride), index.flat))
    : L.element("float", base, index.flat);
}
