// A program is what a method hands to an engine: graphs, put in order by loops, that read and write buffers.
import * as B from "./graph/build.ts";
import { intern } from "./graph/intern.ts";
import { type Buffer, type Node, type Shape, topological } from "./graph/node.ts";

export interface Write {
  readonly buffer: Buffer;
  readonly slot: Node;
  readonly value: Node;
}

export type Statement =
  /** Computes every value from the state before the statement, then stores them all. */
  | { readonly kind: "assign"; readonly writes: readonly Write[] }
  /** Runs the body for index = 0 … count − 1. The rounds of a parallel loop may run in any order, or at once. */
  | {
      readonly kind: "loop";
      readonly index: Node;
      readonly count: Node;
      readonly parallel: boolean;
      readonly body: readonly Statement[];
    }
  /**
   * Runs the body on each block of paths by itself. The only shared buffers that it may write are `sums`: each block
   * has its own copy, which starts at zero, and afterwards the buffer holds the copies added in block order. An engine
   * may take the whole batch as one block.
   */
  | {
      readonly kind: "paths";
      readonly block: number;
      readonly sums: readonly Buffer[];
      readonly body: readonly Statement[];
    };

/** An entry point. Parallel loops and `forPaths` stand only at its top level, or in plain loops there. */
export interface Procedure {
  /** How many paths it runs on. */
  readonly paths: number;
  /** Whether a call may ask for fewer. */
  readonly variable?: boolean;
  /** If so, a number that every call's paths are a multiple of. Whole blocks run faster. */
  readonly multipleOf?: number;
  readonly body: readonly Statement[];
}

export type Program<Name extends string = string> = Readonly<Record<Name, Procedure>>;

/** Blocks of paths are multiples of this, the widest vector of any target. */
export const LANES = 16;

export function buffer(name: string, scope: Buffer["scope"], shape: Shape, slots = 1): Buffer {
  return { name, scope, shape, slots };
}

function sharedScalar(operand: B.Operand): Node {
  const node = B.toNode(operand);
  if (node.path || node.shape.length > 0) throw new Error("an index must be one scalar for all paths");
  return node;
}

export function load(from: Buffer, slot: B.Operand = 0): Node {
  return intern({ op: "load", buffer: from }, [sharedScalar(slot)], from.shape, from.scope !== "shared");
}

/**
 * `count` standard normal draws for each path. They are a function of the seed, the channel (a fixed label that keeps
 * different uses apart), the stream, the step and the path, and are the same on every engine up to rounding.
 */
export function normal(count: number, channel: number, stream: B.Operand, step: B.Operand): Node {
  return intern({ op: "normal", channel }, [sharedScalar(stream), sharedScalar(step)], [count], true);
}

/** A scalar, or a value that all paths share, is spread to fill the slot. */
export function write(to: Buffer, value: B.Operand, slot: B.Operand = 0): Write {
  const node = B.spread(value, to.shape);
  if (node.path && to.scope === "shared") throw new Error(`${to.name} cannot hold a value for each path`);
  return { buffer: to, slot: sharedScalar(slot), value: node };
}

/** Adds to what the slot holds. */
export function increase(to: Buffer, value: B.Operand, slot: B.Operand = 0): Write {
  const at = sharedScalar(slot);
  return write(to, B.add(load(to, at), value), at);
}

export function assign(...writes: Write[]): Statement {
  return { kind: "assign", writes };
}

function makeLoop(count: B.Operand, body: (index: Node) => Statement[], parallel: boolean): Statement {
  const index = B.symbol("index", [], false);
  return { kind: "loop", index, count: sharedScalar(count), parallel, body: body(index) };
}

/** The count is read once, before the first round. A count of 0 or 1 makes a condition. */
export function loop(count: B.Operand, body: (index: Node) => Statement[]): Statement {
  return makeLoop(count, body, false);
}

/** Each round sees the whole batch, and must not touch a slot that another round writes. */
export function parallelLoop(count: B.Operand, body: (index: Node) => Statement[]): Statement {
  return makeLoop(count, body, true);
}

export function forPaths(block: number, sums: readonly Buffer[], body: Statement[]): Statement {
  if (block % LANES !== 0) throw new Error(`a block of ${block} paths is not a multiple of ${LANES}`);
  return { kind: "paths", block, sums, body };
}

/** Every statement in a body, outermost first. */
export function statementsOf(body: readonly Statement[]): Statement[] {
  return body.flatMap((each) => (each.kind === "assign" ? [each] : [each, ...statementsOf(each.body)]));
}

/** The graphs that a statement evaluates itself, without those of its body. */
export function rootsOf(statement: Statement): Node[] {
  if (statement.kind === "assign") return statement.writes.flatMap(({ slot, value }) => [slot, value]);
  return statement.kind === "loop" ? [statement.count] : [];
}

/** The buffers that a body reads or writes, in the order of their first use. */
export function buffersOf(body: readonly Statement[]): Set<Buffer> {
  const found = new Set<Buffer>();
  for (const statement of statementsOf(body)) {
    for (const node of topological(rootsOf(statement))) if (node.op === "load") found.add(node.buffer);
    if (statement.kind === "assign") for (const each of statement.writes) found.add(each.buffer);
    if (statement.kind === "paths") for (const each of statement.sums) found.add(each);
  }
  return found;
}

/** For each buffer, the most paths of any procedure that uses it. */
export function capacitiesOf(program: Program): Map<Buffer, number> {
  const capacities = new Map<Buffer, number>();
  for (const { paths, body } of Object.values(program)) {
    for (const each of buffersOf(body)) capacities.set(each, Math.max(capacities.get(each) ?? 0, paths));
  }
  return capacities;
}
