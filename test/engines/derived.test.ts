// The functions that are built from others: their values and slopes in float32 on each engine, against closed forms.
import { test } from "vitest";
import { gradient } from "../../src/compiler/graph/differentiate.ts";
import { at } from "../../src/compiler/problem.ts";
import { assign, buffer, load, write } from "../../src/compiler/program.ts";
import { formula, problemWith, valueAt } from "../support/formulas.ts";
import { interpolated } from "../support/interpolated.ts";
import { ENGINES, expectClose } from "./support.ts";

const signed = (...sizes: number[]) => sizes.flatMap((size) => [size, -size]);
const SMALL = [0, ...signed(1e-30, 1e-9, 3e-8, 1e-5, 0.003, 0.3, 0.75, 0.99999)];
const WIDE = [...SMALL, ...signed(1, 2.5, 9, 30, 80)];
const HALVES = [...signed(0.49999997, 0.5, 1.5, 2.5, 3, 8388609, 1e30)];
const density = (a: number) => Math.exp((-a * a) / 2) / Math.sqrt(2 * Math.PI);
const logistic = (a: number) => 1 / (1 + Math.exp(-a));

function table(n: number, knot: (i: number) => number, text: string) {
  const xs = Array.from({ length: n }, (_, i) => knot(i + 1));
  const ys = xs.map((_, i) => 2 + (((i + 1) * 5) % 7));
  const value = (a: number) => interpolated(xs, ys, a);
  const points = [-1e30, 1e30, ...Array.from({ length: 20 }, (_, i) => knot(1 + ((i * 7919) % n)) + (i % 3) / 4)];
  const slope = (a: number) => (value(a + 0.125) - value(a)) * 8;
  return [`interp(${text}, 2 + mod(5 * (1..${n}), 7), a)`, points, value, slope];
}

const CASES = [
  ["asin(a)", SMALL, Math.asin, (a) => 1 / Math.sqrt(1 - a * a)],
  ["acos(a)", SMALL, Math.acos, (a) => -1 / Math.sqrt(1 - a * a)],
  ["atan2(a, -2)", WIDE, (a) => Math.atan2(a, -2), (a) => -2 / (4 + a * a)],
  ["atan2(a, 2)", WIDE, (a) => Math.atan2(a, 2), (a) => 2 / (4 + a * a)],
  ["atan2(-2, a)", WIDE, (a) => Math.atan2(-2, a), (a) => 2 / (4 + a * a)],
  ["ceil(a)", HALVES, Math.ceil, () => 0],
  ["round(a)", HALVES, (a) => Math.sign(a) * Math.round(Math.abs(a)), () => 0],
  ["log1p(a)", [...SMALL, 1, 7, 1e30], Math.log1p, (a) => 1 / (1 + a)],
  ["expm1(a)", WIDE, Math.expm1, Math.exp],
  ["softplus(a)", [...WIDE, 1e30], (a) => Math.max(a, 0) + Math.log1p(Math.exp(-Math.abs(a))), logistic],
  ["normpdf(a)", [...SMALL, 1, -2.5], density, (a) => -a * density(a)],
  [
    "logsumexp([a, 500, 500])",
    [0, 498, 500, 503, 1e30],
    (a) => (a > 600 ? a : 500 + Math.log(2 + Math.exp(a - 500))),
    (a) => 1 / (1 + 2 * Math.exp(500 - a)),
  ],
  [
    "cumsum(a^(1..7))[6]",
    [0.5, 2, -3],
    (a) => (a ** 7 - a) / (a - 1),
    (a) => 1 + 2 * a + 3 * a ** 2 + 4 * a ** 3 + 5 * a ** 4 + 6 * a ** 5,
  ],
  ["(outer([a, 1], concat(a, [2, a])) @ [1, 2, 3])[1]", [0.5, -3], (a) => 4 * a * a + 4 * a, (a) => 8 * a + 4],
  table(2, (i) => i, "1..2"),
  table(6, (i) => i * i, "(1..6)^2"),
  table(1000, (i) => i * i, "(1..1000)^2"),
  table(5000, (i) => 3 * i, "3 * (1..5000)"),
].map(([text, given, value, slope]) => {
  const { equation } = problemWith(`d = 1\nlet a = x[1]\nf = ${text}`);
  const points = given.map(Math.fround);
  const graphs = [equation.f, gradient(equation.f, equation.symbols.x)];
  return { text, equation, points, graphs, expected: [points.map(value), points.map(slope)] };
});

test.each(CASES)("$text on the host", ({ equation, points, graphs, expected }) => {
  for (const [i, graph] of graphs.entries()) {
    const found = points.flatMap((point) => valueAt(equation, graph, { x: [point] }));
    expectClose(found, expected[i], { relative: 1e-11, label: `derivative ${i}` });
  }
});

test.each(Object.entries(ENGINES))("%s keeps six digits of each", async (_, create) => {
  const paths = Math.max(...CASES.map(({ points }) => points.length));
  const runs = CASES.map(({ equation, graphs }) => {
    const x = buffer("x", "path", [1]);
    const outputs = graphs.map(({ shape }) => buffer("out", "path", shape));
    const writes = graphs.map((graph, i) => write(outputs[i], at(equation, graph, { x: load(x) })));
    return { x, outputs, statement: assign(...writes) };
  });
  const machine = await (await create()).load({ all: { paths, body: runs.map(({ statement }) => statement) } }, 1);
  for (const [i, { points }] of CASES.entries()) {
    machine.write(
      runs[i].x,
      Array.from({ length: paths }, (_, path) => points[path] ?? 0),
    );
  }
  machine.run("all");
  for (const [i, { text, points, expected }] of CASES.entries()) {
    for (const [order, output] of runs[i].outputs.entries()) {
      const found = machine.read(output).subarray(0, points.length);
      expectClose(found, expected[order], { relative: 1e-6, absolute: 1e-37, label: `derivative ${order} of ${text}` });
    }
  }
  machine.dispose();
});

test.each([
  ["asin([-1, 1, 2] + 0 * x)", [-Math.PI / 2, Math.PI / 2, Number.NaN]],
  ["acos([-1, 1, -2])", [Math.PI, 0, Number.NaN]],
  ["atan2([0, 0, 1], [0, -1, 0])", [0, Math.PI, Math.PI / 2]],
  ["log1p([-1, -2, inf])", [Number.NEGATIVE_INFINITY, Number.NaN, Number.POSITIVE_INFINITY]],
  ["laplacian(softplus(x[1] - 1) + expm1(x[2] - 2) + log1p(x[3] - 3))", [0.25]],
  ["laplacian(logsumexp(x - [1, 2, 3]))", [2 / 3]],
  ["[logsumexp(x[j] for j in 1..i) for i in 1..2]", [1, Math.log(Math.E + Math.E ** 2)]],
  ["cumsum([1, inf, 1]) + cumsum(x)", [2, Number.POSITIVE_INFINITY, Number.POSITIVE_INFINITY]],
  ["sum(cumsum(i * x) for i in 1..2)", [3, 9, 18]],
  ["concat(7, x, x[2..1], [8])", [7, 1, 2, 3, 8]],
  ["[concat(i, x[1..2] * i) for i in 1..2] @ [100, 10, 1]", [112, 224]],
  ["concat(eye(2), [x[2..3]]) @ [1, 10]", [1, 10, 32]],
  ["sum(outer(x, [i, 1]) for i in 1..2) @ [1, 10]", [23, 46, 69]],
  ["[len(x), len([x, x]), len(x[2..1])]", [3, 2, 0]],
  ["[det([[0, 2], [3, 1]]), det(2 * eye(3)), det([[1, 2], [2, 4]])]", [-6, 8, 0]],
  ["det([[1e200, 1, 0], [0, 1e200, 0], [0, 0, -1e-300]]) / 1e100", [-1]],
])("%s", (text, expected) => {
  expectClose(formula(text, 3)(0, [1, 2, 3]), expected, { relative: 1e-12 });
});
