// Evaluates the same graphs at many points, in float64.

import { largest } from "../../numerics/vectors.ts";
import { applyOperation } from "../graph/evaluate.ts";
import { type Node, sizeOf, topological } from "../graph/node.ts";

export type Inputs = ReadonlyMap<Node, Float64Array>;

export const FLOAT32_MAX = 3.4028234663852886e38;

/** What calling one operation costs, in the time of one element. */
const OPERATION_OVERHEAD = 40;

/** Operations in one evaluation, beyond which a check is left out. */
const MOST_COST = 10_000_000;

export class TooCostly extends Error {}

/** Undefined if the check would take too long. */
export function unlessTooCostly<T>(run: () => T): T | undefined {
  try {
    return run();
  } catch (error) {
    if (error instanceof TooCostly) return undefined;
    throw error;
  }
}

function costOf(node: Node): number {
  const size = sizeOf(node.shape);
  if (node.op === "const" || node.op === "symbol") return 1;
  if (node.op === "matvec") return OPERATION_OVERHEAD + (size * (node.args[1].shape.at(-1) as number)) / 4;
  return OPERATION_OVERHEAD + (node.op === "reduce" || node.op === "scatter" ? sizeOf(node.args[0].shape) : size);
}

export class FormulaProbe {
  /** Of one call, in operations on one element. */
  readonly cost: number;
  private readonly order: Node[];
  private readonly places: number[][];
  private readonly results: number[];

  /**
   * With `narrow`, whatever float32 cannot hold becomes infinite, as it does in the engines.
   * `isInput` marks nodes besides the symbols whose values will be given.
   */
  constructor(
    roots: readonly Node[],
    private readonly narrow = false,
    isInput?: (node: Node) => boolean,
  ) {
    this.order = topological(roots, isInput);
    const place = new Map(this.order.map((node, i) => [node, i]));
    this.places = this.order.map((node) => node.args.map((arg) => place.get(arg) as number));
    this.results = roots.map((root) => place.get(root) as number);
    this.cost = this.order.reduce((cost, node) => cost + costOf(node), 0);
    if (this.cost > MOST_COST) throw new TooCostly();
  }

  at(inputs: Inputs): Float64Array[] {
    const values: Float64Array[] = [];
    for (const [i, node] of this.order.entries()) {
      const args = this.places[i].map((place) => values[place]);
      const value = inputs.get(node) ?? applyOperation(node, args);
      values.push(this.narrow ? narrowed(value) : value);
    }
    return this.results.map((place) => values[place]);
  }
}

function narrowed(values: Float64Array): Float64Array {
  if (!(largest(values) > FLOAT32_MAX)) return values;
  return values.map((value) => (Math.abs(value) > FLOAT32_MAX ? value * Number.POSITIVE_INFINITY : value));
}

/** As many of the items, evenly spread and at least one, as `work` pays for at `cost` each. */
export function affordable<T>(items: readonly T[], cost: number, work: number): T[] {
  const count = Math.min(items.length, Math.max(1, Math.floor(work / cost)));
  return Array.from({ length: count }, (_, i) => items[Math.floor(((i + 0.5) * items.length) / count)]);
}
