// What the protocol asks of every server: its order of events, and answers that the client can read.
import { expect, test } from "vitest";
import type { CodeAction, CompletionItem, Hover, SymbolInformation } from "vscode-languageserver";
import { BSDEC } from "../support/command.ts";
import { Client, URI } from "./client.ts";

const SOURCE = "param spare = 1\nd = 1\ngrid { T = 1 }\ndiffusion = 1\ng = sum(x)\n";
const AT_SPARE = { position: { line: 0, character: 7 } };

test("nothing is answered before initialize or after shutdown", async () => {
  const client = new Client([BSDEC, "lsp"]);
  void client.open(SOURCE);
  await expect(client.request("hover", AT_SPARE)).rejects.toMatchObject({ code: -32002 });
  await expect(client.shutDown()).rejects.toMatchObject({ code: -32002 });
  await client.initialize();
  expect(await client.request("hover", AT_SPARE)).toBeNull();
  await expect(client.initialize()).rejects.toMatchObject({ code: -32600 });
  expect(await client.open(SOURCE)).toHaveLength(1);

  await client.shutDown();
  let published = false;
  void client.close().then(() => {
    published = true;
  });
  await expect(client.request("hover", AT_SPARE)).rejects.toMatchObject({ code: -32600 });
  await expect(client.request("unheardOf")).rejects.toMatchObject({ code: -32600 });
  expect([await client.exit(), published]).toEqual([0, false]);
});

test("exit is heard before initialize, and ends with code 1", async () => {
  expect(await new Client([BSDEC, "lsp"]).exit()).toBe(1);
});

test("the server ends when its editor goes, although it is watching a process that lives on", async () => {
  const client = new Client([BSDEC, "lsp", `--clientProcessId=${process.pid}`]);
  await client.initialize();
  expect(await client.hangUp()).toBe(1);
});

test("a client with no capabilities gets only the protocol's first forms", async () => {
  const client = new Client([BSDEC, "lsp"]);
  const { capabilities } = await client.initialize({});
  expect(capabilities).toMatchObject({ codeActionProvider: false, renameProvider: true });
  const [unused] = await client.open(SOURCE);
  expect(unused).not.toHaveProperty("tags");
  expect(await client.request("codeAction", { range: unused.range, context: { diagnostics: [] } })).toEqual([]);

  expect((await client.request<Hover>("hover", AT_SPARE)).contents).toEqual({
    kind: "plaintext",
    value: "param spare = 1\n\nA scalar, equal to 1.\n\nReplace it with --set spare=VALUE.",
  });
  const items = await client.request<CompletionItem[]>("completion", { position: { line: 4, character: 4 } });
  expect(items.find(({ label }) => label === "sum")?.documentation).toMatch(/^The sum/);
  expect(Math.max(...items.map(({ kind }) => Number(kind)))).toBeLessThanOrEqual(18);

  const symbols = await client.request<SymbolInformation[]>("documentSymbol");
  expect(symbols.find(({ name }) => name === "T")).toMatchObject({ containerName: "grid", location: { uri: URI } });
  expect(Math.max(...symbols.map(({ kind }) => kind))).toBeLessThanOrEqual(18);
  await client.stop();
});

test("a client that has the capabilities gets the richer forms, and only the actions that it asks for", async () => {
  const client = new Client([BSDEC, "lsp"]);
  expect((await client.initialize()).capabilities.renameProvider).toEqual({ prepareProvider: true });
  const [{ range }] = await client.open(SOURCE);
  expect((await client.request<Hover>("hover", AT_SPARE)).contents).toMatchObject({ kind: "markdown" });
  const actions = (only: string[]) =>
    client.request<CodeAction[]>("codeAction", { range, context: { diagnostics: [], only } });
  expect((await actions(["quickfix"])).at(-1)).toMatchObject({ kind: "quickfix", isPreferred: false });
  expect(await actions(["source.organizeImports"])).toEqual([]);
  await client.stop();
});
