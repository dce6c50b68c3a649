// The formatter. Like gofmt it sets spelling, spaces and indentation, and leaves the breaks in a formula to its author.
import type { IToken } from "chevrotain";
import type { SourceFile } from "../../../grammar/ast.ts";
import { tokenize } from "../../../grammar/lexer.ts";
import { parse } from "../../../grammar/parse.ts";
import * as T from "../../../grammar/tokens.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { sameFile } from "./same.ts";
import { spaceBetween, spell } from "./words.ts";

export interface Formatted {
  /** With LF line ends. Undefined if the source has syntax errors. */
  readonly text: string | undefined;
  readonly diagnostics: readonly Diagnostic[];
}

export function format(source: string): Formatted {
  const { file, diagnostics } = parse(source);
  // Spacing an ambiguous comma would hide the only sign that it may be a decimal one, so a warning stops us too.
  if (diagnostics.length > 0) return { text: undefined, diagnostics };
  const text = print(arrange(wordsOf(source), file));
  const again = parse(text);
  if (again.refused) return { text: undefined, diagnostics: again.diagnostics };
  if (again.diagnostics.length > 0 || !sameFile(file, again.file))
    throw new Error("formatting would change the file's meaning");
  return { text, diagnostics: [] };
}

interface Word {
  readonly token: IToken;
  /** Line ends between it and the word before. */
  readonly breaks: number;
}

interface Row {
  readonly indent: number;
  readonly blankBefore: boolean;
  code: string;
  comment?: string;
}

/** Tokens and comments, without the commas that say nothing: those of a block, and one before `)` or `]` on its line. */
function wordsOf(source: string): Word[] {
  const words: Word[] = [];
  let breaks = 0;
  let depth = 0;
  let inBlock = false;
  tokenize(source).forEach((token, i, tokens) => {
    depth += T.depthChange(token);
    if (T.is(token, T.LBrace, T.RBrace)) inBlock = token.tokenType === T.LBrace;
    if (token.tokenType === T.Newline) breaks++;
    else if (token.tokenType !== T.Comma || !((inBlock && depth === 1) || T.is(tokens[i + 1], T.RParen, T.RBracket))) {
      words.push({ token, breaks });
      breaks = 0;
    }
  });
  return words;
}

/** Whether the block that opens at this word has a line end inside. If so, each entry gets a line. */
function isTall(words: readonly Word[], open: number): boolean {
  let at = open + 1;
  while (words[at].breaks === 0 && words[at].token.tokenType !== T.RBrace) at++;
  return words[at].breaks > 0;
}

function arrange(words: readonly Word[], file: SourceFile): Row[] {
  const statements = new Set(file.statements.map(({ span }) => span.start));
  const entries = new Set(
    file.statements.flatMap((each) => (each.kind === "block" ? each.entries.map(({ span }) => span.start) : [])),
  );
  const times = new Set(file.statements.flatMap((each) => (each.kind === "block" && each.times?.span.start) || []));
  const rows: Row[] = [];
  /** For each open bracket, the indent of the row that it stands on. */
  const open: number[] = [];
  let tall = false;
  let last: IToken | undefined;
  let beforeLast: IToken | undefined;
  let nextCode = 0;

  const startsPiece = (token: IToken | undefined): boolean =>
    !token || statements.has(token.startOffset) || entries.has(token.startOffset) || T.is(token, T.RBrace, T.LBrace);
  // A comment is indented like the code after it, but stays inside a bracket that closes there.
  const indentOf = (token: IToken | undefined, isComment: boolean): number => {
    const inner = open.length > 0 ? open[open.length - 1] + 1 : 0;
    if (token && T.depthChange(token) < 0) return isComment ? inner : inner - 1;
    return startsPiece(token) || open.length > (tall ? 1 : 0) ? inner : inner + 1;
  };

  words.forEach(({ token, breaks }, i) => {
    while (nextCode < i || T.is(words[nextCode]?.token, T.Comment)) nextCode++;
    const code: IToken | undefined = words[nextCode]?.token;
    const isComment = token.tokenType === T.Comment;
    const above = words[i - 1]?.token;
    const joined = T.is(token, T.LBrace, T.Comma) && !T.is(above, T.Comment);
    const ownRow = tall && (entries.has(token.startOffset) || token.tokenType === T.RBrace);
    if (i === 0 || ownRow || (breaks > 0 && !joined)) {
      const blankBefore = i > 0 && breaks > 1 && startsPiece(code) && !T.is(above, T.LBrace) && !T.is(token, T.RBrace);
      rows.push({ indent: indentOf(code, isComment), blankBefore, code: "" });
    }
    const row = rows[rows.length - 1];
    if (isComment) {
      row.comment = token.image.trimEnd();
      return;
    }
    if (row.code !== "" && last) {
      if (entries.has(token.startOffset) && last.tokenType !== T.LBrace) row.code += ",";
      if (times.has(token.startOffset) || spaceBetween(beforeLast, last, token)) row.code += " ";
    }
    row.code += spell(token);
    if (T.is(token, T.LBrace, T.RBrace)) tall = token.tokenType === T.LBrace && isTall(words, i);
    if (T.depthChange(token) > 0) open.push(row.indent);
    if (T.depthChange(token) < 0) open.pop();
    [beforeLast, last] = [times.has(token.startOffset) ? undefined : last, token];
  });
  return rows;
}

/** Comments at the ends of neighbouring rows line up, two spaces after the longest. */
function print(rows: readonly Row[]): string {
  const codes = rows.map(({ indent, code }) => "  ".repeat(indent) + code);
  const trails = (i: number): boolean => rows[i]?.comment !== undefined && rows[i].code !== "";
  const widthOf = (i: number): number => [...codes[i]].length;
  let column = 0;
  const lines = rows.map(({ blankBefore, comment }, i) => {
    if (trails(i) && (blankBefore || !trails(i - 1))) {
      column = widthOf(i);
      for (let j = i + 1; trails(j) && !rows[j].blankBefore; j++) column = Math.max(column, widthOf(j));
      if (column > MAX_COMMENT_COLUMN) column = 0;
    }
    const gap = trails(i) ? " ".repeat(Math.max(0, column - widthOf(i)) + 2) : "";
    return `${blankBefore ? "\n" : ""}${codes[i]}${gap}${comment ?? ""}\n`;
  });
  return lines.join("");
}

/** Beyond this, lining up would push short lines' comments out of sight. */
const MAX_COMMENT_COLUMN = 80;
