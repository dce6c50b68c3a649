// A network as a model file holds it: its graph, and the names and shapes of its tensors.

import { type Buffer, type Node, sameShape } from "../../../../../compiler/graph/node.ts";
import { decodeGraph, encodeGraph, isShape, type NodeData } from "../../../../../compiler/graph/serialise.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import * as P from "../../../../../compiler/program.ts";
import type { Checkpoint, Json } from "../../../method.ts";
import { unfit } from "../../../tensors.ts";
import { CURVATURES, type Network, rootsOf, tensorsOf } from "./network.ts";

export interface StoredNetwork {
  readonly description: Json;
  /** The constants of the graph. The weights are not among them. */
  readonly tensors: Checkpoint["tensors"];
}

/** A tensor: its name, its slots and shape, and for a parameter the deviation of its starting values. */
type TensorData = readonly [name: string, slots: number, shape: readonly number[], deviation: number | null];

interface Description {
  readonly tensors: readonly TensorData[];
  readonly nodes: readonly NodeData[];
  readonly roots: readonly number[];
  /** For each component, if they are not the quadratic ones alone. */
  readonly curvatures?: number;
  /** How many of the last roots are parts of the Hessian. */
  readonly hessian?: number;
}

const tableName = (index: number): string => `graph.${index}`;

/** `graphs` may stand in for its own. */
export function storeNetwork(network: Network, graphs = rootsOf(network)): StoredNetwork {
  const { nodes, roots, tables } = encodeGraph(graphs);
  const tensors = tensorsOf(network).map(
    (each): TensorData => [each.name, each.slots, each.shape, network.parameters.get(each) ?? null],
  );
  const curvatures = network.curvatures[0].length;
  return {
    description: { tensors, nodes, roots, curvatures, ...(network.hessian && { hessian: network.hessian.length }) },
    tensors: Object.fromEntries(tables.map((data, index) => [tableName(index), { shape: [data.length], data }])),
  };
}

/** The network of a checkpoint. Its description has not been checked. */
export function storedNetworkOf(description: Json, tensors: Checkpoint["tensors"]): StoredNetwork {
  return {
    description,
    tensors: Object.fromEntries(Object.entries(tensors).filter(([name]) => name.startsWith("graph."))),
  };
}

function decode(
  equation: Equation,
  stored: StoredNetwork,
  known: readonly Buffer[],
  names: readonly string[],
): Network {
  const { d, k, m, symbols } = equation;
  const description = stored.description as unknown as Description;
  const { tensors, nodes, roots, curvatures: terms = CURVATURES.quadratic, hessian: parts = 0 } = description;
  if (!Object.values(CURVATURES).includes(terms)) throw new Error("outputs of other shapes");
  const buffers = new Map<string, Buffer>();
  const parameters = new Map<Buffer, number>();
  for (const [name, slots, shape, deviation] of tensors) {
    if (!/^[\w.]{1,80}$/.test(name) || buffers.has(name) || !isShape([slots, ...shape]))
      throw new Error("a damaged list of tensors");
    const same = known.find((each) => each.name === name && each.slots === slots && sameShape(each.shape, shape));
    const buffer = same ?? P.buffer(name, "shared", shape, slots);
    buffers.set(name, buffer);
    if (deviation === null) continue;
    if (!(slots === 1 && shape.length <= 2 && Number.isFinite(deviation))) throw new Error("a damaged parameter");
    parameters.set(buffer, deviation);
  }
  const tables = Object.keys(stored.tensors).map((_, index) => stored.tensors[tableName(index)].data);
  const beside = [equation.g, equation.f, equation.step.next, equation.diffusion.times];
  const variables = new Map(Object.entries({ t: symbols.t, x: symbols.x, dt: symbols.dt }));
  const graphs = decodeGraph({ nodes, roots, tables }, { symbols: variables, buffers, beside });

  const take = (shape: readonly number[] | undefined): Node => {
    const graph = graphs.shift();
    if (graph === undefined || !sameShape(graph.shape, shape ?? graph.shape.slice(0, 1)))
      throw new Error("outputs of other shapes");
    return graph;
  };
  const several = <T>(length: number, make: () => T): T[] => Array.from({ length }, make);
  const [output, spread, value] = [take(undefined), take([d]), take(symbols.y.shape)];
  const gradients = several(k, () => take([d]));
  const curvatures = several(k, () => several(terms, () => take([])));
  const diagonals = several(k, () => take([m]));
  const heads = new Map(names.map((name) => [name, take([])]));
  const entries = several(graphs.length - parts, () => take([]));
  const hessian = parts === 0 ? undefined : [[d], [], [d], [d, d]].slice(0, Math.max(parts, 3)).map(take);
  if (!(entries.length > 0 && entries.length <= output.shape[0]) || spread.path)
    throw new Error("outputs of other shapes");
  return { parameters, output, spread, value, gradients, curvatures, diagonals, heads, entries, hessian };
}

/** Tensors that have the name and shape of a `known` one are that one. `heads` names the features that have a head. */
export function restoreNetwork(
  equation: Equation,
  stored: StoredNetwork,
  known: readonly Buffer[],
  heads: readonly string[] = [],
): Network {
  try {
    return decode(equation, stored, known, heads);
  } catch (error) {
    // Data of the wrong kind fails as it is taken apart.
    throw unfit(error instanceof TypeError ? "its network is damaged" : `its network has ${(error as Error).message}`);
  }
}
