// Text to lines of tokens. Every character belongs to some token, so lexing itself never fails.
import { type IToken, Lexer } from "chevrotain";
import type { Comment } from "./ast.ts";
import { type Fault, fault, replace } from "./fault.ts";
import * as T from "./tokens.ts";

/** The tokens of one line of the file; never empty. */
export type Line = readonly IToken[];

export interface Lexed {
  readonly lines: readonly Line[];
  readonly comments: readonly Comment[];
  readonly faults: readonly Fault[];
}

// `safeMode` skips an analysis of the patterns that would cost more at start-up than it saves on any real file.
const lexer = new Lexer(T.TOKENS, { positionTracking: "onlyOffset", safeMode: true, skipValidations: true });

/** Comments and line ends included. */
export function tokenize(source: string): IToken[] {
  return lexer.tokenize(source).tokens;
}

export function lex(source: string): Lexed {
  const lines: IToken[][] = [];
  const comments: Comment[] = [];
  const faults: Fault[] = [];
  let line: IToken[] = [];
  for (const token of tokenize(source)) {
    if (token.tokenType === T.Newline) {
      if (line.length > 0) line = [];
    } else if (token.tokenType === T.Comment) {
      comments.push({ text: token.image, span: T.spanOf(token), ownLine: line.length === 0 });
    } else if (token.tokenType === T.ForeignComment && (line.length === 0 || T.is(line.at(-1), T.Semicolon))) {
      faults.push(foreignComment(token));
    } else if (line.push(token) === 1) {
      lines.push(line);
    }
  }
  return { lines, comments, faults: faults.concat(repairKeywords(lines)) };
}

function foreignComment(token: IToken): Fault {
  const [mark] = /^(?:\/\*|\/+|%+)/.exec(token.image) as RegExpExecArray;
  const span = { start: token.startOffset, end: token.startOffset + mark.length };
  const fix = replace("Start the comment with `#`", span, "#");
  return fault("foreign-syntax", span, `\`${mark}\` does not start a comment`, "A comment starts with `#`.", fix);
}

/** Turns `Let` or `THEN` into the keyword, with one fault a line, unless the file uses that very word as a name. */
function repairKeywords(lines: readonly Line[]): Fault[] {
  const suspect = (token: IToken): boolean => token.tokenType === T.Name && T.KEYWORDS.has(token.image.toLowerCase());
  const names = new Set<string>();
  for (const line of lines) {
    line.forEach((token, i) => {
      if (!suspect(token)) return;
      if (T.is(line[i - 1], T.Declarer) || T.is(line[i + 1], T.Equals, T.Comma, T.RParen, T.In)) names.add(token.image);
    });
  }
  return lines.flatMap((line) => {
    const wrong = line.filter((token) => suspect(token) && !names.has(token.image));
    if (wrong.length === 0) return [];
    const edits = wrong.map((token) => ({ span: T.spanOf(token), text: token.image.toLowerCase() }));
    for (const token of wrong) {
      token.tokenType = T.KEYWORDS.get(token.image.toLowerCase()) ?? T.Name;
      token.tokenTypeIdx = token.tokenType.tokenTypeIdx as number;
    }
    return [{ ...wrongCase(wrong[0]), fix: { title: "Write the keywords in lower case", edits } }];
  });
}

export function wrongCase(token: IToken): Fault {
  const [span, word] = [T.spanOf(token), token.image.toLowerCase()];
  const message = `the keyword \`${token.image}\` must be in lower case`;
  return fault("keyword-case", span, message, `Write \`${word}\`.`, replace(`Replace with \`${word}\``, span, word));
}
