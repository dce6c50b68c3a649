// The tokens of the language, with the spellings that come from pasting a paper.
import { createToken, type IToken, Lexer, type TokenType } from "chevrotain";
import type { Span } from "./ast.ts";

type Matcher = (text: string, offset: number) => [string] | null;

function matcherOf(source: string): Matcher {
  const sticky = new RegExp(source, "uy");
  return (text, offset) => {
    sticky.lastIndex = offset;
    return sticky.test(text) ? [text.slice(offset, sticky.lastIndex)] : null;
  };
}

/** A custom pattern keeps the `u` flag and look-behind, which Chevrotain's own handling of patterns does not. */
function token(name: string, pattern: RegExp, ...categories: TokenType[]): TokenType {
  return createToken({ name, pattern: matcherOf(pattern.source), categories, line_breaks: false });
}

// Modifier letters such as ᵀ and superscript digits are left out, so they never hide inside a name.
const LETTER = String.raw`\p{Lu}\p{Ll}\p{Lt}\p{Lo}_`;
export const NAME_PATTERN = String.raw`[${LETTER}][${LETTER}\p{M}\p{Nd}₀-₉]*`;
const asciiName = matcherOf(String.raw`[A-Za-z_]\w*`);
let anyName: Matcher | undefined;

/** Compiling the Unicode classes takes longer than checking a whole problem, so it waits for a letter that needs it. */
export function matchName(text: string, offset: number): [string] | null {
  const ascii = asciiName(text, offset);
  if (!(text.charCodeAt(offset + (ascii?.[0].length ?? 0)) > 0x7f)) return ascii;
  anyName ??= matcherOf(NAME_PATTERN);
  return anyName(text, offset);
}

function keyword(word: string, ...categories: TokenType[]): TokenType {
  const pattern: Matcher = (text, offset) => (text.startsWith(word, offset) ? [word] : null);
  return createToken({ name: word, pattern, longer_alt: Name, categories, line_breaks: false });
}

export const Infix = createToken({ name: "Infix", pattern: Lexer.NA });
export const Prefix = createToken({ name: "Prefix", pattern: Lexer.NA });
export const Declarer = createToken({ name: "Declarer", pattern: Lexer.NA });

export const Space = token("Space", /(?:[^\S\r\n]|[\u00ad\u0085\u200b-\u200f\u2060-\u2064])+/);
Space.GROUP = Lexer.SKIPPED;
export const Newline = token("Newline", /\r\n?|\n/);
export const Comment = token("Comment", /#[^\r\n]*/);
export const Name = createToken({ name: "Name", pattern: matchName, line_breaks: false });
export const Numeral = token("Numeral", /(?:\d+(?:\.(?!\.)\d*)?|\.\d+)(?:[eE][-+−–]?\d+)?/);
export const Superscript = token("Superscript", /⁻?[⁰¹²³⁴-⁹]+/);
/** A single quote opens text only after `=`; elsewhere it is MATLAB's transpose. */
export const Text = token(
  "Text",
  /"(?:[^"\\\r\n]|\\.)*"|["“”„«][^"\r\n#]*[“”»]|["“”„«][^"“”»\r\n]*["“”»]|(?=['‘’‚])(?<==\s{0,40})['‘’‚][^\r\n#]*['‘’]/,
);
export const OpenText = token("OpenText", /["“”„«][^\r\n]*/);

export const Let = keyword("let", Declarer);
export const Param = keyword("param", Declarer);
export const If = keyword("if");
export const Then = keyword("then");
export const Else = keyword("else");
export const For = keyword("for");
export const In = keyword("in");
export const And = keyword("and", Infix);
export const Or = keyword("or", Infix);
export const Not = keyword("not", Prefix);
export const KEYWORDS: ReadonlyMap<string, TokenType> = new Map(
  [Let, Param, If, Then, Else, For, In, And, Or, Not].map((type) => [type.name, type]),
);

export const Plus = token("Plus", /\+/, Infix, Prefix);
export const Minus = token("Minus", /[-−‐‑‒–—]/, Infix, Prefix);
export const Power = token("Power", /[\^ˆ]|\*\*/, Infix);
export const Times = token("Times", /[*∗×·⋅∙]/, Infix);
export const Divide = token("Divide", /[/÷∕](?![/*])/, Infix);
export const MatrixTimes = token("MatrixTimes", /@/, Infix);
export const Compare = token("Compare", /[<>=!]=|<(?!>)|[>≤≥≠⩽⩾]/, Infix);
export const Through = token("Through", /\.\.(?!\.)/, Infix);
export const Equals = token("Equals", /=(?![<>])/);
export const Comma = token("Comma", /,/);
export const Semicolon = token("Semicolon", /;/);
export const LParen = token("LParen", /\(/);
export const RParen = token("RParen", /\)/);
export const LBracket = token("LBracket", /\[/);
export const RBracket = token("RBracket", /\]/);
export const LBrace = token("LBrace", /\{/);
export const RBrace = token("RBrace", /\}/);

/** No rule accepts these two. They are tokens so that each habit from another language is met whole. */
export const ForeignComment = token("ForeignComment", /(?:\/[/*]|%)[^\r\n]*/);
export const Stray = token("Stray", /\.\.\.+|\.[*/^]|\\[A-Za-z]+|&&|\|\||~=|<>|=[<>]|:=|[\s\S]/);

/** Tried in order: the commonest first, and a longer spelling before its own beginning. */
export const TOKENS: TokenType[] = [
  ...[Space, Numeral, Comma, Newline, LParen, RParen, LBracket, RBracket, Plus, Minus, Power, Times, Divide],
  ...KEYWORDS.values(),
  ...[Name, Compare, Equals, Through, MatrixTimes, LBrace, RBrace, Comment, Superscript, Text, OpenText],
  ...[Semicolon, ForeignComment, Stray, Infix, Prefix, Declarer],
];

export function is(token: IToken | undefined, ...types: TokenType[]): boolean {
  const own = token?.tokenType;
  return own !== undefined && types.some((type) => own === type || own.CATEGORIES?.includes(type));
}

export function spanOf(first: IToken, last: IToken = first): Span {
  return { start: first.startOffset, end: last.startOffset + last.image.length };
}

/** How a token changes the number of open brackets. */
export function depthChange({ tokenType: type }: IToken): number {
  if (type === LParen || type === LBracket || type === LBrace) return 1;
  return type === RParen || type === RBracket || type === RBrace ? -1 : 0;
}

export function touches(left: IToken | undefined, right: IToken | undefined): boolean {
  return left !== undefined && right !== undefined && spanOf(left).end === right.startOffset;
}
