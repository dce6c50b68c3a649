// The parts of the playground that need no browser: links, data files and colours.
import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";
import { expect, test } from "vitest";
import { check } from "../../src/compiler/check/check.ts";
import { BLOCKS, BUILTINS, STATEMENTS } from "../../src/compiler/check/names/vocabulary.ts";
import { namesRead, readerOf } from "../../src/playground/data.ts";
import { highlight } from "../../src/playground/highlight.ts";
import { draftOf, fragmentOf, MAX_BYTES } from "../../src/playground/link.ts";

const DRAFT = {
  name: "σ.bsde",
  source: 'title = "</script> 𝑥 #%&"\nd = 1\ngrid { T = 1 }\ndiffusion = 1\ng = x * sum(read("a.csv"))\n',
  files: new Map([["a.csv", Uint8Array.of(0xff, 0xfe, 0x32, 0, 10, 0)]]),
  options: { method: "fd", tol: 1e-3, seed: 0 },
} as const;

const packed = (value: unknown) => `v1=${deflateSync(JSON.stringify(value)).toString("base64url")}`;

test("a link gives its draft back, and has nothing that a URL would escape", async () => {
  const fragment = (await fragmentOf(DRAFT)) ?? "";
  expect(fragment).toMatch(/^v1=[\w-]+$/);
  expect(await draftOf(fragment)).toEqual(DRAFT);
});

test("a link of the first version opens", async () => {
  const fragment = readFileSync(new URL("../fixtures/playground-link-1.txt", import.meta.url), "utf8").trim();
  expect(await draftOf(fragment)).toEqual(DRAFT);
});

test("a link that is cut, wrong or too large is refused, and none that large is made", async () => {
  const good = { ...DRAFT, files: {} };
  const huge = "#".repeat(MAX_BYTES);
  await draftOf(packed(good));
  for (const fragment of [
    packed(good).slice(0, -4),
    "top",
    "v1=%%",
    packed(null),
    ...[{ source: 1 }, { files: { a: "%" } }, { options: { iters: -1 } }, { source: huge }].map((change) =>
      packed({ ...good, ...change }),
    ),
  ]) {
    await expect(draftOf(fragment)).rejects.toThrow("this link is damaged");
  }
  await expect(draftOf("v2=abc")).rejects.toThrow("newer bsdec");
  expect(await fragmentOf({ ...DRAFT, source: huge })).toBeUndefined();
});

test("a file is found by its name alone, unless two paths end in that name", () => {
  const files = new Map([["a.csv", new TextEncoder().encode("2\n")]]);
  const checked = (first: string, second: string) => {
    const source = `d = 1\nx0 = read("${first}") + read("${second}")\ngrid { T = 1 }\ndiffusion = 1\ng = x\n`;
    return check(source, { reader: readerOf(files, namesRead(source)) });
  };
  expect([...(checked("data/a.csv", "./data/a.csv").problem?.equation.x0 ?? [])]).toEqual([4]);
  expect(checked("old/a.csv", "new/a.csv").diagnostics[0].message).toContain("has the name of another file");
  expect(checked("a.csv", "b.csv").diagnostics[0].help).toBe("Drop b.csv on this page.");
});

const colours = (line: string) => highlight(line).map(({ start, end, role }) => `${line.slice(start, end)}:${role}`);

test("every word of the language has its colour, and a file's own names have none", () => {
  for (const word of STATEMENTS.keys()) expect(colours(`${word} = a`)).toEqual([`${word}:statement`]);
  for (const word of BLOCKS.keys()) expect(colours(`${word} a { b = c }`)).toEqual([`${word}:statement`, "b:key"]);
  for (const word of BUILTINS.keys()) expect(colours(`${word}(a)`)).toEqual([`${word}:function`]);
  expect(colours("let domain = jump + exp")).toEqual(["let:keyword"]);
  expect(colours('pde: x² if "#" # if').join(" ")).toBe(
    'pde:statement x:variable ²:number if:keyword "#":string # if:comment',
  );
});
