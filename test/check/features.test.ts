// Dates, jumps, boundaries, obstacles, controls and regions, from the text to the equation.
import { describe, expect, test } from "vitest";
import { structureOf } from "../../src/compiler/analysis/structure.ts";
import { applicability } from "../../src/compiler/applicability.ts";
import { check } from "../../src/compiler/check/check.ts";
import { depthOf, levelsOf } from "../../src/compiler/features.ts";
import { format } from "../../src/compiler/format/format.ts";
import { evaluate } from "../../src/compiler/graph/evaluate.ts";
import { traitsOf } from "../../src/compiler/process/traits.ts";
import { compile } from "../../src/library/compile.ts";
import { completed, problemWith, valueAt } from "../support/formulas.ts";
import { seeded } from "../support/seeded.ts";

const equationWith = (lines) => problemWith(lines).equation;

describe("level functions", () => {
  const outline = (part) =>
    "join" in part ? `${part.join}(${part.parts.map(outline).join(" ")})` : (part.shape[0] ?? 1);

  test.each([
    ["x[1] > 0", "all(1)"],
    ["abs(x) < 1", "all(3 3)"],
    ["norm(x) < 1", "all(1)"],
    ["max(x) < 1 and min(x) >= -1", "all(3 3)"],
    ["max(abs(x)) / 2 < 0.5", "all(3 3)"],
    ["max(x) > 0.5", "all(any(3))"],
    ["not (x[1] > 1 or x[2] > 1)", "all(1 1)"],
    ["not (x[1] > 0 and x[2] > 0)", "all(any(1 1))"],
    ["abs(x[1]) + abs(x[2]) < 1", "all(1 1 1 1)"],
    ["x > 0.5 or x < 0", "all(3)"],
    ["t < 0.5 or x > -1", "all(any(1 all(3)))"],
    ["[x[1] > -1, sum(x) < 1]", "all(1 1)"],
    ["[x[i] < i for i in 1..d]", "all(3)"],
    ["if t < 0.5 then x[1] > 0 else x[2] > 0", "all(1)"],
    ["if x[3] > 0 then x[1] > 0 else x[2] > 0", "all(any(all(1 1) all(1 1)))"],
    ["max(x) - x < 1", "all(3)"],
  ])("%s", (condition, expected) => {
    const equation = equationWith(`domain = ${condition}`);
    expect(outline(equation.domain.faces)).toBe(expected);
    const random = seeded(1);
    const seen = new Set();
    for (let n = 0; n < 100; n++) {
      const point = { t: random.uniform(), x: [0, 0, 0].map(() => 2.6 * random.uniform() - 1.3) };
      const [inside] = valueAt(equation, equation.domain.condition, point);
      expect(Number(valueAt(equation, depthOf(equation.domain.faces), point)[0] > 0)).toBe(inside);
      seen.add(inside);
    }
    expect(seen.size).toBe(2);
  });

  test("a ball's level is the distance to its edge", () => {
    const equation = equationWith("domain = norm(x) < 7");
    expect(valueAt(equation, levelsOf(equation.domain.faces)[0], { x: [3, 4, 0] })).toEqual([2]);
  });
});

test("dates are points of the grid, and equal but for rounding are one", () => {
  const { dates, times } = equationWith("grid { T = 1, N = 4 }\nat [0.51, 3 * 0.1] { pay = 1 }\nat 0.3 { pay = 2 }");
  expect(dates.map((block) => block.times)).toEqual([[3 * 0.1, 0.51], [3 * 0.1]]);
  expect(times).toEqual([0, 3 * 0.1, 0.51, 0.75, 1]);
});

test("with `initial`, the features use the paper's time", () => {
  const { equation } = check(
    "d = 1\ngrid { T = 2 }\npde: diff(u, t) = laplacian(u)\ninitial = t\ndomain = x < 1 + t\nobstacle = t\njump { rate = t, size = t }\nat 0.5 { pay = t }",
  ).problem;
  const { dates, jumps, domain, obstacle } = equation;
  expect(dates[0].times).toEqual([1.5]);
  for (const graph of [dates[0].pay, jumps[0].rate, jumps[0].size, domain.boundary, obstacle, depthOf(domain.faces)])
    expect(valueAt(equation, graph, { t: 1.5, x: [1] })).toEqual([0.5]);
});

describe("draws", () => {
  const drawsOf = (lines) => equationWith(lines).jumps[0].draws.map(({ law, symbol }) => `${law}[${symbol.shape}]`);

  test.each([
    ["jump { rate = 1, size = normal() - normal() }", ["normal[]", "normal[]"]],
    ["let e = normal()\njump { rate = 1, size = e * e + uniform(d) }", ["normal[]", "uniform[3]"]],
    ["let e(s) = s * normal()\njump { rate = 1, size = e(1) + e(2) }", ["normal[]", "normal[]"]],
    ["jump { rate = ones(d), size = x * normal() + normal(d) }", ["normal[3]", "normal[3]"]],
    ["let e = uniform(2)\njump { rate = ones(d), size = e[1] * e[2] + e[1] }", ["uniform[3]", "uniform[3]"]],
  ])("%s", (lines, expected) => expect(drawsOf(lines)).toEqual(expected));

  test("under a vector rate, each coordinate reads its own", () => {
    const [{ size, draws }] = equationWith("let e = normal()\njump { rate = [1, 2, 3], size = [e, 2 * e, e^2] }").jumps;
    expect([...evaluate(size, new Map([[draws[0].symbol, [1, 2, 3]]]))]).toEqual([1, 4, 9]);
  });
});

describe("controls", () => {
  test("bounds give the size, and may be left out", () => {
    const { controls } = equationWith(
      "minimise a { high = [1, 2] }\nminimize b { size = 3, low = 0 }\nf = sum(a) + sum(b)",
    );
    expect(controls.direction).toBe("minimize");
    expect(controls.variables.map(({ name, symbol, low, high }) => [name, symbol.shape, [...low], [...high]])).toEqual([
      ["a", [2], [-Infinity, -Infinity], [1, 2]],
      ["b", [3], [0, 0, 0], [Infinity, Infinity, Infinity]],
    ]);
  });

  test.each([
    ["drift = a\ndiffusion = 1 + a", "constant"],
    ["drift = a * x\ndiffusion = (if a > 0 then a else 1) * x", "geometric"],
    ["drift = a * x\ndiffusion = diag(a * x) @ [[1, 0], [0.6, 0.8], [0, 1]]", "geometric"],
    ["drift = a\ndiffusion = a * x", "euler"],
    ["diffusion = if a > 0 then x else 1", "euler"],
  ])("%s steps as it does with the control's value in its place", (lines, scheme) => {
    const equation = equationWith(`maximize a {}\n${lines}`);
    expect(equation.step.scheme).toBe(scheme);
    const fixed = equationWith(`param a = 0.3\n${lines}${scheme === "euler" ? "\nstep = euler" : ""}`);
    const point = { t: 0, dt: 0.1, x: [1, 2, 3], dW: [0.1, -0.2, 0.3].slice(0, equation.m) };
    const inputs = new Map(Object.entries(point).map(([name, value]) => [equation.symbols[name], value]));
    const next = evaluate(equation.step.next, inputs.set(equation.controls.variables[0].symbol, 0.3));
    expect([...next]).toEqual(valueAt(fixed, fixed.step.next, point).map((value) => expect.closeTo(value, 12)));
  });
});

test("a region is a box", () => {
  const { region } = problemWith("param r = 0.2\nregion { x0 = -1..[1, 2, 3], r = 0.1..0.6 }\nf = r");
  expect([[...region.x0.low], [...region.x0.high], ...region.params]).toEqual([
    [-1, -1, -1],
    [1, 2, 3],
    ["r", { low: 0.1, high: 0.6 }],
  ]);
});

test.each([
  ["domain = abs(x) < 1\njump { rate = ones(d), size = normal() }", true],
  ["minimize a { size = d, low = 0 }\ndrift = a\nf = norm(a)^2", true],
  ["domain = x[1] < 1", false],
  ["jump { rate = [1, 2, 3], size = 1 }", false],
  ["at 1 { x = [1, 2, 3] }", false],
  ["minimize a { low = [0, 1, 2] }\ndrift = a", false],
])("%s is symmetric: %s", (lines, symmetric) => expect(structureOf(equationWith(lines)).symmetric).toBe(symmetric));

test("the scalars of the features are among the reductions", () => {
  const count = (lines) => structureOf(equationWith(lines)).reductions.length;
  expect(count("domain = norm(x) < 1\nat 1 { obstacle = max(x) }")).toBe(count("") + 2);
});

test.each([
  ["at 0.5 { pay = 1 }", ["dates"]],
  ["at 0.5 { obstacle = 1 }", ["obstacle", "dates"]],
  ["obstacle = 1", ["obstacle"]],
  ["jump { rate = 1, size = 1 }", ["jumps"]],
  ["domain = x < 1", ["boundary"]],
  ["minimize a {}\nf = a^2", ["control"]],
  ["region { x0 = 0..1 }", ["region"]],
])("%s is never left out", async (lines, traits) => {
  const equation = equationWith(lines);
  expect(traitsOf(equation)).toEqual(traits);
  expect(applicability(equation).picard).toEqual({ applies: false, reason: expect.stringContaining("does not take") });
  await expect(compile(completed(lines))).rejects.toMatchObject({ code: "not-compiled" });
});

test("no new word is reserved", () => {
  const words = "at jump minimize maximize region domain boundary obstacle pay normal uniform inf".split(" ");
  const lets = words.map((word) => `param ${word} = [1]`).join("\n");
  const equation = equationWith(`${lets}\ngrid { T = inf }\ng = (\n${words.join("[1] +\n")}\n)\nf = 1 +\nat`);
  expect([traitsOf(equation), equation.times.at(-1), valueAt(equation, equation.g, {})]).toEqual([[], 1, [12]]);
  expect(valueAt(equation, equationWith("let normal(a) = 2 * a\ng = normal(2)").g, {})).toEqual([4]);
});

const STATIONARY = "d = 1\ngrid { T = inf }\ndiffusion = 1\ndomain = abs(x) < 1\nboundary = 0\n";

test.each([
  ["at [i / 5000 for i in 1..5000] { pay = 1 }", "too-large", "[i / 5000 for i in 1..5000]"],
  ["at [0.5, 0.5] { pay = 1 }", "bad-dates", "[0.5, 0.5]"],
  ["at 1 { x = 0 }\nat T { x = 1 }", "bad-dates", "T"],
  ["at { pay = 1 }", "bad-dates", "at"],
  ["at t { pay = 1 }", "variable-not-allowed", "t"],
  ["at 1 { pay = y }", "variable-not-allowed", "y"],
  ["at 1 { pay = x }", "shape-mismatch", "x"],
  ["at 1 { coupon = 1 }", "unknown-key", "coupon"],
  ["at 1 { boundary = 1 }", "bad-domain", "boundary"],
  ["at 1 {}", "missing-statement", "at"],
  ["jump { rate = 1e9, size = 1 }", "too-large", "1e9"],
  ["jump { rate = -1, size = 1 }", "negative-rate", "-1"],
  ["jump { rate = uniform(), size = 1 }", "variable-not-allowed", "uniform()"],
  ["let e = normal()\nf = e", "variable-not-allowed", "e"],
  ["jump { rate = 1, size = [normal() for i in 1..d] }", "bad-jump", "normal()"],
  ["jump { rate = ones(d), size = sum(normal(d)) }", "bad-jump", "sum(normal(d))"],
  ["boundary = 1", "bad-domain", "boundary"],
  ["domain = x[1]", "bad-domain", "x[1]"],
  ["domain = x[1] == 1", "bad-domain", "x[1] == 1"],
  ["domain = sum(x > 0) < 2", "bad-domain", "sum(x > 0) < 2"],
  ["minimize a {}\ng = a", "variable-not-allowed", "a"],
  ["minimize a {}\nmaximize b {}\nf = a + b", "bad-control", "maximize"],
  ["minimize a { size = 2, low = [1, 2, 3] }\nf = sum(a)", "shape-mismatch", "[1, 2, 3]"],
  ["minimize u {}", "reserved-name", "u"],
  ["minimize { low = 0 }", "bad-control", "minimize"],
  ["let r = 1\nf = r\nregion { r = 0..2 }", "bad-region", "r"],
  ["region { x0 = 0 }", "bad-region", "0"],
  ["grid { T = 1 / 0 }", "bad-grid", "1 / 0"],
  [`${STATIONARY}g = 1`, "bad-grid", "g"],
  [`${STATIONARY}f = t`, "bad-grid", "t"],
  [`${STATIONARY}at 1 { pay = 1 }`, "bad-grid", "at"],
  [STATIONARY.replace("boundary = 0", ""), "missing-statement", ""],
])("%s gives %s", (lines, code, place) => {
  const source = lines.includes("T = inf") ? lines : completed(lines);
  const found = check(source).diagnostics.map((each) => [each.code, source.slice(each.span.start, each.span.end)]);
  expect(found).toEqual([[code, place]]);
});

test("--set cannot make a problem stationary, or end that", () => {
  expect(check(STATIONARY, { set: new Map([["T", "1"]]) }).diagnostics).toMatchObject([{ code: "bad-set" }]);
  expect(check(completed(""), { set: new Map([["T", "inf"]]) }).diagnostics).toMatchObject([{ code: "bad-set" }]);
});

test.each([
  ["barrier = 80", "domain = "],
  ["exercise = 1", "obstacle = "],
  ["jump = 1", "jump {"],
])("%s points to our way of saying it", (line, advice) => {
  expect(check(completed(line)).diagnostics).toMatchObject([{ help: expect.stringContaining(advice) }]);
});

test.each([
  ["at[i/2 for i in 1..2]{x=2*x,pay=1}", "at [i / 2 for i in 1..2] { x = 2 * x, pay = 1 }"],
  ["at(T)\n{pay=1,\nobstacle=0}", "at (T) {\n  pay = 1\n  obstacle = 0\n}"],
  ["at [\n0.5,\n1\n] {pay=1}", "at [\n  0.5,\n  1\n] { pay = 1 }"],
  ["maximize  a{low=-1}\njump\n{rate=1,size=normal( )}", "maximize a { low = -1 }\njump { rate = 1, size = normal() }"],
])("fmt: %s", (source, text) => expect(format(source).text).toBe(`${text}\n`));
