import fc from "fast-check";
import { expect, test } from "vitest";
import { tokenize } from "../../grammar/lexer.ts";
import { parse } from "../../grammar/parse.ts";
import { format } from "../../src/compiler/format/format.ts";
import { sameFile } from "../../src/compiler/format/same.ts";
import { printTree } from "../../src/compiler/print/tree.ts";
import { EXAMPLES } from "./support.ts";

test.each([
  ["  f ( t,x )=- x ** 2+2 ^ - 1*a [ 1 .. d ]", "f(t, x) = -x^2 + 2^-1 * a[1..d]\n"],
  ["g=if(a)then[1,2,]else-1- -.5E3", "g = if (a) then [1, 2] else -1 - -0.5e3\n"],
  ["g = −σ² × π ≤ x[1. .. 2]", "g = -σ^2 × π <= x[1.0..2]\n"],
  ["title=“a \\ b”", 'title = "a \\ b"\n'],
  ['title="\\lambda \\"q\\" \\\\"', 'title = "\\lambda \\"q\\" \\\\"\n'],
  ["\n\n# a  \r\n\r\n\r\nd=1\r\n\r\n", "# a\n\nd = 1\n"],
  [
    "param a=1 # one\nparam long=2#two\n\nd=1     # three",
    "param a = 1     # one\nparam long = 2  #two\n\nd = 1  # three\n",
  ],
  ["grid{T=1,N=2,}\ntrain{}", "grid { T = 1, N = 2 }\ntrain {}\n"],
  [
    "train\n{iters=1,rate=2\n+1, # why\n\n# last\n}",
    "train {\n  iters = 1\n  rate = 2\n    + 1  # why\n\n  # last\n}\n",
  ],
  [
    "f = a\n\n# why\n        - b\ng = [\n[1,\n2],\n# row\n]",
    "f = a\n  # why\n  - b\ng = [\n  [1,\n    2],\n  # row\n]\n",
  ],
  ["", ""],
])("%j becomes %j", (source, expected) => {
  expect(format(source).text).toBe(expected);
  expect(format(expected).text).toBe(expected);
});

test("the examples are formatted", () => {
  for (const source of EXAMPLES.values()) expect(format(source).text).toBe(source);
});

test("a file with a syntax error, or a comma that may be decimal, is left alone", () => {
  expect(format("g = 2x")).toMatchObject({ text: undefined, diagnostics: [{ code: "missing-operator" }] });
  expect(format("g = max(x, 0,5)")).toMatchObject({ text: undefined, diagnostics: [{ code: "ambiguous-comma" }] });
});

test("the check of the formatter's output sees a changed tree or a lost comment", () => {
  const same = (a: string, b: string): boolean => sameFile(parse(a).file, parse(b).file);
  expect(same("g = [a, [b]] # c", "g=[a,[b]]# c")).toBe(true);
  expect(same("g = [[a], b]", "g = [[a, b]]")).toBe(false);
  expect(same("g = a # c", "g = a")).toBe(false);
});

test("however spaces, line ends and comments are strewn, the tree and the comments survive and a second pass changes nothing", () => {
  const gap = fc.oneof(
    { weight: 30, arbitrary: fc.constantFrom(" ", "\t ") },
    fc.constantFrom("\n", "\n\n\n", " # c\n", "\n# c\n"),
  );
  let formatted = 0;
  const property = fc.property(fc.constantFrom(...EXAMPLES.values()), fc.infiniteStream(gap), (original, gaps) => {
    const statements = parse(original).file.statements.map(({ span }) => {
      const plain = original.slice(span.start, span.end);
      const strewn = tokenize(plain)
        .map(({ image }) => image + (image.startsWith("#") ? "" : gaps.next().value))
        .join("");
      return parse(strewn).diagnostics.length === 0 ? strewn : plain;
    });
    const source = statements.join("\n");
    const text = format(source).text ?? "";
    expect(printTree(parse(text).file)).toBe(printTree(parse(source).file));
    expect(text.split("# c").length).toBe(source.split("# c").length);
    expect(format(text).text).toBe(text);
    if (text !== source) formatted++;
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
  expect(formatted).toBeGreaterThan(100);
});
