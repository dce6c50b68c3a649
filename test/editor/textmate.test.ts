// The TextMate grammar, run by the tokenizer and the regular expression engine of VS Code.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { expect, test } from "vitest";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";
import { KEYWORDS } from "../../grammar/tokens.ts";
import { BUILTINS, STATEMENTS } from "../../src/compiler/check/names/vocabulary.ts";
import { EXAMPLES } from "../syntax/support.ts";

await oniguruma.loadWASM(readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")));
const definition = readFileSync(new URL("../../grammar/bsde.tmLanguage.json", import.meta.url), "utf8");
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => textmate.parseRawGrammar(definition, "bsde.json"),
});
const grammar = (await registry.loadGrammar("source.bsde")) as textmate.IGrammar;

/** Each piece of text with its innermost scope. */
function scopesOf(source: string): [text: string, scope: string][] {
  let stack = textmate.INITIAL;
  return source.split("\n").flatMap((line) => {
    const { tokens, ruleStack } = grammar.tokenizeLine(line, stack);
    stack = ruleStack;
    return tokens.map(({ startIndex, endIndex, scopes }): [string, string] => [
      line.slice(startIndex, endIndex),
      scopes[scopes.length - 1].replace(/\.bsde$/, ""),
    ]);
  });
}

test.each([
  ["param σ = 1e-3", "σ", "variable.other.constant"],
  ["param σ = 1e-3", "1e-3", "constant.numeric"],
  ["let call(s) = s", "call", "entity.name.function"],
  ['title = "a # b" # c', '"a # b"', "string.quoted"],
  ['title = "a # b" # c', "# c", "comment.line.number-sign"],
  ["title = “a”", "“a”", "string.quoted"],
  ["g = x[1..2]", "..", "keyword.operator.range"],
  ["g = x[1..2]", "2", "constant.numeric"],
  ["g = x²", "x", "variable.language"],
  ["g = d1 + input", "d1", "variable.other"],
  ["g = d1 + input", "input", "variable.other"],
  ["train classic {\n  rate = 1\n}", "classic", "entity.name.type.method"],
  ["train classic {\n  rate = 1\n}", "rate", "support.type.property-name"],
  ["at [i / 2 for i in 1..2] { pay = 1 }", "at", "storage.type.block"],
  ["at [i / 2 for i in 1..2] { pay = 1 }", "pay", "support.type.property-name"],
  ["at 1 { x = 0 }\ndomain = x > 0", "domain", "keyword.other.statement"],
  ["maximize vol { low = 0 }", "maximize", "storage.type.block"],
  ["region {\n  x0 = 1..2\n}", "x0", "support.type.property-name"],
  ["g = jump + at", "jump", "variable.other"],
  ["grid { T = 1\ndrift = 0", "drift", "keyword.other.statement"],
])("in %j, %s is %s", (source, text, scope) => {
  expect(scopesOf(source)).toContainEqual([text, scope]);
});

test("it knows every built-in, statement and keyword that the compiler does", () => {
  for (const name of BUILTINS.keys()) expect(scopesOf(`g = ${name}(x)`)).toContainEqual([name, "support.function"]);
  for (const name of STATEMENTS.keys())
    expect(scopesOf(name === "pde" ? "pde: u = 1" : `${name} = 1`)).toContainEqual([name, "keyword.other.statement"]);
  for (const word of KEYWORDS.keys())
    expect(scopesOf(`${word} a`)[0]).toEqual([word, expect.stringMatching(/^(keyword|storage)/)]);
});

test("in the examples only spaces, brackets and commas go without a scope", () => {
  const bare = [...EXAMPLES.values()].flatMap(scopesOf).filter(([, scope]) => scope === "source");
  expect(bare.map(([text]) => text).join("")).toMatch(/^[\s()[\],]+$/);
});
