// What may be typed at the cursor. The statement there is seldom whole, so the tokens before the cursor decide.
import type { IToken } from "chevrotain";
import { type CompletionItem, CompletionItemKind as Kind, MarkupKind } from "vscode-languageserver";
import { type Expr, operandsOf, type Statement, valuesOf } from "../../grammar/ast.ts";
import { lacksRightSide, opensEquation } from "../../grammar/equation.ts";
import { tokenize } from "../../grammar/lexer.ts";
import * as T from "../../grammar/tokens.ts";
import * as V from "../compiler/check/names/vocabulary.ts";
import type { Analysis } from "./analysis.ts";

const OPENERS: ReadonlyMap<string, string> = new Map([
  ["param", "A constant that `--set` can replace."],
  ["let", "A named expression or function."],
  ["grid", "The time grid: `grid { T = 1, N = 20 }`."],
  ["train", "Settings of the training: `train { iters = 2000 }`."],
  ...[...V.BLOCKS]
    .filter(([word]) => !word.endsWith("ise"))
    .map(([word, { meaning, example }]): [string, string] => [word, `${meaning} As in \`${example}\`.`]),
]);
const WORDS = ["if", "then", "else", "and", "or", "not", "for", "in"];

function item(label: string, kind: Kind, meaning?: string, detail?: string): CompletionItem {
  return { label, kind, detail, documentation: meaning ? { kind: MarkupKind.Markdown, value: meaning } : undefined };
}

function items(meanings: Iterable<readonly [string, string]>, kind: Kind): CompletionItem[] {
  return [...meanings].map(([label, meaning]) => item(label, kind, meaning));
}

export function complete(analysis: Analysis, offset: number): CompletionItem[] {
  const { source, result } = analysis;
  if (result.diagnostics.some(({ code }) => code === "file-too-large" || code === "not-text")) return [];
  const statement = result.file.statements.findLast(({ span }) => span.start < offset);
  const tokens = tokenize(source.slice(statement?.span.start ?? 0, offset));
  const last = tokens.at(-1);
  if (T.is(last, T.Comment, T.OpenText)) return [];
  // The word being typed is the editor's to match.
  if (last && T.matchName(last.image, 0) && /\S$/.test(source[offset - 1])) tokens.pop();

  const code = tokens.filter((token) => !T.is(token, T.Newline, T.Comment));
  const depth = code.reduce((open, token) => open + T.depthChange(token), 0);
  const finished =
    T.is(tokens.at(-1), T.Newline) &&
    !T.is(code.at(-1), T.Infix, T.Equals, T.Not, T.If, T.Then, T.Else) &&
    !lacksRightSide(code);
  if (code.length === 0 || (finished && depth <= 0)) {
    const stated = new Set(
      result.file.statements.flatMap((each) =>
        each.kind === "definition" && !each.keyword && each.name.span.end !== offset ? [each.name.text] : [],
      ),
    );
    const missing = [...V.STATEMENTS].filter(([name]) => !stated.has(name) && !V.clashes(name, stated));
    return [
      ...missing.map(([name, { meaning }]) => ({
        ...item(name, Kind.Property, meaning),
        ...(name === "pde" && { insertText: "pde: " }),
      })),
      ...items(OPENERS, Kind.Keyword),
    ];
  }
  if (statement?.kind === "block") return inBlock(analysis, statement.name.text, code, depth, finished, offset);
  const owner = statement?.kind === "definition" ? statement : undefined;
  const own = owner?.keyword === "param" ? [] : owner?.keyword ? undefined : V.STATEMENTS.get(code[0].image)?.variables;
  if (opensEquation(code)) return inExpression(analysis, own, offset).filter(({ label }) => label !== "z");
  if (!code.some((token) => T.is(token, T.Equals))) return depth > 0 && own ? variables(own) : [];
  const euler = code[0].image === "step" ? [item("euler", Kind.EnumMember, "The Euler-Maruyama step.")] : [];
  return [...euler, ...inExpression(analysis, own, offset)];
}

function keysOf({ names }: Analysis, block: string): (readonly [key: string, meaning: string])[] {
  if (block === "region") {
    const params = [...names.globals.values()].filter(({ kind }) => kind === "param").map(({ name }) => name.text);
    return ["x0", ...params].map((name) => [name, "A range, as in `0.1..0.6`."]);
  }
  const keys = V.BLOCKS.get(block)?.keys;
  return keys
    ? [...keys].map(([key, { meaning }]) => [key, meaning])
    : [...(block === "grid" ? V.GRID_KEYS : V.TRAIN_KEYS)];
}

function inBlock(
  analysis: Analysis,
  block: string,
  code: readonly IToken[],
  depth: number,
  finished: boolean,
  offset: number,
): CompletionItem[] {
  const last = code.at(-1);
  const info = V.BLOCKS.get(block);
  if (block === "at" && !code.some((token) => T.is(token, T.LBrace))) return inExpression(analysis, [], offset);
  if (depth <= 0)
    return block === "train" && code.length === 1 ? V.TRAIN_LABELS.map((label) => item(label, Kind.EnumMember)) : [];
  if (depth === 1 && (finished || T.is(last, T.LBrace, T.Comma))) {
    const given = new Set(code.filter((_, i) => T.is(code[i + 1], T.Equals)).map(({ image }) => image));
    const keys = keysOf(analysis, block).filter(([key]) => !given.has(key));
    return items(keys, Kind.Property);
  }
  const key = code.findLast((_, i) => T.is(code[i + 1], T.Equals))?.image ?? "";
  if (info) return inExpression(analysis, info.keys.get(key)?.variables ?? [], offset);
  const words = V.TRAIN_WORDS.get(key)?.map((word) => item(word, Kind.EnumMember));
  return words ?? inExpression(analysis, key === "rate" || key === "batch" ? ["iter"] : [], offset);
}

/** All of them if `allowed` is undefined, as in a let, which may use what its users may. */
function variables(allowed: readonly V.Variable[] | undefined): CompletionItem[] {
  return items(
    [...V.VARIABLES].filter(([name]) => allowed?.includes(V.variableNamed(name) as V.Variable) ?? true),
    Kind.Variable,
  );
}

function inExpression(
  analysis: Analysis,
  allowed: readonly V.Variable[] | undefined,
  offset: number,
): CompletionItem[] {
  const statement = analysis.result.file.statements.findLast(({ span }) => span.start < offset);
  const defined = [...analysis.names.globals.values()]
    .filter(({ kind, definition }) => kind !== "fixed" && definition !== statement)
    .map(({ kind, name }) =>
      item(
        name.text,
        kind === "function" ? Kind.Function : kind === "param" ? Kind.Constant : Kind.Variable,
        undefined,
        kind,
      ),
    );
  const all = [
    ...WORDS.map((word) => item(word, Kind.Keyword)),
    ...[...V.BUILTINS].map(([name, { signature, meaning }]) => item(name, Kind.Function, meaning, signature)),
    ...items(V.CONSTANTS, Kind.Constant),
    ...variables(allowed),
    ...defined,
    ...localsAt(analysis.source, statement, offset).map((name) => item(name, Kind.Variable)),
  ];
  return [...new Map(all.map((each) => [each.label, each])).values()];
}

function localsAt(source: string, statement: Statement | undefined, offset: number): string[] {
  const within = (expr: Expr): string[] => {
    // In text that did not parse, any name before an `in` may be the variable of a range.
    if (expr.kind === "error") {
      return expr.names
        .filter(({ span }) => /^\s+in\b/.test(source.slice(span.end, span.end + 20)))
        .map(({ text }) => text);
    }
    if (offset < expr.span.start || offset > expr.span.end) return [];
    const own = expr.kind === "comprehension" ? expr.clauses.map(({ variable }) => variable.text) : [];
    return [...own, ...operandsOf(expr).flatMap(within)];
  };
  if (statement?.kind === "block") return valuesOf(statement).flatMap(within);
  if (statement?.kind !== "definition") return [];
  return [...((statement.keyword && statement.parameters) || []).map(({ text }) => text), ...within(statement.value)];
}
