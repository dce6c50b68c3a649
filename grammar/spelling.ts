// What a token means, whichever way it was typed or pasted.
import type { IToken } from "chevrotain";
import type { Name, NumberLiteral } from "./ast.ts";
import * as T from "./tokens.ts";

/** The statements that need no `let`, and the blocks. The parser uses them only to find its feet after a fault. */
export const STATEMENT_WORDS: ReadonlySet<string> = new Set(
  "d x0 drift diffusion f g initial domain boundary obstacle step exact reference title".split(" "),
);
export const BLOCK_WORDS: ReadonlySet<string> = new Set(["grid", "train"]);

const COMPARISONS: Readonly<Record<string, string>> = { "≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!=" };

export function plainOperator(token: IToken): string {
  if (token.tokenType === T.Minus) return "-";
  if (token.tokenType === T.Power) return "^";
  if (token.tokenType === T.Times) return "*";
  if (token.tokenType === T.Divide) return "/";
  if (token.tokenType === T.Compare) return COMPARISONS[token.image] ?? token.image;
  return token.image.toLowerCase();
}

export function pastedProduct(token: IToken): "×" | "·" | undefined {
  if (token.image === "×") return "×";
  return "·⋅∙".includes(token.image) ? "·" : undefined;
}

/**
 * A PDF gives ligatures (diﬀusion), italic letters (𝑥), subscripts (x₀) and the micro sign for μ; NFKC undoes them.
 * Papers use ϕ beside φ, ϵ beside ε and so on for different things, so those stay apart.
 */
export function plainName(written: string): string {
  if (/^\w*$/.test(written)) return written;
  const text = written.replace(/[^ϕϵϑϱϖϰℓ]+/gu, (part) => part.normalize("NFKC"));
  return text === "π" ? "pi" : text;
}

export function nameOf(token: IToken): Name {
  return { kind: "name", text: plainName(token.image), span: T.spanOf(token) };
}

/** The digits of a number or a superscript, in ASCII. */
export function plainDigits(written: string): string {
  return /^[\w.+-]*$/.test(written) ? written : written.normalize("NFKC").replace(/[−–]/, "-");
}

export function numberOf(written: string, start: number): NumberLiteral {
  const text = plainDigits(written);
  return { kind: "number", value: Number(text), text, span: { start, end: start + written.length } };
}

/** Only `\"` and `\\` are escapes, so LaTeX in a title stays as typed. */
export function textOf(token: IToken): string {
  const inner = token.image.slice(1, -1);
  return token.image.startsWith('"') ? inner.replace(/\\(["\\])/g, "$1") : inner;
}
