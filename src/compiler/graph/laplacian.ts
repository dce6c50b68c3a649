// The Laplacian as Σ ∂G[i]/∂x[i] with G = ∇e, by forward differentiation of only those entries of each node's
// Jacobian that the diagonal needs. The graph's size does not depend on d, and its work is O(d) when e is
// separable or banded.
import * as B from "./build.ts";
import { gradient } from "./differentiate.ts";
import { viewIndices } from "./evaluate.ts";
import { dependents, isElementwise, type Node, type NodeOf, sizeOf, topological } from "./node.ts";
import { chain, mayIgnore, reducePartial } from "./partials.ts";

/** Entries of a Jacobian: ∂node[element]/∂x[coordinate] is the key element·d + coordinate. */
type Keys = Float64Array;

/** For variables that are themselves functions of x: how to get entries of their Jacobians. */
type KnownJacobians = ReadonlyMap<Node, (keys: Keys) => Node>;

/** Up to this many results of a contraction, a gradient of each is cheaper than expanding their sums. */
const FEW_RESULTS = 8;

/** Differentiating one node takes as long as filling this many entries of a table. */
const ENTRIES_A_NODE = 600;

interface Pass {
  readonly x: Node;
  readonly d: number;
  readonly active: ReadonlySet<Node>;
  readonly known: KnownJacobians;
  /** The nodes that depend on those. */
  readonly implicit: ReadonlySet<Node>;
  /** Called with the length of each table before it is allocated. */
  readonly spend: (entries: number) => void;
  /** Asks for entries of an argument's Jacobian. The function returned gives them once the argument is done. */
  need(node: Node, keys: Keys): () => Node;
}

function sortedUnion(lists: readonly Keys[]): Keys {
  const all = new Float64Array(lists.reduce((count, list) => count + list.length, 0));
  let at = 0;
  for (const list of lists) {
    all.set(list, at);
    at += list.length;
  }
  if (all.some((key, i) => i > 0 && key < all[i - 1])) all.sort();
  let count = 0;
  for (let i = 0; i < all.length; i++) if (i === 0 || all[i] !== all[count - 1]) all[count++] = all[i];
  return all.subarray(0, count);
}

function positionsIn(sorted: Keys, keys: Keys): Int32Array {
  return new Int32Array(keys.length).map((_, i) => {
    if (sorted[i] === keys[i]) return i;
    let low = 0;
    let high = sorted.length - 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (sorted[middle] < keys[i]) low = middle + 1;
      else high = middle;
    }
    return low;
  });
}

const elementsOf = (keys: Keys, d: number): Int32Array => new Int32Array(keys.map((key) => Math.floor(key / d)));

const remap = (keys: Keys, d: number, to: (element: number) => number): Keys =>
  keys.map((key) => to(Math.floor(key / d)) * d + (key % d));

/** For each key, the `length` consecutive elements of the argument that its element is made from. */
function fibres({ d, spend }: Pass, keys: Keys, length: number): Keys {
  spend(keys.length * length);
  return new Float64Array(keys.length * length).map((_, i) => {
    const key = keys[Math.floor(i / length)];
    return (Math.floor(key / d) * length + (i % length)) * d + (key % d);
  });
}

function elementwise(pass: Pass, node: NodeOf<"unary" | "binary" | "select">, keys: Keys): () => Node {
  const elements = elementsOf(keys, pass.d);
  const terms = node.args.flatMap((arg, index) => {
    const partial = chain(node, index, B.scalar(1), false);
    if (!pass.active.has(arg) || B.uniformValue(partial) === 0) return [];
    const change = pass.need(arg, arg.shape.length === 0 ? keys.map((key) => key % pass.d) : keys);
    const factor = B.gather(partial, elements);
    if (mayIgnore(node, index)) return [(): Node => B.gate(factor, change())];
    return [(): Node => (node.op === "binary" && node.fn === "gate" ? B.gate : B.mul)(change(), factor)];
  });
  return () => terms.reduce((total, term) => B.add(total, term()), B.spread(0, [keys.length]));
}

/** Entries that are sums of entries of `arg`: `sources` lists the elements that each element adds up. */
function summed(pass: Pass, arg: Node, keys: Keys, sources: (element: number) => readonly number[]): () => Node {
  const elements = elementsOf(keys, pass.d);
  pass.spend(elements.reduce((count, element) => count + sources(element).length, keys.length));
  const wanted: number[] = [];
  const owners: number[] = [];
  for (const [owner, element] of elements.entries()) {
    for (const source of sources(element)) {
      wanted.push(source * pass.d + (keys[owner] % pass.d));
      owners.push(owner);
    }
  }
  if (wanted.length === 0 || !pass.active.has(arg)) return () => B.spread(0, [keys.length]);
  const change = pass.need(arg, Float64Array.from(wanted));
  return () => B.scatter(change(), owners, [keys.length]);
}

function scattered(pass: Pass, node: NodeOf<"scatter">, keys: Keys): () => Node {
  const sources = Array.from({ length: sizeOf(node.shape) }, (): number[] => []);
  for (const [source, element] of node.indices.entries()) sources[element].push(source);
  return summed(pass, node.args[0], keys, (element) => sources[element]);
}

function joined(pass: Pass, node: Node, keys: Keys): () => Node {
  let filled = 0;
  const parts = node.args.map((arg) => {
    const [start, end] = [filled, filled + sizeOf(arg.shape)];
    filled = end;
    return summed(pass, arg, keys, (element) => (element >= start && element < end ? [element - start] : []));
  });
  return () => parts.reduce((total, part) => B.add(total, part()), B.spread(0, [keys.length]));
}

function reduced(pass: Pass, node: NodeOf<"reduce">, keys: Keys): () => Node {
  const [arg] = node.args;
  const shape = [keys.length, arg.shape[arg.shape.length - 1]];
  const wanted = fibres(pass, keys, shape[1]);
  const change = pass.need(arg, wanted);
  const factor = B.gather(reducePartial(node), elementsOf(wanted, pass.d), shape);
  return () => B.sum((mayIgnore(node, 0) ? B.gate : B.mul)(factor, B.reshape(change(), shape)));
}

function multiplied(pass: Pass, node: NodeOf<"matvec">, keys: Keys): () => Node {
  const [matrix, arg] = node.args;
  const [inputs, outputs] = [arg.shape[arg.shape.length - 1], node.shape[node.shape.length - 1]];
  const rows = elementsOf(keys, pass.d).map((element) => element % outputs);
  const owners = remap(keys, pass.d, (element) => Math.floor(element / outputs));
  const distinct = sortedUnion([owners]);
  const change = pass.need(arg, fibres(pass, distinct, inputs));
  const changes = (): Node => B.reshape(change(), [distinct.length, inputs]);
  const at = positionsIn(distinct, owners);
  if (distinct.length < keys.length) {
    const picked = at.map((fibre, i) => fibre * outputs + rows[i]);
    return () => B.gather(B.matvec(matrix, changes(), node.transposed), picked);
  }
  // One output for each fibre, as on the diagonal: a row times a fibre, not the whole product.
  const [down, across] = node.transposed ? [1, outputs] : [inputs, 1];
  const rowOf = new Int32Array(at.length);
  for (const [i, fibre] of at.entries()) rowOf[fibre] = rows[i];
  const table = new Int32Array(at.length * inputs).map(
    (_, i) => rowOf[Math.floor(i / inputs)] * down + (i % inputs) * across,
  );
  return () => B.gather(B.dot(B.gather(matrix, table, [at.length, inputs]), changes()), at);
}

/** States what `node` needs from its arguments, and returns the function that then builds its own entries. */
function plan(pass: Pass, node: Node, keys: Keys): () => Node {
  const { d, x } = pass;
  const [arg] = node.args;
  if (node === x) return () => B.constant(keys.map((key) => Number(Math.floor(key / d) === key % d)));
  const given = pass.known.get(node);
  if (given) return () => given(keys);
  if (isElementwise(node)) return elementwise(pass, node, keys);
  const size = sizeOf(node.shape);
  const few = (size === 1 || size <= Math.min(FEW_RESULTS, d / 2)) && !pass.implicit.has(node);
  if ((node.op === "reduce" || node.op === "matvec") && few) {
    const cost = topological([node]).length * ENTRIES_A_NODE;
    for (let element = 0; element < size; element++) pass.spend(cost);
    const rows = Array.from({ length: size }, (_, element) => gradient(B.gather(node, [element], []), x));
    return () => B.gather(B.concat(rows), new Int32Array(keys));
  }
  switch (node.op) {
    case "reshape":
      return pass.need(arg, keys);
    case "view":
    case "gather": {
      const table = node.op === "view" ? viewIndices(arg.shape, node.axes, node.shape) : node.indices;
      const moved = remap(keys, d, (element) => table[element]);
      return pass.need(arg, moved);
    }
    case "scatter":
      return scattered(pass, node, keys);
    case "concat":
      return joined(pass, node, keys);
    case "reduce":
      return reduced(pass, node, keys);
    case "matvec":
      return multiplied(pass, node, keys);
    default:
      throw new Error(`no second derivative of ${node.op}`);
  }
}

/** The vector of the entries `wanted`. `spend` hears of each table before it is allocated, and may throw to stop. */
export function jacobianEntries(
  field: Node,
  x: Node,
  wanted: Keys,
  spend: (entries: number) => void = () => {},
  known: KnownJacobians = new Map(),
): Node {
  const [d] = x.shape;
  const active = dependents([field], [x, ...known.keys()]);
  if (!active.has(field)) return B.spread(0, [wanted.length]);
  const implicit = dependents([field], [...known.keys()]);
  const requests = new Map<Node, Keys[]>();
  const done = new Map<Node, { keys: Keys; entries: Node }>();
  const need = (node: Node, keys: Keys): (() => Node) => {
    spend(keys.length);
    const lists = requests.get(node) ?? [];
    requests.set(node, lists);
    lists.push(keys);
    return () => {
      const built = done.get(node) as { keys: Keys; entries: Node };
      return B.gather(built.entries, positionsIn(built.keys, keys));
    };
  };
  const result = need(field, wanted);
  const plans: { node: Node; keys: Keys; build: () => Node }[] = [];
  for (const node of topological([field], (node) => !active.has(node)).reverse()) {
    const lists = requests.get(node);
    if (lists === undefined) continue;
    const keys = sortedUnion(lists);
    plans.push({ node, keys, build: plan({ x, d, active, known, implicit, spend, need }, node, keys) });
  }
  for (const { node, keys, build } of plans.reverse()) done.set(node, { keys, entries: build() });
  return result();
}

/** The vector of ∂field[i]/∂x[i]. */
export function jacobianDiagonal(field: Node, x: Node, spend?: (entries: number) => void): Node {
  const [d] = x.shape;
  const diagonal = new Float64Array(d).map((_, i) => i * d + i);
  return jacobianEntries(field, x, diagonal, spend);
}

/** Σ ∂²e/∂x[i]² of a scalar. */
export function laplacian(e: Node, x: Node, spend?: (entries: number) => void): Node {
  return B.sum(jacobianDiagonal(gradient(e, x), x, spend));
}
