// Every `bsde` block in the manual is a whole problem that lints clean.
import { expect, test } from "vitest";
import { lint } from "../../src/compiler/lint/lint.ts";
import { PAGES, textOf } from "./pages.ts";

/** A fence may be indented, as it is in a list. */
const BLOCK = /^([ \t]*)(`{3,}|~{3,})bsde\b.*\r?\n([\s\S]*?)^\1\2/gm;

const blocks = PAGES.flatMap((page) => {
  const text = textOf(page);
  return [...text.matchAll(BLOCK)].map((match) => ({
    place: `${page}:${text.slice(0, match.index).split("\n").length}`,
    source: match[3],
  }));
});

test("the blocks are found", () => {
  expect(blocks.map(({ place }) => place)).toContainEqual(expect.stringContaining("docs/tutorial.md"));
});

test.each(blocks)("$place", ({ source }) => {
  const { problem, diagnostics } = lint(source);
  expect(diagnostics.map(({ code, message }) => `${code}: ${message}`)).toEqual([]);
  expect(problem).toBeDefined();
});
