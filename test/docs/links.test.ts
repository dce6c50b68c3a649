// What the manual points to exists: pages, headings, files and scripts.
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT } from "../support/command.ts";
import { PAGES, textOf } from "./pages.ts";

const proseOf = (page: string) => textOf(page).replace(/^ *```[\s\S]*?^ *```/gm, "");
const found = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((match) => match[1]);

/** As GitHub makes them: only letters, digits, `_` and `-` stay, and each space becomes a hyphen. */
const anchorsOf = (page: string) =>
  found(proseOf(page), /^#+ (.*)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, "")
      .replaceAll(" ", "-"),
  );

const linksOf = (page: string) =>
  found(proseOf(page).replace(/`[^`\n]*`/g, ""), /(?:\]\(|src=")([^)"\s]+)/g).filter((link) => !/^https?:/.test(link));

const FILES = ["src", "grammar", "test", "bench", "scripts", "examples", "editors/neovim"].flatMap((folder) =>
  readdirSync(join(ROOT, folder), { recursive: true, encoding: "utf8" }).map((name) => `/${folder}/${name}`),
);

test.each(PAGES)("the links of %s resolve", (page) => {
  const broken = linksOf(page).filter((link) => {
    const [file, anchor] = link.split("#");
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  });
  expect(broken).toEqual([]);
});

test.each(PAGES)("the source files, folders and scripts that %s names exist", (page) => {
  // A page may leave out the first folders of a path.
  const paths = found(proseOf(page), /`([\w/.-]+\.(?:ts|h|py|lua)|[\w/-]+\/[\w-]+\.bsde|[\w/-]+(?=\/`))\/?`/g);
  const isWritten = (path: string) => /^(dist|slurm)\b/.test(path);
  const isThere = (path: string) => existsSync(join(ROOT, path)) || FILES.some((file) => file.endsWith(`/${path}`));
  expect(paths.filter((path) => !isWritten(path) && !isThere(path))).toEqual([]);
  const { scripts } = JSON.parse(textOf("package.json"));
  expect(found(textOf(page), /npm run ([a-z][\w:-]*)/g).filter((name) => !(name in scripts))).toEqual([]);
});

test("the README lists every page", () => {
  const listed = linksOf("README.md");
  expect(PAGES.filter((page) => page.startsWith("docs/") && !listed.includes(page))).toEqual([]);
});
