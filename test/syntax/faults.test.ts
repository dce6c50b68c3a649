import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "../../grammar/parse.ts";
import { check } from "../../src/compiler/check/check.ts";
import { applyEdits } from "../../src/compiler/diagnostics/diagnostic.ts";
import { locate, renderDiagnostics } from "../../src/compiler/diagnostics/render.ts";

// The source with the expected span between « and », the code, words of the message or help, and the fixed source.
test.each([
  ["g = «2x»", "missing-operator", "`2 * x`", "g = 2 * x"],
  ["g = (a«)(»b)", "missing-operator", "multiply", "g = (a) * (b)"],
  ["g = «sin x»", "missing-operator", "`sin(x)`"],
  ["g = [«1 2» 3]", "missing-operator", "commas"],
  ["g = «|x|»^2", "foreign-syntax", "`abs(x)`", "g = norm(x)^2"],
  ["g = «|y - 1|»", "foreign-syntax", "`norm(y - 1)`"],
  ["g = «‖x - 1‖»", "foreign-syntax", "norm", "g = norm(x - 1)"],
  ["g = x «.*» x", "foreign-syntax", "element by element", "g = x * x"],
  ["g = «np.exp»(x)", "foreign-syntax", "write `exp`", "g = exp(x)"],
  ["g = «np.linalg.norm»(x)", "foreign-syntax", "no module `np`", "g = norm(x)"],
  ["g = «\\sqrt{x + 1}»", "foreign-syntax", "LaTeX", "g = sqrt(x + 1)"],
  ["g = «\\sigma» * x", "foreign-syntax", "LaTeX", "g = sigma * x"],
  ["g = 2^«{»x}", "foreign-syntax", "round brackets"],
  ["d = 1«;»", "foreign-syntax", "remove", "d = 1"],
  ["grid { T = 1«;» N = 2 }", "foreign-syntax", "commas", "grid { T = 1, N = 2 }"],
  ["g = [1, 2«;» 3, 4]", "foreign-syntax", "by rows"],
  ["«//» note", "foreign-syntax", "`#`", "# note"],
  ["d = 4 «//» the dimension", "foreign-syntax", "`#`", "d = 4 # the dimension"],
  ["d = 7 «//» 2", "foreign-syntax", "floor(a / b)"],
  ["g = i «%» 2", "foreign-syntax", "mod(a, b)"],
  ["param r = «7%»", "foreign-syntax", "per cent", "param r = 0.07"],
  ["g = x[1«:»3]", "foreign-syntax", "`..`"],
  ["g = a«&&»b", "foreign-syntax", "`and`", "g = a and b"],
  ["g = a «||» b", "foreign-syntax", "`or`", "g = a or b"],
  ["g = A«'» @ x", "foreign-syntax", "transpose"],
  ["g = a «if» c else b", "foreign-syntax", "then"],
  ["grid { T«:» 1 }", "foreign-syntax", "`=`", "grid { T = 1 }"],
  ["param r = «0,05»", "decimal-comma", "`0.05`", "param r = 0.05"],
  ["grid { T = «0,5», N = 20 }", "decimal-comma", "`0.5`", "grid { T = 0.5, N = 20 }"],
  ["g = sqrt(«0,5»)", "decimal-comma", "`0.5`", "g = sqrt(0.5)"],
  ["train { iters = «20,000» }", "decimal-comma", "`20000`"],
  ["x0 = [«0,5», 1,5]", "ambiguous-comma", "`0.5`"],
  ["«Let» a = IF b THEN 1 Else 2", "keyword-case", "lower case", "let a = if b then 1 else 2"],
  ["«GRID» { T = 1 }", "keyword-case", "lower case", "grid { T = 1 }"],
  ["g = 0 < t «<» 1", "chained-comparison", "`and`"],
  ["g = sum«(»x\nd = 1", "unclosed-bracket", "`)`"],
  ["g = (x«]»", "unclosed-bracket", "`)`"],
  ["grid «{» T = 1\nd = 1\ntrain { iters = 1 }", "unclosed-bracket", "`}`"],
  ["f = y «+»\ng = 1", "syntax", "expected a value"],
  ["g = x«)»", "syntax", "closes nothing"],
  ["g = «if» x > 0 then 1", "syntax", "no `else`"],
  ["g = if x «=» 0 then 1 else 2", "syntax", "`==`", "g = if x == 0 then 1 else 2"],
  ["g = sum(x, axis«=»0)", "syntax", "no names"],
  ["g = sum(i for i in 1..d, «2»)", "syntax", "another"],
  ["grid «=» { T = 1 }", "syntax", "`{`", "grid { T = 1 }"],
  ["«parm» r = 1", "syntax", "`param`", "param r = 1"],
  ["let «in» = 1", "syntax", "keyword"],
  ['title = «"open»', "syntax", "closing quote"],
  ["g = x²«^»3", "syntax", "brackets"],
  ["g = x «😀»", "unexpected-character", "U+1F600"],
])("%j", (marked, code, words, fixed = undefined) => {
  const source = marked.replace(/[«»]/g, "");
  const { diagnostics } = parse(source);
  expect(diagnostics).toMatchObject([{ code, span: { start: marked.indexOf("«"), end: marked.indexOf("»") - 1 } }]);
  const [{ message, help, fix }] = diagnostics;
  expect(`${message} ${help}`).toContain(words);
  expect(fix && applyEdits(source, fix.edits)).toBe(fixed);
});

test("lists that are evenly spaced raise no doubt about commas", () => {
  expect(parse("g = [[1,0], [0,1]] @ [1,2] + clamp(x,0,1)").diagnostics).toEqual([]);
});

test("three unrelated mistakes give three diagnostics, and broken definitions still declare their names", () => {
  const source = "param r = 0,05\nlet h(a) = exp(a * r\nd = 3\ngrid { T = 1 }\ndiffusion = r\nf = 2y\ng = h(sum(x))";
  const found = locate(check(source).diagnostics, source, "a.bsde");
  expect(found.map(({ code, line }) => `${line} ${code}`)).toEqual([
    "1 decimal-comma",
    "2 unclosed-bracket",
    "6 missing-operator",
  ]);
});

test("statements run together on one line are not then reported missing", () => {
  expect(check("d = 3 grid { T = 1 }\ndiffusion = 1 g(x) = sum(x)").diagnostics.map(({ code }) => code)).toEqual([
    "missing-operator",
    "missing-operator",
  ]);
});

test("any soup of tokens gives spans inside the source, and messages free of grammar terms", () => {
  const words =
    "g let param grid train if then else for in not and x 1 0,5 = , ; ( ) [ ] { } + - ^ ² .. < | . : \\a % \" ' # If \n \n".split(
      " ",
    );
  const soup = fc.array(fc.constantFrom(...words, " ", "\ng = "), { maxLength: 14 });
  const property = fc.property(soup, fc.constantFrom("", " "), (parts, gap) => {
    const source = parts.join(gap);
    for (const { span, message, help } of parse(source).diagnostics) {
      expect(0 <= span.start && span.start <= span.end && span.end <= source.length).toBe(true);
      expect(message + help).not.toMatch(/token|EOF|undefined|Expecting|Paren|Infix/);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("a diagnostic shows its line, with the carets under wide characters and tabs", () => {
  const source = "d = 1\r\nlet\t価 = σ + 2x\r\n";
  expect(renderDiagnostics(parse(source).diagnostics, source, "a.bsde")).toBe(
    [
      "error[missing-operator]: missing an operator between `2` and `x`",
      " --> a.bsde:2:13",
      "  |",
      "2 | let    価 = σ + 2x",
      "  |                 ^^",
      "  = help: To multiply, write `2 * x`.",
      "",
    ].join("\n"),
  );
});

test("an excerpt is short, and carries no control character", () => {
  const source = `g = ${"1 + ".repeat(500)}\x1b[2J${" + 1".repeat(500)}`;
  const [, , , text, marks] = renderDiagnostics(parse(source).diagnostics, source, "a.bsde").split("\n");
  expect(text.length).toBeLessThan(130);
  expect(text[marks.indexOf("^")]).toBe("\ufffd");
});
