// One small bad file for each code, with its expected output. `vitest run -u` rewrites these and docs/lint.md.
import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { readerOfFiles } from "../../src/compiler/data/reader.ts";
import { CODE_GROUPS, CODES, explain } from "../../src/compiler/diagnostics/codes.ts";
import { renderDiagnostics } from "../../src/compiler/diagnostics/render.ts";
import { lint } from "../../src/compiler/lint/lint.ts";

const pathOf = (relative: string): string => fileURLToPath(new URL(relative, import.meta.url));

/** Files that are not worth storing. */
const GENERATED = new Map([
  ["not-text", "\u0000\u0001\u0002".repeat(100)],
  ["file-too-large", "# comment\n".repeat(100_001)],
]);

const DATA = { "ragged.csv": "1,2\n3\n", "totals.csv": "name,spot\nA,1\nTotal,1\n" };
const reader = readerOfFiles((path) => DATA[path]);

test.each([...CODES])("%s", async (code, { severity }) => {
  const source = GENERATED.get(code) ?? readFileSync(pathOf(`codes/${code}.bsde`), "utf8");
  const { diagnostics } = lint(source, { set: new Map(code === "bad-set" ? [["lamda", "2"]] : []), reader });
  expect(diagnostics).toMatchObject([{ code, severity, help: expect.stringMatching(/\S/) }]);
  await expect(renderDiagnostics(diagnostics, source, `${code}.bsde`)).toMatchFileSnapshot(`codes/${code}.txt`);
  expect(explain(code)).toContain(`${severity}[${code}]`);
});

test("every code that the checker can give is in the catalogue", () => {
  const sources = ["check", "lint"].flatMap((folder) => {
    const path = pathOf(`../../src/compiler/${folder}/`);
    const names = readdirSync(path, { recursive: true, encoding: "utf8" }).filter((name) => name.endsWith(".ts"));
    return names.map((name) => readFileSync(path + name, "utf8"));
  });
  const used = [...sources.join("").matchAll(/(?:new Fault\(|\.error\(|\.warning\(|code: )\s*"([a-z-]+)"/g)].map(
    (match) => match[1],
  );
  expect(used.length).toBeGreaterThan(50);
  expect(used.filter((code) => !CODES.has(code))).toEqual([]);
});

test("docs/lint.md lists the catalogue", async () => {
  const path = pathOf("../../docs/lint.md");
  const [introduction] = readFileSync(path, "utf8").split("## Codes\n");
  const rows = [...CODES].map(([code, { severity, summary }]) => `- [\`${code}\`](#${code}) (${severity}): ${summary}`);
  const sections = [...CODE_GROUPS].flatMap(([title, codes]) => [
    `## ${title}`,
    ...[...codes].map(
      ([code, { explanation, example }]) => `### ${code}\n\n${explanation}\n\n\`\`\`text\n${example}\n\`\`\``,
    ),
  ]);
  await expect(`${introduction}## Codes\n\n${rows.join("\n")}\n\n${sections.join("\n\n")}\n`).toMatchFileSnapshot(path);
});
