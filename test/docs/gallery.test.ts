// The gallery has a row for each example, and each row agrees with its file.
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import { readerOfFiles } from "../../src/compiler/data/reader.ts";
import { traitsOf } from "../../src/compiler/process/traits.ts";
import { ROOT } from "../support/command.ts";
import { textOf } from "./pages.ts";

const ROW = /^\| \[.+?\]\(\.\.\/(examples\/.+?)\) \| .+? \| (\d+) \| (.+) \| (.+?) \|$/gm;
const rows = [...textOf("docs/gallery.md").matchAll(ROW)].map(([, path, d, shows, source]) => ({
  path,
  d,
  shows,
  source,
}));

/** The gallery's word for each trait. */
const WORDS = {
  dates: "dates",
  boundary: "boundary",
  stationary: "stationary",
  jumps: "jumps",
  obstacle: "early exercise",
  control: "control",
  region: "region",
};

test("every example has one row", () => {
  const names = readdirSync(join(ROOT, "examples"), { recursive: true, encoding: "utf8" });
  const files = names.filter((name) => name.endsWith(".bsde")).map((name) => `examples/${name}`);
  expect(rows.map(({ path }) => path).sort()).toEqual(files.sort());
});

test.each(rows)("$path has its row's d, features and source", ({ path, d, shows, source }) => {
  const text = textOf(path);
  const { problem } = check(text, { reader: readerOfFiles((name) => textOf(join(dirname(path), name))) });
  if (!problem) throw new Error(`${path} has errors`);
  expect(problem.equation.d).toBe(Number(d));

  const prose = shows.replace(/\]\(.*?\)/g, "");
  const named = Object.entries(WORDS).flatMap(([trait, word]) => (prose.includes(word) ? [trait] : []));
  const traits = traitsOf(problem.equation).filter((trait) => trait in WORDS);
  expect(named.sort()).toEqual(traits.sort());

  if (source === "–") expect(text).not.toMatch(/^#.*\((19|20)\d\d\)/m);
  else expect(text).toContain(source);
});
