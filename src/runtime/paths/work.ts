// Work is counted, never timed, so that a seed reproduces its result. The unit is one simple operation on one path.
import { type Node, sizeOf, topological } from "../../compiler/graph/node.ts";
import type { Equation } from "../../compiler/problem.ts";
import { LANES } from "../../compiler/program.ts";
import type { EngineName } from "../engines/engine.ts";

export interface Rates {
  /** What a solve with no `--tol` may spend. */
  readonly budget: number;
  /** The most in one call, between two pauses. */
  readonly piece: number;
  /** The fixed price of a call, and of each operation that the call starts. */
  readonly call: number;
  readonly operation: number;
  /** Adding up one value on the host. */
  readonly host: number;
}

export const RATES: Readonly<Record<EngineName, Rates>> = {
  native: { budget: 2e11, piece: 1e9, call: 1e6, operation: 0, host: 200 },
  // A third of native's speed, so the same time.
  wasm: { budget: 7e10, piece: 3e8, call: 3e5, operation: 0, host: 70 },
  tfjs: { budget: 1e10, piece: 5e7, call: 1e5, operation: 4e3, host: 10 },
};

const LIBRARY_FUNCTION = 10;
const SIMPLE_FUNCTIONS = new Set(["neg", "abs", "sign", "floor", "stop"]);
/** Seeding the generator for a step, and each draw from it. */
const SEEDING = 80;
const DRAW = 10;

function priceOf(node: Node): number {
  switch (node.op) {
    case "const":
    case "symbol":
    case "view":
    case "reshape":
      return 0;
    case "reduce":
      return sizeOf(node.args[0].shape);
    case "matvec":
      return (sizeOf(node.shape) * (node.args[1].shape.at(-1) as number)) / 2;
    case "unary":
      return sizeOf(node.shape) * (SIMPLE_FUNCTIONS.has(node.fn) ? 1 : LIBRARY_FUNCTION);
    case "binary":
      return sizeOf(node.shape) * (node.fn === "pow" ? 2 * LIBRARY_FUNCTION : 1);
    default:
      return sizeOf(node.shape);
  }
}

/** The work on each path, and the number of operations that do it. */
export interface Cost {
  readonly work: number;
  readonly operations: number;
}

/** Evaluating the graphs and storing their values. */
export function costOf(...graphs: Node[]): Cost {
  const nodes = topological(graphs);
  const stores = graphs.reduce((total, graph) => total + 2 * sizeOf(graph.shape), 0);
  return { work: nodes.reduce((total, node) => total + priceOf(node), stores), operations: nodes.length + 4 };
}

export function normalsCost(count: number): Cost {
  return { work: SEEDING + DRAW * count, operations: 8 };
}

export function drawCost(equation: Equation): Cost {
  return normalsCost(equation.m);
}

export function totalCost(...parts: (readonly [times: number, cost: Cost])[]): Cost {
  return {
    work: parts.reduce((total, [times, cost]) => total + times * cost.work, 0),
    operations: parts.reduce((total, [times, cost]) => total + times * cost.operations, 0),
  };
}

/** Paths in a block: few enough that its positions stay in the cache. */
export function blockOf(equation: Equation): number {
  return equation.d > 32 ? 2 * LANES : 4 * LANES;
}

/** The most paths in a call, given how many values each holds. Only tfjs holds those of all paths at once. */
export function capacityOf(engine: EngineName, values: number): number {
  const most = 2 ** 14;
  return engine !== "tfjs" ? most : Math.min(most, 4 * LANES * Math.ceil(2 ** 16 / values));
}
