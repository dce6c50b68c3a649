// The colours of a line, from the language's own tokens and its one list of words.
import type { IToken } from "chevrotain";
import type { Span } from "../../grammar/ast.ts";
import { tokenize } from "../../grammar/lexer.ts";
import { plainName } from "../../grammar/spelling.ts";
import * as T from "../../grammar/tokens.ts";
import * as V from "../compiler/check/names/vocabulary.ts";

export type Role = "comment" | "string" | "number" | "keyword" | "statement" | "key" | "function" | "variable";

const opensBlock = (word: string): boolean => word === "grid" || word === "train" || V.BLOCKS.has(word);
const WORDS = new Set([...V.TRAIN_WORDS.values()].flat());

function roleOfName(tokens: readonly IToken[], i: number): Role | undefined {
  const [word, next] = [plainName(tokens[i].image), tokens[i + 1]];
  if (T.is(tokens[i - 1], T.Declarer)) return undefined;
  if (i === 0) {
    const defines =
      next?.image === ":" || (T.is(next, T.Equals, T.LParen) && tokens.some((each) => T.is(each, T.Equals)));
    if (V.STATEMENTS.has(word) && defines) return "statement";
    if (opensBlock(word) && tokens.some((each) => T.is(each, T.LBrace))) return "statement";
  }
  if (T.is(next, T.Equals)) return "key";
  if (V.BUILTINS.has(word) && T.is(next, T.LParen)) return "function";
  if (V.VARIABLES.has(word) || V.CONSTANTS.has(word)) return "variable";
  return WORDS.has(word) ? "keyword" : undefined;
}

function roleOf(tokens: readonly IToken[], i: number): Role | undefined {
  const token = tokens[i];
  if (T.is(token, T.Comment)) return "comment";
  if (T.is(token, T.Text, T.OpenText)) return "string";
  if (T.is(token, T.Numeral, T.Superscript)) return "number";
  if (T.KEYWORDS.has(token.image)) return "keyword";
  return T.is(token, T.Name) ? roleOfName(tokens, i) : undefined;
}

/** No token goes past the end of a line, so an editor need colour only the lines that it shows. */
export function highlight(line: string): (Span & { readonly role: Role })[] {
  return tokenize(line).flatMap((token, i, tokens) => {
    const role = roleOf(tokens, i);
    return role ? { ...T.spanOf(token), role } : [];
  });
}
