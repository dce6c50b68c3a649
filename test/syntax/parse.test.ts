import { describe, expect, test } from "vitest";
import { MAX_FAULTS, MAX_NESTING, MAX_SOURCE_LENGTH, MAX_TREE_DEPTH } from "../../grammar/limits.ts";
import { parse, parseExpression } from "../../grammar/parse.ts";
import { Rules } from "../../grammar/rules.ts";
import { printTree } from "../../src/compiler/print/tree.ts";
import { example, lisp } from "./support.ts";

function treeOf(source: string): string {
  const { file, diagnostics } = parse(source);
  expect(diagnostics).toEqual([]);
  return printTree(file);
}

test("the grammar passes Chevrotain's checks for ambiguity", () => {
  expect(() => new Rules(true)).not.toThrow();
});

test.each([
  ["-x^2", "(- (^ x 2))"],
  ["2^-1 * 3", "(* (^ 2 (- 1)) 3)"],
  ["a^b ** c", "(^ a (^ b c))"],
  ["a - b - c", "(- (- a b) c)"],
  ["-a * b", "(* (- a) b)"],
  ["a / b @ c * e", "(* (@ (/ a b) c) e)"],
  ["not a < b and c or e", "(or (and (not (< a b)) c) e)"],
  ["a or b and not c", "(or a (and b (not c)))"],
  ["x[1 + 1..d - 1]^2", "(^ (index x (range (+ 1 1) (- d 1))) 2)"],
  ["A[i, j][1]", "(index (index A i j) 1)"],
  ["if a then 1 else if b then 2 else 3 + 4", "(if a 1 (if b 2 (+ 3 4)))"],
  ["[i * j for i in 1..d, j in 1..i]", "(list for i, j (* i j) (range 1 d) (range 1 i))"],
  ["sum(x[i] for i in 1..d)", "(sum (for i (index x i) (range 1 d)))"],
  ["[[1, .5], [1e-3, 2.],]", "(list (list 1 0.5) (list 0.001 2))"],
  ["[[i for i in 1..2]]", "(list (list for i i (range 1 2)))"],
  ["iffy + input + order", "(+ (+ iffy input) order)"],
  ["−σ² × π · x³", "(· (× (- (^ σ 2)) pi) (^ x 3))"],
  ["a\u00a0≤\u202f10⁻³ or a ≥ 1e−3", "(or (<= a (^ 10 (- 3))) (>= a 0.001))"],
  ["𝑥₀ + µ + diﬀ", "(+ (+ x0 μ) diff)"],
  ["ϕ - φ", "(- ϕ φ)"],
])("%s is %s", (source, tree) => {
  const { expr, diagnostics } = parseExpression(source);
  expect(diagnostics).toEqual([]);
  expect(lisp(expr)).toBe(tree);
});

test.each([
  ["f = a +\n b", "f = a + b"],
  ["f = a\n - b", "f = a - b"],
  ["f =\n a", "f = a"],
  ["f = a # note\n\n # more\n * b", "f = a * b"],
  ["f = max(a,\n b\n)", "f = max(a, b)"],
  ["f = if a\n and b\n then 1\n else\n 2", "f = if a and b then 1 else 2"],
  ["grid {\n T = 1\n + 2,\n N = 3,\n}", "grid { T = 1 + 2, N = 3 }"],
  ["train classic\n{ y0 = [0,\n 1] }", "train classic { y0 = [0, 1] }"],
  ["title = “Black–Scholes”", 'title = "Black–Scholes"'],
  ["title = ‘It’s one’", 'title = "It’s one"'],
  ['title = "a # b" # c', "title = “a # b”"],
])("%j reads as %j", (source, plain) => {
  expect(treeOf(source)).toBe(treeOf(plain));
});

test("line ends, tabs, a byte-order mark and a missing last newline change nothing", () => {
  const source = example("two-rates");
  const variants = [
    source.replaceAll("\n", "\r\n"),
    source.replaceAll("\n", "\r"),
    source.replaceAll(" = ", "\t=\t"),
    `\ufeff${source.trim()}`,
  ];
  for (const variant of variants) expect(treeOf(variant)).toBe(treeOf(source));
});

test("a name that is a keyword in another case is an ordinary name once defined", () => {
  expect(treeOf("param IN = 1\nlet h(Or) = Or + IN")).toContain("name IN");
});

test("comments are kept, and spans count UTF-16 code units", () => {
  const source = "# 😀\nlet σ = 1 # two";
  const { statements, comments } = parse(source).file;
  expect(comments.map(({ text, ownLine }) => [text, ownLine])).toEqual([
    ["# 😀", true],
    ["# two", false],
  ]);
  expect(source.slice(statements[0].span.start, statements[0].span.end)).toBe("let σ = 1");
});

describe("limits", () => {
  const codesOf = (source: string): string[] => parse(source).diagnostics.map(({ code }) => code);

  test.each([
    ["brackets", "(".repeat(100_000)],
    ["brackets on many lines", "[\n".repeat(50_000)],
    ["signs", `${"-".repeat(10_000)}1`],
    ["powers", `${"2^".repeat(10_000)}1`],
    ["conditions", `${"if a then 1 else ".repeat(1000)}1`],
    ["a sum", `${"1+".repeat(10_000)}1`],
    ["indices", `x${"[1]".repeat(10_000)}`],
  ])("endless %s give one error", (_, value) => {
    expect(codesOf(`g = ${value}`)).toEqual(["too-deep"]);
  });

  test("expressions at the limits parse", () => {
    expect(codesOf(`g = ${"exp(".repeat(MAX_NESTING - 1)}1${")".repeat(MAX_NESTING - 1)}`)).toEqual([]);
    expect(codesOf(`g = 1${" + 1".repeat(MAX_TREE_DEPTH)}`)).toEqual([]);
  });

  test("a huge or binary file is refused with one error", () => {
    expect(codesOf("#".repeat(MAX_SOURCE_LENGTH + 1))).toEqual(["file-too-large"]);
    expect(codesOf(`g = ${"1+".repeat(200_000)}1`)).toEqual(["file-too-large"]);
    expect(codesOf("\x7fELF\x02\x01\x01\0")).toEqual(["not-text"]);
  });

  test("a file of nothing but errors is cut short", () => {
    expect(codesOf("1,2,3\n".repeat(5000))).toHaveLength(MAX_FAULTS + 1);
  });
});
