// Parses one piece at a time. A piece that fails gives one fault, and keeps what can be saved of its names.
import type { IToken } from "chevrotain";
import {
  type Block,
  type BrokenValue,
  childrenOf,
  type Definition,
  type Entry,
  type Expr,
  type Name,
  type Statement,
} from "./ast.ts";
import { doubtfulComma } from "./commas.ts";
import { opensEquation, sidesOf } from "./equation.ts";
import { explain, meantDeclarer, quote } from "./explain.ts";
import { type Fault, fault, replace } from "./fault.ts";
import type { BlockPiece } from "./layout.ts";
import { wrongCase } from "./lexer.ts";
import { MAX_FAULTS, MAX_NESTING, MAX_TREE_DEPTH } from "./limits.ts";
import { Refusal, Rules } from "./rules.ts";
import { BLOCK_WORDS, nameOf, plainName, STATEMENT_WORDS } from "./spelling.ts";
import * as T from "./tokens.ts";

const rules = new Rules();

export class StatementReader {
  private failures = 0;

  constructor(
    private readonly source: string,
    private readonly faults: Fault[],
  ) {}

  /** Failing is slow, so a file that is not a problem at all is not read to its end. */
  get exhausted(): boolean {
    return this.failures > MAX_FAULTS;
  }

  value(tokens: IToken[]): Expr {
    return this.attempt(tokens, "value", () => ({ value: rules.expression() }))?.value ?? brokenValue(tokens, 0);
  }

  private equation(tokens: IToken[]): Definition {
    const name = { ...nameOf(tokens[0]), text: "pde" };
    const span = T.spanOf(tokens[0], tokens.at(-1));
    const defined = (value: Expr): Definition => {
      return { kind: "definition", keyword: undefined, name, parameters: undefined, value, span };
    };
    const sides = sidesOf(tokens);
    if (!Array.isArray(sides)) {
      this.faults.push(sides);
      this.failures++;
      return defined(brokenValue(tokens, 1));
    }
    const left = this.value(sides[0]);
    const right = left.kind === "error" ? left : this.value(sides[1]);
    if (right.kind === "error") return defined(brokenValue(tokens, 2));
    return defined({ kind: "equation", left, right, span: { start: left.span.start, end: right.span.end } });
  }

  statement(tokens: IToken[]): Statement[] {
    if (tokens[0].image === "pde" || opensEquation(tokens)) return [this.equation(tokens)];
    const parsed = this.attempt(tokens, "statement", () => rules.definition());
    if (parsed) return [parsed];
    const span = T.spanOf(tokens[0], tokens.at(-1));
    const keyword = T.is(tokens[0], T.Declarer) ? (tokens[0].tokenType.name as "let" | "param") : meantDeclarer(tokens);
    const at = keyword ? 1 : 0;
    const named = keyword || STATEMENT_WORDS.has(tokens[0].image) || T.is(tokens[1], T.Equals);
    if (!named || !T.is(tokens[at], T.Name)) return [{ kind: "invalid", names: namesIn(tokens), span }];
    const parameters = intactParameters(tokens, at + 1);
    const value = brokenValue(tokens, at + 1 + (parameters ? 2 * parameters.length + 1 : 0));
    const definition: Statement = {
      kind: "definition",
      keyword,
      name: nameOf(tokens[at]),
      parameters,
      value,
      span,
    };
    // In `param a = 1, b = 2` or `d = 3 g(x) = 0`, the second name was meant to be defined too.
    const others = tokens.filter((token, i) => i > at + 1 && T.is(token, T.Name) && isHead(tokens, i));
    if (others.length === 0) return [definition];
    return [definition, { kind: "invalid", names: others.map(nameOf), span: T.spanOf(others[0], tokens.at(-1)) }];
  }

  block({ head, entries: pieces, close }: BlockPiece): Block {
    const before = this.faults.length;
    const word = head[0].image.toLowerCase();
    if (word !== head[0].image && BLOCK_WORDS.has(word)) this.faults.push(wrongCase(head[0]));
    const name = BLOCK_WORDS.has(word) ? { ...nameOf(head[0]), text: word } : nameOf(head[0]);
    const times = name.text === "at" && head.length > 2 ? this.value(head.slice(1, -1)) : undefined;
    const label = !times && T.is(head[1], T.Name) && !T.is(head[2], T.Equals) ? nameOf(head[1]) : undefined;
    const brace = head.at(times ? -1 : label ? 2 : 1);
    if (!T.is(brace, T.LBrace)) this.faults.push(missingBrace(head, brace));
    const entries = pieces.flatMap((piece) => (this.exhausted ? [] : this.entry(piece)));
    const sound = this.faults.slice(before).every(({ severity }) => severity === "warning");
    if (!close && sound && brace) {
      this.faults.push(
        fault("unclosed-bracket", T.spanOf(brace), "this `{` is never closed", "End the block with `}`."),
      );
    }
    const span = T.spanOf(head[0], close ?? pieces.at(-1)?.at(-1) ?? head.at(-1));
    return { kind: "block", name, label, ...(times && { times }), entries, broken: !close || !sound, span };
  }

  private entry(tokens: IToken[]): Entry[] {
    const parsed = this.attempt(tokens, "entry", () => rules.entry());
    if (parsed) return [parsed];
    if (!T.is(tokens[0], T.Name) || !(T.is(tokens[1], T.Equals) || tokens[1]?.image === ":")) return [];
    return [{ key: nameOf(tokens[0]), value: brokenValue(tokens, 1), span: T.spanOf(tokens[0], tokens.at(-1)) }];
  }

  private attempt<Result extends { value: Expr }>(
    tokens: IToken[],
    what: "statement" | "entry" | "value",
    rule: () => Result,
  ): Result | undefined {
    let result: Result | undefined;
    let found: Fault | undefined;
    try {
      rules.input = tokens;
      result = rule();
      const [error] = rules.errors;
      const at = error ? tokens.indexOf(error.token) : -1;
      if (error) found = explain(this.source, tokens, at < 0 ? tokens.length : at, what);
      else found = tooLong(result.value) ?? doubtfulComma(tokens);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      found = refused(error);
    }
    if (found) this.faults.push(found);
    if (found?.severity !== "error") return result;
    this.failures++;
    return undefined;
  }
}

/** Names after `%` or `//` count too, since those may have been meant as operators. */
function namesIn(tokens: readonly IToken[]): Name[] {
  return tokens.flatMap((token): Name[] => {
    if (token.tokenType === T.Name) return [nameOf(token)];
    if (token.tokenType !== T.ForeignComment && token.tokenType !== T.Stray) return [];
    return [...token.image.matchAll(new RegExp(T.NAME_PATTERN, "gu"))].map(({ 0: text, index }) => {
      const start = token.startOffset + index;
      return { kind: "name", text: plainName(text), span: { start, end: start + text.length } };
    });
  });
}

function isHead(tokens: readonly IToken[], at: number): boolean {
  if (BLOCK_WORDS.has(tokens[at].image) || T.is(tokens[at + 1], T.Equals)) return true;
  return intactParameters(tokens, at + 1) !== undefined;
}

/** The names of a well-formed `(a, b) =` that starts at `open`. */
function intactParameters(tokens: readonly IToken[], open: number): Name[] | undefined {
  if (!T.is(tokens[open], T.LParen)) return undefined;
  const names: Name[] = [];
  for (let at = open + 1; T.is(tokens[at], T.Name); at += 2) {
    names.push(nameOf(tokens[at]));
    if (!T.is(tokens[at + 1], T.Comma))
      return T.is(tokens[at + 1], T.RParen) && T.is(tokens[at + 2], T.Equals) ? names : undefined;
  }
  return undefined;
}

function brokenValue(tokens: readonly IToken[], from: number): BrokenValue {
  const { end } = T.spanOf(tokens[tokens.length - 1]);
  return { kind: "error", names: namesIn(tokens.slice(from)), span: { start: tokens[from]?.startOffset ?? end, end } };
}

function missingBrace(head: readonly IToken[], found: IToken | undefined): Fault {
  const example = head[0].image.toLowerCase() === "grid" ? "grid { T = 1, N = 20 }" : "train { iters = 2000 }";
  const extra = found && T.is(found, T.Equals) && head.length <= 4 && T.is(head.at(-1), T.LBrace);
  const fix = extra
    ? replace("Remove the `=`", { start: found.startOffset, end: head[head.length - 1].startOffset }, "")
    : undefined;
  return fault(
    "syntax",
    T.spanOf(found ?? head[0]),
    `expected \`{\` after ${quote(head[0])}`,
    `Write \`${example}\`.`,
    fix,
  );
}

function refused({ reason, token }: Refusal): Fault {
  const span = T.spanOf(token);
  switch (reason) {
    case "nesting":
      return fault(
        "too-deep",
        span,
        `this expression is nested more than ${MAX_NESTING} deep`,
        "Name its parts with `let`.",
      );
    case "chain":
      return fault(
        "chained-comparison",
        span,
        "comparisons cannot be chained",
        "Join two comparisons with `and`: `a < b and b < c`.",
      );
    case "power":
      return fault("syntax", span, "a power of a power needs brackets", "Write `(a^b)^c` or `a^(b^c)`.");
  }
}

/** A chain of operators is read in a loop, but makes a tree as deep as it is long. */
function tooLong(root: Expr): Fault | undefined {
  let level = [root];
  for (let depth = 0; level.length > 0; depth++) {
    if (depth > MAX_TREE_DEPTH) {
      const message = `this expression chains more than ${MAX_TREE_DEPTH} operations`;
      return fault(
        "too-deep",
        root.span,
        message,
        "Use a range, as in `sum(x[i] for i in 1..d)`, or name its parts with `let`.",
      );
    }
    level = level.flatMap(childrenOf);
  }
  return undefined;
}
