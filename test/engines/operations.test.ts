// Every operation of the graph, on each engine, against the float64 interpreter.
import { beforeAll, describe, it } from "vitest";
import * as B from "../../src/compiler/graph/build.ts";
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import { type BinaryFn, type Node, type Shape, sizeOf, type UnaryFn } from "../../src/compiler/graph/node.ts";
import { BINARY, UNARY } from "../../src/compiler/graph/scalar.ts";
import { assign, buffer, load, write } from "../../src/compiler/program.ts";
import { createRandom } from "../../src/runtime/engines/random.ts";
import { TARGETS, withTarget } from "../native/targets.ts";
import { ENGINES, expectClose } from "./support.ts";

const AWKWARD = [Number.NaN, Infinity, -Infinity, 0, 1, -1, 2, -3, 0.375, -2.5, -6];
/** Each pair of awkward values is a path. */
const PATHS = AWKWARD.length ** 2;

const random = createRandom(5);
const data = new Map<Node, ArrayLike<number>>();

function input(scope: "path" | "shared", shape: Shape, values?: number[]): Node {
  const node = load(buffer(`input${data.size}`, scope, shape));
  data.set(node, values ?? random.normal(sizeOf(shape) * (scope === "path" ? PATHS : 1), 1));
  return node;
}

const pairs = AWKWARD.flatMap((first) => AWKWARD.map((second) => [first, second]));
const [p, q] = [0, 1].map((at) =>
  input(
    "path",
    [],
    pairs.map((pair) => pair[at]),
  ),
);
const row = input("shared", [AWKWARD.length], AWKWARD);
const [zero, nan] = [0, Number.NaN].map((value) => input("shared", [], [value]));
const [v, long, cube] = [[5], [70], [2, 3, 5]].map((shape) => input("path", shape));
const high = input("path", [2, 2, 3, 1, 2, 2, 2]);
const [matrix, w] = [[4, 5], [5]].map((shape) => input("shared", shape));
// Negation also gives the NaN whose sign bit is set.
const [a, b] = [p, q].map((node) => B.concat([node, B.neg(node)]));
// JavaScript and C disagree on 1 to the power NaN or ∞.
const base = B.select(B.eq(B.abs(a), 1), 3, a);

const withinPaths: Record<string, Node> = {
  ...Object.fromEntries((Object.keys(UNARY) as UnaryFn[]).map((fn) => [fn, B.unary(fn, a)])),
  ...Object.fromEntries(
    (Object.keys(BINARY) as BinaryFn[]).map((fn) => [fn, B.binary(fn, fn === "pow" ? base : a, b)]),
  ),
  "lookup at awkward positions": B.lookup(Float64Array.of(3, -1, 4, 1.5), a),
  "lookup at shared positions": B.lookup(Float64Array.of(3, -1, 4, 1.5), row),
  "lookup at a shared scalar": B.lookup(Float64Array.of(3, -1), nan),
  "max of a path's scalar and a shared vector": B.max(p, row),
  "min of a shared vector and a path's scalar": B.min(row, p),
  "max with 0": B.max(0, a),
  "min with a constant": B.min(1.5, a),
  "max with a shared NaN": B.max(p, nan),
  "gate by a shared 0": B.gate(zero, p),
  "gate that spreads": B.gate(p, row),
  "comparison that spreads": B.le(row, p),
  "select by a value": B.select(p, q, 7),
  "select by a comparison, spread": B.select(B.lt(p, q), row, p),
  "select by a shared scalar": B.select(zero, nan, v),
  "finiteOr of awkward values": B.finiteOr(a, q),
  "finiteOr that spreads": B.finiteOr(p, row),
  "finiteOr of finite values": B.finiteOr(v, 0),
  "shared scalars alone": B.select(B.lt(zero, 1), B.exp(B.sum(w)), nan),
  ...Object.fromEntries(
    (["sum", "prod", "min", "max"] as const).flatMap((fn) => [
      [`${fn} of awkward values`, B.reduce(fn, B.concat([p, 0.5, B.neg(q)]))],
      [`${fn} along the last of three axes`, B.reduce(fn, cube)],
    ]),
  ),
  permutation: B.permute(cube, [2, 0, 1]),
  "permutation of seven axes": B.permute(high, [6, 4, 2, 0, 1, 3, 5]),
  "view with new axes between": B.view(B.reshape(B.slice(long, 0, [6]), [2, 3]), [3, 1], [2, 3, 2, 2, 3]),
  "view of a shared matrix": B.mul(p, B.view(matrix, [2, 0], [5, 2, 4])),
  gather: B.gather(cube, [29, 0, 0, 7], [2, 2]),
  "long slice": B.slice(long, 3, [40]),
  "scatter with repeats": B.scatter(v, [3, 0, 3, 5, 3], [2, 4]),
  "concat of short parts": B.concat([v, w, 2, zero, p]),
  "concat of long parts": B.concat([long, B.constant(random.normal(40, 1)), cube]),
  matvec: B.matvec(matrix, v),
  "matvec with leading axes": B.matvec(matrix, cube),
  "transposed matvec": B.matvec(matrix, B.slice(v, 1, [4]), true),
  "matvec by the same data in another shape": B.matvec(B.reshape(matrix, [5, 4]), v, true),
  "matvec of shared values": B.matvec(matrix, w),
  "matvec of a NaN": B.matvec(matrix, B.select(B.eq(p, p), v, B.neg(p))),
};

function onPath(node: Node, path: number): Float64Array {
  const bindings = [...data].map(([source, values]) => {
    const size = sizeOf(source.shape);
    const start = source.path ? path * size : 0;
    return [source, Array.from({ length: size }, (_, i) => values[start + i])] as const;
  });
  return evaluate(node, new Map(bindings));
}

function overPaths(node: Node): number[] {
  const all = Array.from({ length: PATHS }, (_, path) => onPath(node, path));
  return [...all[0]].map((_, i) => all.reduce((sum, values) => sum + values[i], 0));
}

const [rows, columns] = [B.slice(long, 0, [6, 4]), B.reshape(cube, [6, 5])];
const acrossPaths: Record<string, [Node, () => number[]]> = {
  pathsum: [B.pathsum(cube), () => overPaths(cube)],
  pathcount: [B.pathcount(), () => [PATHS]],
  outer: [B.outer(long, v), () => overPaths(B.mul(B.extend(long, [5]), B.spread(v, [70, 5])))],
  "outer with leading axes": [B.outer(rows, columns), () => overPaths(B.matmul(B.transpose(rows), columns))],
};

const cases = [
  ...Object.entries(withinPaths).map(([name, node]) => {
    const expected = (): number[] => pairs.flatMap((_, path) => [...onPath(node, path)]);
    // Functions of the awkward values must be right in the tails too, where they are tiny.
    const absolute = name in UNARY ? 0 : 5e-6;
    return { name, node, expected, absolute, output: buffer("output", "path", node.shape) };
  }),
  ...Object.entries(acrossPaths).map(([name, [node, expected]]) => {
    return { name, node, expected, absolute: 2e-4, output: buffer("output", "shared", node.shape) };
  }),
];

// With AVX2, some of these loops are ones that GCC 12 wrongly deletes unless it is told that address 0 may be valid.
const narrow = TARGETS.filter(({ name }) => name === "AVX2");
const engines = [
  ...Object.entries(ENGINES),
  ...narrow.map((target) => [target.name, () => withTarget(target, async (engine) => engine)] as const),
];

describe.each(engines)("%s", (_name, create) => {
  const results = new Map<string, Float32Array>();
  beforeAll(async () => {
    const body = cases.map(({ node, output }) => assign(write(output, node)));
    const machine = await (await create()).load({ all: { paths: PATHS, body } }, 1);
    for (const [node, values] of data) if (node.op === "load") machine.write(node.buffer, values);
    machine.run("all");
    for (const { name, output } of cases) results.set(name, machine.read(output));
    machine.dispose();
  });

  it.each(cases)("$name", ({ name, expected, absolute }) => {
    expectClose(results.get(name) as Float32Array, expected(), { relative: 1e-5, absolute, label: name });
  });
});
