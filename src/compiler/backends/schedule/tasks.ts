// Decides which nodes of an assignment get a loop and a place in memory. The rest are computed where they are used.
import * as B from "../../graph/build.ts";
import { type Buffer, isElementwise, type Node, type Shape, sameShape, sizeOf, topological } from "../../graph/node.ts";
import { rebuild } from "../../graph/substitute.ts";
import type { Write } from "../../program.ts";

export type TaskKind =
  "map" | "part" | "reduce" | "scatter" | "pathsum" | "store" | "normal" | "matvec" | "outer" | "rows";

/** A stored node or a load that a task reads; `aligned` if only at the element that the task is working on. */
export interface Input {
  readonly node: Node;
  readonly aligned: boolean;
}

export interface Task {
  readonly kind: TaskKind;
  /** The node that it produces, or a part of. For a store, the value. */
  readonly node: Node;
  /** The node whose elements it loops over. */
  readonly source: Node;
  /** For a part of a concatenation, its first position. */
  readonly start: number;
  readonly write?: Write;
  readonly inputs: readonly Input[];
  /** Whether it has no paths and works element by element, so that its lanes can hold consecutive elements. */
  readonly flat: boolean;
}

export interface Tasks {
  /** Every task comes after those that it needs. */
  readonly tasks: readonly Task[];
  readonly stored: ReadonlySet<Node>;
  readonly writes: readonly Write[];
}

/** A node with several users is computed again for each if that takes at most this many simple operations. */
const CHEAP = 2;
/** The same for a node with paths and this many elements, whose vectors would not stay in the cache. */
const LARGE = 4096;
const CHEAP_IF_LARGE = 40;
/** Bounds the depth of one C expression. */
const COSTLIEST_INLINE = 200;
const SIMPLE = new Set(["neg", "abs", "add", "sub", "mul", "min", "max", "gate", "lt", "le", "eq", "ne"]);

function ownCost(node: Node): number {
  if (node.op === "unary" || node.op === "binary") return node.fn === "stop" ? 0 : SIMPLE.has(node.fn) ? 1 : 10;
  return node.op === "select" ? 1 : 0;
}

function isLeaf(node: Node): boolean {
  return node.op === "const" || node.op === "symbol" || node.op === "load" || node.op === "pathcount";
}

/** Whether a slot is a constant, a loop's index or their sum, and so is known before anything is computed. */
export function isPlainSlot(slot: Node): boolean {
  const isSum = slot.op === "binary" && slot.fn === "add";
  return (isSum ? slot.args : [slot]).every(({ op }) => op === "const" || op === "symbol");
}

/** If the node sums the rows of a shared matrix, which a kernel does a vector at a time: that matrix. */
export function summedRows(node: Node): Node | undefined {
  if (node.op !== "reduce" || node.fn !== "sum" || node.path) return undefined;
  const [view] = node.args;
  const transposed = view.op === "view" && view.shape.length === 2 && view.axes.length === 2;
  return transposed && !isLeaf(view.args[0]) ? view.args[0] : undefined;
}

function isInlinable(node: Node): boolean {
  return isElementwise(node) || node.op === "view" || node.op === "reshape" || node.op === "gather";
}

/** The product kernel puts paths in its lanes, so a product without paths becomes a plain loop. */
function lowerSharedProducts(writes: readonly Write[]): Write[] {
  const done = new Map<Node, Node>();
  const result = (node: Node): Node => done.get(node) as Node;
  for (const node of topological(writes.flatMap(({ slot, value }) => [slot, value]))) {
    const [a, b] = node.args.map(result);
    const shared = node.op === "matvec" && !node.path;
    done.set(
      node,
      shared ? B.matvecByLoops(node.transposed ? B.transpose(a) : a, b) : rebuild(node, node.args.map(result)),
    );
  }
  return writes.map(({ buffer, slot, value }) => ({ buffer, slot: result(slot), value: result(value) }));
}

function chooseStored(order: readonly Node[], writes: readonly Write[]): Set<Node> {
  const stored = new Set<Node>();
  const users = new Map<Node, number>();
  /** Nodes that a user reads more than once an element, or out of order. */
  const reread = new Set<Node>(writes.map(({ slot }) => slot));
  for (const node of order) {
    const matrix = summedRows(node);
    if (matrix) stored.add(matrix);
    for (const arg of new Set(node.args)) {
      users.set(arg, (users.get(arg) ?? 0) + 1);
      const repeats = (sizeOf(node.shape) > sizeOf(arg.shape) && isInlinable(node)) || node.path !== arg.path;
      if ((repeats && node.op !== "pathsum") || ["gather", "load", "normal"].includes(node.op)) reread.add(arg);
      const inMemory = arg.op === "load" || arg.op === "const";
      if ((node.op === "matvec" || node.op === "outer") && !inMemory) stored.add(arg);
    }
  }
  for (const { value } of writes) if (!isLeaf(value) || value.op === "load") stored.add(value);

  const costs = new Map<Node, number>();
  for (const node of order) {
    if (isLeaf(node)) continue;
    const cost = [...new Set(node.args)].reduce((total, arg) => total + (costs.get(arg) ?? 0), ownCost(node));
    const cheap = node.path && sizeOf(node.shape) >= LARGE ? CHEAP_IF_LARGE : CHEAP;
    const shared = (users.get(node) ?? 0) > 1 && (cost > cheap || node.shape.length === 0);
    if (!isInlinable(node) || cost > COSTLIEST_INLINE || (cost > 0 && (shared || reread.has(node)))) stored.add(node);
    if (!stored.has(node)) costs.set(node, cost);
  }
  return stored;
}

/** What computing `source` reads. `own` means that `source` itself is being computed, even though it is stored. */
function trace(source: Node, own: boolean, stored: ReadonlySet<Node>): Pick<Task, "inputs" | "flat"> {
  const inputs: Input[] = [];
  let flat = !source.path && source.shape.length > 0;
  const visit = (node: Node, aligned: boolean, compute: boolean): void => {
    if (stored.has(node) && !compute) inputs.push({ node, aligned });
    else if (node.op === "load") {
      inputs.push({ node, aligned });
      visit(node.args[0], false, false);
    } else {
      const [first] = node.args;
      const movesElements = node.op === "gather" || (node.op === "view" && first.shape.length > 0);
      if (movesElements && node.shape.length > 0) flat = false;
      for (const arg of new Set(node.args)) {
        visit(arg, aligned && isElementwise(node) && sameShape(arg.shape, node.shape), false);
      }
    }
  };
  visit(source, true, own);
  return { inputs, flat };
}

function tasksFor(node: Node, stored: ReadonlySet<Node>): Task[] {
  const over = (kind: TaskKind, source: Node, start = 0): Task => {
    const { inputs, flat } = trace(source, kind === "map", stored);
    return { kind, node, source, start, inputs, flat: flat && kind === "map" };
  };
  const matrix = summedRows(node);
  if (matrix)
    return [{ kind: "rows", node, source: node, start: 0, inputs: [{ node: matrix, aligned: false }], flat: false }];
  switch (node.op) {
    case "reduce":
    case "scatter":
    case "pathsum":
      return [over(node.op, node.args[0])];
    case "concat": {
      let end = 0;
      return node.args.map((part) => {
        end += sizeOf(part.shape);
        return over("part", part, end - sizeOf(part.shape));
      });
    }
    case "normal":
    case "matvec":
    case "outer": {
      const inputs = node.args.flatMap((arg) => trace(arg, false, stored).inputs);
      const unaligned = inputs.map((input) => ({ node: input.node, aligned: false }));
      return [{ kind: node.op, node, source: node, start: 0, inputs: unaligned, flat: false }];
    }
    default:
      return [over("map", node)];
  }
}

function storeTask(write: Write, stored: ReadonlySet<Node>): Task {
  const { value, slot, buffer } = write;
  const slotInputs = trace(slot, false, stored).inputs.map(({ node }) => ({ node, aligned: false }));
  const inputs = [...trace(value, false, stored).inputs, ...slotInputs];
  const flat = buffer.scope === "shared" && value.shape.length > 0;
  return { kind: "store", node: value, source: value, start: 0, write, inputs, flat };
}

/** Whether a task runs once for each vector of paths. */
export function hasPaths(task: Task): boolean {
  return task.write ? task.write.buffer.scope !== "shared" : task.node.path;
}

export function domainOf(task: Task): Shape {
  return task.source.shape;
}

/** The loads of a buffer among a task's inputs. A load that was copied to a place of its own no longer counts. */
export function loadsOf(task: Task, buffer: Buffer, stored: ReadonlySet<Node>): Input[] {
  const direct = (node: Node): boolean => !stored.has(node) || (task.kind === "map" && task.node === node);
  return task.inputs.filter(({ node }) => node.op === "load" && node.buffer === buffer && direct(node));
}

export function findTasks(original: readonly Write[]): Tasks {
  const writes = lowerSharedProducts(original);
  const order = topological(writes.flatMap(({ slot, value }) => [slot, value]));
  const stored = chooseStored(order, writes);
  // A slot that is read from a buffer is read before any store can change it.
  for (const { slot } of writes) if (!isPlainSlot(slot)) stored.add(slot);
  // A value that only a store wants goes last, where it is likeliest to be written in place.
  const used = new Set([...order.flatMap((node) => node.args), ...writes.map(({ slot }) => slot)]);
  const nodes = order.filter((node) => stored.has(node));
  const sorted = [...nodes.filter((node) => used.has(node)), ...nodes.filter((node) => !used.has(node))];
  const tasks = [...sorted.flatMap((node) => tasksFor(node, stored)), ...writes.map((each) => storeTask(each, stored))];
  return { tasks, stored, writes };
}
