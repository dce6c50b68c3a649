// `interp` against a plain search, and `read` in a problem.
import { expect, test } from "vitest";
import { readerOfFiles } from "../../src/compiler/data/reader.ts";
import * as B from "../../src/compiler/graph/build.ts";
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import { topological } from "../../src/compiler/graph/node.ts";
import { lint } from "../../src/compiler/lint/lint.ts";
import { equationLatex } from "../../src/compiler/print/latex.ts";
import type { Problem } from "../../src/compiler/problem.ts";
import { costOf } from "../../src/runtime/paths/work.ts";
import { completed, formula, problemWith, valueAt } from "../support/formulas.ts";
import { interpolated } from "../support/interpolated.ts";
import { seeded } from "../support/seeded.ts";

const close = (values: readonly number[]) => values.map((value) => expect.closeTo(value, 9));

test.each([
  ["interp([0, 1, 3], [1, 2, -2], x)", [-5, 0.25, 2], [1, 1.25, 0]],
  ["interp([0, 1, 3], [1, 2, -2], x)", [1, 3, Number.POSITIVE_INFINITY], [2, -2, -2]],
  ["interp([5], [7], x)", [0, 5, 9], [7, 7, 7]],
  ["interp([0, 1, 2], x, t)", [1, 2, 4], [1.5]],
  ["interp([0, 2], [0, 4], [[0, 1], [2, 3]]) @ x[1..2]", [1, 10, 0], [20, 44]],
  ["[interp([0, 1], [i, 2 * i], x[i]) for i in 1..3]", [0, 0.5, 1], [1, 3, 6]],
  ["sum(interp([0, 1], [0, 1], x * i) for i in 1..2)", [0.1, 0.4, 0.8], [0.3, 1.2, 1.8]],
  ["grad(sum(interp([0, 1, 3], [1, 2, -2], x)))", [0, 1, 4], [1, -2, 0]],
  ["diff(interp([0, 1], [0, 3], t) * x[1], t)", [2, 0, 0], [6]],
  ["laplacian(sum(interp([0, 9], [0, 18], x^2)))", [1, 2, 4], [8]],
  ["interp([0, 1], [0, 2, 4], [[0, 2, 4], [10, 20, 50]], t, x)", [1, 3, 9], [8, 19, 27]],
  ["interp([0, 2, 4], [0, 1], [[0, 10], [2, 20], [4, 50]], x, t)", [1, 3, 9], [8, 19, 27]],
  ["interp([0], [0, 2], [1, 3], t, x)", [-1, 1, 2], [1, 2, 3]],
  ["interp([0, 1], [0, 1], [[0, x[1]], [x[2], x[3]]], t, t)", [1, 2, 5], [2]],
  ["[interp([0, 1], [0, 1], [[0, 0], [0, i]], t, x[i]) for i in 1..3]", [1, 0.5, 2], [0.5, 0.5, 1.5]],
])("%s at %j", (text, x, expected) => {
  expect(formula(text, 3)(0.5, x)).toEqual(close(expected));
});

test.each([2, 3, 9, 40, 600])("even and uneven tables of %i points agree with a plain search", (n) => {
  const random = seeded(n);
  const line = (length: number, unevenness: number) => {
    let at = -3;
    return Array.from({ length }, () => (at += 1 + unevenness * random.uniform() ** 8));
  };
  for (const unevenness of [0, 0.5, 50]) {
    const [as, bs] = [line(n, unevenness), line(5, unevenness)];
    const table = as.map(() => bs.map(() => random.uniform()));
    const lets = `let as = [${as}]\nlet bs = [${bs}]\nlet table = ${JSON.stringify(table)}`;
    const both = formula(
      "concat(interp(as, table[1..len(as), 1], x[1]), interp(as, bs, table, x[1], x[2]), interp(as, bs, table + (x[1] > inf), t, x[2]))",
      2,
      lets,
    );
    const anywhere = (knots: number[]) => knots[0] - 1 + random.uniform() * (knots[knots.length - 1] - knots[0] + 2);
    for (let trial = 0; trial < 40; trial++) {
      const [a, b] = [trial % 4 ? anywhere(as) : random.pick(as), anywhere(bs)];
      const onGrid = interpolated(
        as,
        table.map((row) => interpolated(bs, row, b)),
        a,
      );
      expect(both(a, [a, b])).toEqual(
        close([
          interpolated(
            as,
            table.map(([first]) => first),
            a,
          ),
          onGrid,
          onGrid,
        ]),
      );
    }
    expect(both(Number.NaN, [Number.NaN, 0])).toEqual([Number.NaN, Number.NaN, Number.NaN]);
  }
});

test("the work on a path hardly grows with the table, and each knot in time is compared with t", () => {
  const problem = (n: number, at: string) => problemWith(`f = sum(interp((1..${n})^2, sin(1..${n}), ${at}))`).equation;
  expect(costOf(problem(4000, "x").f).work).toBeLessThan(2.5 * costOf(problem(16, "x").f).work);
  const { f, symbols } = problem(50, "t");
  const compared = topological([f]).filter(
    (node) => node.op === "binary" && node.fn === "le" && B.unspread(node.args[1]) === symbols.t,
  );
  expect(compared.map(({ args }) => [...evaluate(args[0])])).toEqual([
    Array.from({ length: 48 }, (_, i) => (i + 2) ** 2),
  ]);
});

const FILES = { "my_rates $1.csv": "Time,Rate\n0,1%\n\n2,2%\n1,3%\n", "b.csv": "1,2\n3\n" };
const reader = readerOfFiles((path) => FILES[path]);
const RATES = '"my_rates $1.csv"';

test.each([
  [`f = interp(read(${RATES}, "time") / 12, [1, 2, 3], t)`, "bad-value", "line 5, column Time"],
  [`let A = read(${RATES})\nf = interp(A[1..3, 1], A[1..3, 2], t)`, "bad-value", "line 5, column Time is 1, after 2"],
  ["f = interp([0, 1, 1], [1, 2, 3], t)", "bad-value", "entry 3 is 1, after 1"],
  ["f = interp([1e9, 1e9 + 1], [1, 2], t)", "bad-value", "float32"],
  ["f = interp([0, inf], [1, 2], t)", "bad-value", "finite"],
  ["f = interp(t, [0, 1], [1, 2])", "shape-mismatch", "with the points first"],
  ["f = interp([0, 1], [1, 2, 3], t)", "shape-mismatch", "a vector of 2"],
  ["f = interp([0, 1], [0, 1, 2], [[1, 2], [3, 4], [5, 6]], t, t)", "shape-mismatch", "a 2×3 matrix"],
  ["f = interp([0, 1], [1, 2], t, t)", "bad-arguments", "3 or 5"],
  ["f = interp(x, x, t)", "not-constant", "the points"],
  ['x0 = read("b.csv")\ndrift = read("b.csv")', "bad-data", "b.csv, line 2"],
  ['x0 = read("c.csv")', "no-data", "no such file"],
  [`x0 = read(${RATES}, "rates")`, "bad-data", '"Time", "Rate"'],
  [`x0 = read(${RATES}, 2)`, "bad-arguments", "in quotes"],
])("%j is one %s", (lines, code, words) => {
  const { diagnostics } = lint(completed(lines), { reader });
  expect(diagnostics.map((each) => [each.code, `${each.message} ${each.help}`])).toEqual([
    [code, expect.stringContaining(words)],
  ]);
});

test("a problem lists what it read, `--set` may read, and nothing is read without a reader", () => {
  const source = completed(`param r = 0\nd = len(read(${RATES}))\nf = sum(r) * y`);
  const { problem } = lint(source, { reader, set: new Map([["r", `read(${RATES}, "rate")`]]) });
  expect(problem?.params.get("r")).toEqual(Float64Array.of(0.01, 0.02, 0.03));
  expect(problem?.data.map(({ heading, shape }) => [heading, shape])).toEqual([
    [undefined, [3, 2]],
    ["rate", [3]],
  ]);
  expect(lint(source).diagnostics).toMatchObject([{ code: "no-data" }]);
});

test("a file's name is typeset as text", async () => {
  const { default: katex } = await import("katex");
  const [pde] = equationLatex(completed(`f = sum(read(${RATES}, "rate")) * y`), undefined, reader);
  expect(pde).toContain(String.raw`\texttt{my\_rates\,?1.csv}`);
  expect(() => katex.renderToString(pde)).not.toThrow();
});

test.each([3, 20])("a `pde` tells apart two curves on the same %i points", (n) => {
  const curves = `let a = interp(1..${n}, 1..${n}, x[1])\nlet b = interp(1..${n}, (1..${n})^2, x[1])`;
  const pde = "pde: diff(u, t) + a * diff(u, x[1], x[1]) / 2 + b * diff(u, x[2], x[2]) / 2 = 0";
  const { problem } = lint(`${curves}\nd = 2\nx0 = 2\ngrid { T = 1 }\n${pde}\ng = sum(x)`);
  const { equation } = problem as Problem;
  expect(valueAt(equation, equation.diffusion.times, { t: 0, x: [2.5, 0], dW: [1, 1] })).toEqual(
    close([2.5, 6.5].map(Math.sqrt)),
  );
});
