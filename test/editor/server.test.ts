// The built server, driven over real standard input and output. A ‸ in a source marks the cursor.
import { afterAll, beforeAll, expect, test } from "vitest";
import type {
  CodeAction,
  CompletionItem,
  DocumentSymbol,
  Hover,
  Location,
  Range,
  TextEdit,
  WorkspaceEdit,
} from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { BSDEC } from "../support/command.ts";
import { Client, URI } from "./client.ts";

const SOURCE = `title = "😀 σ" # 😀
param σ = 0.2 * 2
let scale(a) = σ * a
d = 3
grid { T = 1, N = 10 }
diffusion = scale(x) + 1
g = sum(σ * x[i] for i in 1..d)
`;

const client = new Client([BSDEC, "lsp", "--stdio"]);
let document = TextDocument.create(URI, "bsde", 0, SOURCE);

beforeAll(async () => {
  await client.initialize();
  expect(await client.open(SOURCE)).toEqual([]);
});

afterAll(async () => {
  expect(await client.stop()).toBe(0);
});

function load(text: string): ReturnType<Client["change"]> {
  document = TextDocument.create(URI, "bsde", 0, text);
  return client.change(text);
}

async function ask<Result>(method: string, marked: string, params: object = {}): Promise<Result> {
  await load(marked.replace("‸", ""));
  return client.request(method, { position: document.positionAt(marked.indexOf("‸")), ...params });
}

/** SOURCE with the cursor put into the first place that reads so. */
const at = (place: string): string => SOURCE.replace(place.replace("‸", ""), place);
const describeRange = (range: Range): string => `${range.start.line + 1}:${document.getText(range)}`;
const applied = (edit: WorkspaceEdit | undefined): string =>
  TextDocument.applyEdits(document, edit?.changes?.[URI] ?? []);

test("a diagnostic lands on its text after an emoji and Greek letters, and an incremental edit clears it", async () => {
  const found = await load(SOURCE.replace('"😀 σ"', '"😀 σ" $'));
  expect(found).toMatchObject([
    { severity: 1, source: "bsdec", range: { start: { line: 0, character: 15 }, end: { character: 16 } } },
  ]);
  expect(await client.change("", found[0].range)).toEqual([]);
});

test("the mathematical checks reach the editor", async () => {
  expect(await load(`${SOURCE}exact = 2 * σ * sum(x)`)).toMatchObject([{ code: "exact-terminal" }]);
});

test.each([
  ["σ * a", "σ a"],
  ["diffusion", "difusion"],
  ["param", "Param"],
])("a quick fix restores %s from %s", async (right, wrong) => {
  const [{ range }] = await load(SOURCE.replace(right, wrong));
  const [action] = await client.request<CodeAction[]>("codeAction", { range, context: { diagnostics: [] } });
  expect(applied(action.edit)).toBe(SOURCE);
});

test("a quick fix silences a warning", async () => {
  const [{ range, severity, tags }] = await load(`${SOURCE}param spare = 1`);
  expect([severity, tags]).toEqual([2, [1]]);
  const actions = await client.request<CodeAction[]>("codeAction", { range, context: { diagnostics: [] } });
  expect(await load(applied(actions.find(({ title }) => title.startsWith("Silence"))?.edit))).toEqual([]);
});

test.each([
  ["sum(‸σ", "A scalar, equal to `0.4`"],
  ["scale(‸x)", "A vector of 3"],
  ["‸sum(", "The sum of a vector"],
  ["= ‸scale", "let scale(a) = σ * a"],
  ["‸N =", "number of equal steps"],
  ["‸diffusion", "A vector of 3"],
])("hover at %s says %s", async (place, words) => {
  const { contents } = await ask<Hover>("hover", at(place));
  expect(contents).toMatchObject({ value: expect.stringContaining(words) });
});

test.each([
  ["‸pde: diff(u, t) = laplacian(u)\ninitial = initial", "The equation as on paper"],
  ["pde: diff(u, t) = laplacian(u)\n‸initial = initial", "u(0, x), in place of g"],
  ["pde: diff(u, t) = laplacian(u)\ninitial = ‸initial", "--set initial=VALUE"],
])("hover in %j says %s", async (lines, words) => {
  const { contents } = await ask<Hover>("hover", `param initial = 1\nd = 2\ngrid { T = 1 }\n${lines}\n`);
  expect(contents).toMatchObject({ value: expect.stringContaining(words) });
});

test.each([
  ["f = 1 + ‸", ["σ", "scale", "y", "z", "norm", "d"], ["dW", "a", "drift"]],
  ["drift = max(sc‸", ["scale", "x"], ["y", "z"]],
  ["let h(p, q) = p * (‸", ["p", "q", "σ"], ["h", "a"]],
  ["f = sum(x[‸] for k in 1..d)", ["k"], ["i"]],
  ["f = y +\n  ‸", ["z"], ["drift"]],
  ["dr‸", ["drift", "param", "train"], ["norm", "diffusion", "pde", "initial"]],
  ["pde: diff(u, t) + ‸", ["u", "hess", "div", "σ"], ["z", "dW", "drift"]],
  ["pde:\n  ‸", ["diff"], ["param"]],
  ["train ‸", ["classic", "guided"], ["iters"]],
  ["train { iters = 5, ‸", ["rate", "batch"], ["iters", "norm"]],
  ["train {\n  iters = 5\n  ‸\n}", ["rate"], ["iters", "drift"]],
  ["train { optimizer = ‸ }", ["adam", "sgd"], ["σ"]],
  ["train { rate = 1 / it‸ }", ["iter", "σ"], ["x"]],
  ["# σ‸", [], ["σ", "drift"]],
])("completion in the half-typed %j", async (text, offered, withheld) => {
  const labels = (await ask<CompletionItem[]>("completion", SOURCE + text)).map(({ label }) => label);
  expect(labels).toEqual(expect.arrayContaining(offered));
  expect(labels.filter((label) => withheld.includes(label))).toEqual([]);
});

test.each([
  ["sum(‸σ", "2:σ"],
  ["x[‸i]", "7:i"],
  ["1..‸d", "4:d"],
  ["= sca‸le", "3:scale"],
])("the definition of %s is at %s", async (place, expected) => {
  expect(describeRange((await ask<Location>("definition", at(place))).range)).toBe(expected);
});

test("references skip text and comments, and include a line that is half typed", async () => {
  const marked = `${at("param ‸σ")}f = (σ +`;
  const lines = async (includeDeclaration: boolean): Promise<string[]> =>
    (await ask<Location[]>("references", marked, { context: { includeDeclaration } })).map(({ range }) =>
      describeRange(range),
    );
  expect(await lines(true)).toEqual(["2:σ", "3:σ", "7:σ", "8:σ"]);
  expect(await lines(false)).toEqual(["3:σ", "7:σ", "8:σ"]);
});

test("rename follows scope, and leaves the keys of a block alone", async () => {
  const marked = "param ‸rate = 1\nlet h(rate) = rate\ng = h(rate)\ntrain { rate = rate }";
  expect(describeRange(await ask<Range>("prepareRename", marked))).toBe("1:rate");
  expect(applied(await ask("rename", marked, { newName: "ρ" }))).toBe(
    "param ρ = 1\nlet h(rate) = rate\ng = h(ρ)\ntrain { rate = ρ }",
  );
});

test.each([
  ["param ‸σ", "a", /already in use/],
  ["param ‸σ", "scale", /already in use/],
  ["scale(‸a)", "σ", /already in use/],
  ["param ‸σ", "exp", /already has a meaning/],
  ["param ‸σ", "2b", /not a name/],
  ["param ‸σ", "in", /not a name/],
  ["1..‸d", "n", /Only a param/],
])("renaming %s to %s is refused", async (place, newName, reason) => {
  await expect(ask("rename", at(place), { newName })).rejects.toThrow(reason);
});

test("the outline lists a broken definition too", async () => {
  await load(`${SOURCE}let later = (`);
  const symbols = await client.request<DocumentSymbol[]>("documentSymbol");
  expect(symbols.map(({ name }) => name)).toEqual(["title", "σ", "scale", "d", "grid", "diffusion", "g", "later"]);
  expect(symbols[4].children?.map(({ name }) => name)).toEqual(["T", "N"]);
});

test("formatting keeps CRLF, and waits until the file parses", async () => {
  const formatted = async (text: string): Promise<string> => {
    await load(text);
    const edits = await client.request<TextEdit[]>("formatting", { options: { tabSize: 4, insertSpaces: true } });
    return TextDocument.applyEdits(document, edits);
  };
  expect(await formatted("# 😀\r\nlet σ=1\r\n\r\n\r\nd = 1\r\n")).toBe("# 😀\r\nlet σ = 1\r\n\r\nd = 1\r\n");
  expect(await formatted("d=1\ng=(")).toBe("d=1\ng=(");
});

test.each([
  ["100,000 open brackets", `${SOURCE}f = ${"(".repeat(100_000)}`],
  ["a binary file", "\x7fELF\0\0\x01"],
  ["d = 1e9", SOURCE.replace("d = 3", "d = 1e9")],
])("%s gets one diagnostic, and the server goes on", async (_, text) => {
  expect(await load(text)).toHaveLength(1);
  expect(await load(SOURCE)).toEqual([]);
});

test("60 lets that each use the last twice are answered", async () => {
  const lets = Array.from({ length: 60 }, (_, i) => `let h${i + 1}(a) = h${i}(a + 1) * h${i}(2 * a)\n`).join("");
  expect(await load(`${SOURCE}let h0(a) = a\n${lets}f = h60(y)`)).toHaveLength(1);
});

test("closing a file clears its diagnostics", async () => {
  expect(await load("g = (")).not.toEqual([]);
  expect(await client.close()).toEqual([]);
  expect(await client.request("documentSymbol")).toBeNull();
});
