// Evaluates graphs of the network on the host, with the weights that a machine holds now.

import { evaluate, evaluateAll } from "../../../../../compiler/graph/evaluate.ts";
import { type Node, topological } from "../../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import type { Machine } from "../../../../engines/engine.ts";
import type { Point } from "../../../../paths/point.ts";

export type Reader = Pick<Machine, "read">;

/** The values of the graphs at a point. `coarseness` is 0 for u itself. */
export type HostNetwork = (point: Point, coarseness: number) => Float64Array[];

export function onHost(machine: Reader, { symbols }: Equation, graphs: readonly Node[]): HostNetwork {
  const bindings = new Map<Node, ArrayLike<number> | number>();
  for (const node of topological(graphs))
    if (node.op === "load") bindings.set(node, machine.read(node.buffer, evaluate(node.args[0])[0]));
  return ({ t, x }, coarseness) => {
    const values = evaluateAll(graphs, bindings.set(symbols.t, t).set(symbols.x, x).set(symbols.dt, coarseness));
    return graphs.map((graph) => values.get(graph) as Float64Array);
  };
}
