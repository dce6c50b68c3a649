// Where statements and block entries end. Each piece is then parsed alone, so a fault never spreads beyond its own.
import type { IToken } from "chevrotain";
import { lacksRightSide, opensEquation } from "./equation.ts";
import { type Fault, fault, replace } from "./fault.ts";
import type { Line } from "./lexer.ts";
import { BLOCK_WORDS, STATEMENT_WORDS } from "./spelling.ts";
import * as T from "./tokens.ts";

export interface BlockPiece {
  /** Up to and including the `{`, if there is one. */
  readonly head: IToken[];
  readonly entries: readonly IToken[][];
  readonly close: IToken | undefined;
}

export type Piece = IToken[] | BlockPiece;

export function splitStatements(lines: readonly Line[], faults: Fault[]): Piece[] {
  const pieces: Piece[] = [];
  let plain: Line[] = [];
  const flush = (): void => {
    for (const piece of splitPieces(plain, false, faults)) pieces.push(piece);
    plain = [];
  };
  for (let i = 0; i < lines.length; ) {
    if (!opensBlock(lines, i)) {
      plain.push(lines[i++]);
      continue;
    }
    flush();
    const end = blockEnd(lines, i);
    const [block, rest] = readBlock(lines.slice(i, end), faults);
    pieces.push(block);
    if (rest.length > 0) {
      const help = "Put each statement on a line of its own.";
      const message = `unexpected \`${rest[0].image.slice(0, 30)}\` after the end of the block`;
      if (T.is(rest[0], T.Semicolon) || rest.some((token) => T.is(token, T.Equals))) plain.push(rest);
      if (!T.is(rest[0], T.Semicolon)) faults.push(fault("syntax", T.spanOf(rest[0]), message, help));
    }
    i = end;
  }
  flush();
  return pieces;
}

/** Whether a `{` ends the times after an `at`, which may take several lines. No formula has one, so `at` can be a name too. */
function opensDates(lines: readonly Line[], start: number): boolean {
  if (lines[start][0].image !== "at" || T.is(lines[start][1], T.Equals)) return false;
  let depth = 0;
  for (let i = start; i < lines.length; i++) {
    const line = lines[i];
    if (i > start && !T.is(line[0], T.LBrace) && (depth <= 0 || line[0].image === "at" || beginsDefinition(line)))
      break;
    if (line.some((token) => T.is(token, T.LBrace))) return true;
    for (const token of line) depth += T.depthChange(token);
  }
  return false;
}

function opensBlock(lines: readonly Line[], at: number): boolean {
  const line = lines[at];
  if (!T.is(line[0], T.Name)) return false;
  if (opensDates(lines, at)) return true;
  if (line.length <= 2 && T.is(line.at(-1), T.Name) && T.is(lines[at + 1]?.[0], T.LBrace)) return true;
  if (T.is(line[1], T.LBrace) || (T.is(line[1], T.Name) && T.is(line[2], T.LBrace))) return true;
  // A param may be called `grid`, and its name may begin a continued line.
  return BLOCK_WORDS.has(line[0].image.toLowerCase()) && !T.is(line[1], T.Infix, T.Comma, T.RParen, T.RBracket);
}

/** The line after the block's `}`; without one, the first line that can only be another statement. */
function blockEnd(lines: readonly Line[], start: number): number {
  let statement: number | undefined;
  let depth = 0;
  for (let i = start; i < lines.length; i++) {
    const line = lines[i];
    if (i > start && (opensBlock(lines, i) || T.is(line[0], T.Declarer))) return statement ?? i;
    if (i > start && STATEMENT_WORDS.has(line[0].image) && beginsDefinition(line)) statement ??= i;
    for (const token of line) {
      if (token.tokenType === T.LBrace) depth++;
      if (token.tokenType === T.RBrace && --depth <= 0) return i + 1;
    }
  }
  return statement ?? lines.length;
}

function readBlock(lines: readonly Line[], faults: Fault[]): [block: BlockPiece, rest: IToken[]] {
  const tokens = lines.flat();
  const open = tokens.findIndex((token) => token.tokenType === T.LBrace);
  let depth = 0;
  const shut = tokens.findIndex((token) => {
    if (token.tokenType === T.LBrace) depth++;
    return token.tokenType === T.RBrace && --depth <= 0;
  });
  const close = shut < 0 ? undefined : tokens[shut];
  const rest = shut < 0 ? [] : tokens.slice(shut + 1);
  if (open < 0 || (close && shut < open))
    return [{ head: shut < 0 ? tokens : tokens.slice(0, shut + 1), entries: [], close }, rest];
  const [from, to] = [tokens[open].startOffset, close?.startOffset ?? Infinity];
  const inside = lines
    .map((line) => line.filter((token) => token.startOffset > from && token.startOffset < to))
    .filter((line) => line.length > 0);
  return [{ head: tokens.slice(0, open + 1), entries: splitPieces(inside, true, faults), close }, rest];
}

/** No expression holds a `=`, so such a line starts afresh even when the line before it is unfinished. */
function beginsDefinition(line: Line): boolean {
  if (T.is(line[0], T.Declarer) || opensEquation(line)) return true;
  if (!T.is(line[0], T.Name)) return false;
  if (T.is(line[1], T.Equals)) return !closesEarlierBracket(line);
  const end = line.findIndex((token, i) => i > 1 && !T.is(token, T.Name, T.Comma, T.LParen, T.RParen));
  return T.is(line[1], T.LParen) && T.is(line[end], T.Equals) && T.is(line[end - 1], T.RParen);
}

/** As the second line of NumPy's `sum(x,⏎ axis=0)` does. */
function closesEarlierBracket(line: Line): boolean {
  return T.touches(line[0], line[1]) && line.reduce((depth, token) => depth + T.depthChange(token), 0) < 0;
}

function continues(piece: readonly IToken[], line: Line, depth: number): boolean {
  const last = piece[piece.length - 1];
  const unfinished = depth > 0 || T.is(last, T.Infix, T.Equals, T.Not, T.If, T.Then, T.Else);
  // The end of an equation may look like a definition: `laplacian(u) = 0`.
  if (lacksRightSide(piece) && !STATEMENT_WORDS.has(line[0].image) && !T.is(line[0], T.Declarer)) {
    if (T.is(line[0], T.Equals) || ((unfinished || piece.length === 2) && !opensEquation(line))) return true;
  }
  if (beginsDefinition(line)) return false;
  return unfinished || last.image === "\\" || last.image === "..." || T.is(line[0], T.Infix, T.Then, T.Else);
}

function splitPieces(lines: readonly Line[], atCommas: boolean, faults: Fault[]): IToken[][] {
  const pieces: IToken[][] = [];
  let piece: IToken[] = [];
  let depth = 0;
  const finish = (): void => {
    if (piece.length > 0) pieces.push(piece);
    piece = [];
    depth = 0;
  };
  for (const line of lines) {
    if (piece.length > 0 && !continues(piece, line, depth)) finish();
    line.forEach((token, i) => {
      if (depth === 0 && token.tokenType === T.Semicolon) {
        faults.push(semicolon(token, i === line.length - 1, atCommas));
        finish();
      } else if (atCommas && token.tokenType === T.Comma && endsEntry(line, i, depth)) {
        finish();
      } else {
        depth = Math.max(0, depth + T.depthChange(token));
        piece.push(token);
      }
    });
  }
  finish();
  return pieces;
}

function endsEntry(line: Line, comma: number, depth: number): boolean {
  if (T.is(line[comma + 1], T.Name) && T.is(line[comma + 2], T.Equals)) return true;
  return depth === 0 && !T.is(line[comma + 1], T.Numeral);
}

function semicolon(token: IToken, endsLine: boolean, inBlock: boolean): Fault {
  const span = T.spanOf(token);
  const message = `\`;\` does not end ${inBlock ? "an entry" : "a statement"}`;
  if (endsLine) {
    const help = "The end of the line is enough; remove the `;`.";
    return fault("foreign-syntax", span, message, help, replace("Remove the `;`", span, ""));
  }
  const [help, fix] = inBlock
    ? ["Separate entries with commas or line ends.", replace("Replace with `,`", span, ",")]
    : ["Put each statement on a line of its own.", replace("Break the line", span, "\n")];
  return fault("foreign-syntax", span, message, help, fix);
}
