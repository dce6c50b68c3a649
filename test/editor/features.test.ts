// Hover, completion and renaming in the blocks of the features. A ‸ in a source marks the cursor.
import { expect, test } from "vitest";
import { TextDocument } from "vscode-languageserver-textdocument";
import { Analysis } from "../../src/lsp/analysis.ts";
import { complete } from "../../src/lsp/completion.ts";
import { hover } from "../../src/lsp/hover.ts";
import { references } from "../../src/lsp/navigation.ts";
import { completed } from "../support/formulas.ts";

function at(lines) {
  const marked = completed(lines);
  return [new Analysis(TextDocument.create("file:///p.bsde", "bsde", 0, marked.replace("‸", ""))), marked.indexOf("‸")];
}

test.each([
  ["ju‸mp { rate = 1, size = 1 }", "E[u(t, x + size)"],
  ["jump { ra‸te = 1, size = 1 }", "Jumps in unit time"],
  ["jump { rate = 1, size = nor‸mal() }", "standard normal"],
  ["minimize a { si‸ze = 2 }\nf = sum(a)", "length of the control"],
  ["minimize a { size = 2 }\nf = sum(‸a)", "A vector of 2.\n\nA control"],
  ["param due = 0.5\nat d‸ue { pay = 1 }", "equal to `0.5`"],
  ["obst‸acle = 1", "value of stopping"],
])("hover in %j", (lines, text) => expect(hover(...at(lines)).contents.value).toContain(text));

test.each([
  ["‸\n", ["at", "jump", "maximize", "domain"], []],
  ["at 1 { pay = 1, ‸ }", ["x", "obstacle"], ["pay", "iters"]],
  ["param due = 1\nat [‸] { pay = 1 }", ["due", "T"], ["x"]],
  ["jump { rate = ‸ }", ["x", "t"], ["iter", "y"]],
  ["param r = 1\nregion { ‸ }", ["x0", "r"], ["iters"]],
  ["minimize a {}\nf = ‸", ["a"], []],
])("completion in %j", (lines, offered, withheld) => {
  const labels = complete(...at(lines)).map(({ label }) => label);
  expect(labels).toEqual(expect.arrayContaining(offered));
  expect(labels.filter((label) => withheld.includes(label))).toEqual([]);
});

test.each([
  ["param ‸r = 1\nat r { pay = r }\nregion { r = 0..2 }", 4],
  ["minimize ‸a {}\ndrift = a\nf = a^2", 3],
])("every use is found in %j", (lines, count) => expect(references(...at(lines), true)).toHaveLength(count));
