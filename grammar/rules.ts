// The grammar of one statement or entry. Operators are read by precedence climbing over the table below.
import { EmbeddedActionsParser, EOF, type IToken, type TokenType } from "chevrotain";
import type { BinaryOperator, Clause, Definition, Entry, Expr, Name, Span, Unary } from "./ast.ts";
import { MAX_NESTING } from "./limits.ts";
import { nameOf, numberOf, pastedProduct, plainOperator, textOf } from "./spelling.ts";
import * as T from "./tokens.ts";

export const LEVEL = { if: 0, or: 1, and: 2, not: 3, compare: 4, range: 5, sum: 6, product: 7, sign: 8, power: 9 };

const INFIX_LEVELS: ReadonlyMap<TokenType, number> = new Map([
  [T.Or, LEVEL.or],
  [T.And, LEVEL.and],
  [T.Compare, LEVEL.compare],
  [T.Through, LEVEL.range],
  [T.Plus, LEVEL.sum],
  [T.Minus, LEVEL.sum],
  [T.Times, LEVEL.product],
  [T.Divide, LEVEL.product],
  [T.MatrixTimes, LEVEL.product],
  [T.Power, LEVEL.power],
  [T.Superscript, LEVEL.power],
]);

/** Thrown for text that the rules below would accept but the language does not. */
export class Refusal {
  constructor(
    readonly reason: "nesting" | "chain" | "power",
    readonly token: IToken,
  ) {}
}

function join(first: Span, last: Span): Span {
  return { start: first.start, end: last.end };
}

function combine(left: Expr, operator: IToken, right: Expr): Expr {
  const span = join(left.span, right.span);
  if (operator.tokenType === T.Through) return { kind: "range", from: left, to: right, span };
  const op = operator.tokenType === T.Superscript ? "^" : (plainOperator(operator) as BinaryOperator);
  const pasted = pastedProduct(operator);
  return { kind: "binary", op, opSpan: T.spanOf(operator), ...(pasted && { pasted }), left, right, span };
}

function exponentOf(token: IToken): Expr {
  if (!token.image.startsWith("⁻")) return numberOf(token.image, token.startOffset);
  const operand = numberOf(token.image.slice(1), token.startOffset + 1);
  return { kind: "unary", op: "-", operand, span: T.spanOf(token) };
}

export class Rules extends EmbeddedActionsParser {
  private nesting = 0;

  /** Chevrotain's checks of the grammar cost start-up time, so only the tests ask for them. */
  constructor(validate = false) {
    super(T.TOKENS, { maxLookahead: 1, skipValidations: !validate });
    this.performSelfAnalysis();
  }

  override reset(): void {
    super.reset();
    this.nesting = 0;
  }

  readonly definition = this.RULE("definition", (): Definition => {
    const declarer = this.OPTION(() => this.CONSUME(T.Declarer));
    const name = this.CONSUME(T.Name);
    const parameters = this.OPTION2(() => this.SUBRULE(this.parameters));
    this.CONSUME(T.Equals);
    const value = this.SUBRULE(this.expression);
    return this.ACTION(() => ({
      kind: "definition",
      keyword: declarer?.tokenType.name as Definition["keyword"],
      name: nameOf(name),
      parameters,
      value,
      span: join(T.spanOf(declarer ?? name), value.span),
    }));
  });

  readonly entry = this.RULE("entry", (): Entry => {
    const key = this.CONSUME(T.Name);
    this.CONSUME(T.Equals);
    const value = this.SUBRULE(this.expression);
    return this.ACTION(() => ({ key: nameOf(key), value, span: join(T.spanOf(key), value.span) }));
  });

  /** `grad(u)` is among the things that f may use, so it may be listed; it becomes the single name "grad(u)". */
  private readonly parameters = this.RULE("parameters", (): Name[] => {
    const names: Name[] = [];
    this.CONSUME(T.LParen);
    this.MANY_SEP({
      SEP: T.Comma,
      DEF: () => {
        const name = this.CONSUME(T.Name);
        const close = this.OPTION({
          GATE: () => name.image === "grad" && this.LA(2).image === "u",
          DEF: () => {
            this.CONSUME2(T.LParen);
            this.CONSUME2(T.Name);
            return this.CONSUME2(T.RParen);
          },
        });
        this.ACTION(() =>
          names.push(close ? { kind: "name", text: "grad(u)", span: T.spanOf(name, close) } : nameOf(name)),
        );
      },
    });
    this.CONSUME(T.RParen);
    return names;
  });

  /** Takes operators of level `lowest` and tighter. */
  readonly expression = this.RULE("expression", (lowest: number = LEVEL.if): Expr => {
    this.ACTION(() => {
      if (++this.nesting > MAX_NESTING) throw new Refusal("nesting", this.LA(0));
    });
    let left = this.SUBRULE(this.operand);
    let previous: TokenType = EOF;
    this.MANY({
      GATE: () => (INFIX_LEVELS.get(this.LA(1).tokenType) ?? -1) >= lowest,
      DEF: () => {
        const operator = this.LA(1);
        const level = INFIX_LEVELS.get(operator.tokenType) ?? 0;
        this.ACTION(() => {
          if (previous === T.Compare && level === LEVEL.compare) throw new Refusal("chain", operator);
          if (previous === T.Superscript && level === LEVEL.power) throw new Refusal("power", operator);
          previous = operator.tokenType;
        });
        const right = this.OR([
          {
            ALT: (): Expr => {
              this.CONSUME(T.Infix);
              return this.SUBRULE(this.expression, { ARGS: [level === LEVEL.power ? level : level + 1] });
            },
          },
          {
            ALT: (): Expr => {
              this.CONSUME(T.Superscript);
              return this.ACTION(() => exponentOf(operator));
            },
          },
        ]);
        left = this.ACTION(() => combine(left, operator, right));
      },
    });
    this.ACTION(() => this.nesting--);
    return left;
  });

  private readonly operand = this.RULE("operand", (): Expr => {
    return this.OR([
      { ALT: () => this.SUBRULE(this.indexed) },
      { ALT: () => this.SUBRULE(this.signed) },
      { ALT: () => this.SUBRULE(this.conditional) },
    ]);
  });

  private readonly signed = this.RULE("signed", (): Expr => {
    const sign = this.CONSUME(T.Prefix);
    const operand = this.SUBRULE(this.expression, { ARGS: [sign.tokenType === T.Not ? LEVEL.not : LEVEL.sign] });
    return this.ACTION(() => {
      return {
        kind: "unary",
        op: plainOperator(sign) as Unary["op"],
        operand,
        span: join(T.spanOf(sign), operand.span),
      };
    });
  });

  private readonly conditional = this.RULE("conditional", (): Expr => {
    const start = this.CONSUME(T.If);
    const condition = this.SUBRULE(this.expression);
    this.CONSUME(T.Then);
    const whenTrue = this.SUBRULE2(this.expression);
    this.CONSUME(T.Else);
    const whenFalse = this.SUBRULE3(this.expression);
    return this.ACTION(() => ({
      kind: "if",
      condition,
      whenTrue,
      whenFalse,
      span: join(T.spanOf(start), whenFalse.span),
    }));
  });

  private readonly indexed = this.RULE("indexed", (): Expr => {
    let target = this.OR<Expr>([
      {
        ALT: () => {
          const token = this.CONSUME(T.Numeral);
          return this.ACTION(() => numberOf(token.image, token.startOffset));
        },
      },
      {
        ALT: () => {
          const token = this.CONSUME(T.Text);
          return this.ACTION(() => ({ kind: "string", value: textOf(token), span: T.spanOf(token) }));
        },
      },
      { ALT: () => this.SUBRULE(this.nameOrCall) },
      { ALT: () => this.SUBRULE(this.paren) },
      { ALT: () => this.SUBRULE(this.list) },
    ]);
    this.MANY(() => {
      const indices: Expr[] = [];
      this.CONSUME(T.LBracket);
      this.AT_LEAST_ONE_SEP({ SEP: T.Comma, DEF: () => indices.push(this.SUBRULE(this.expression)) });
      const close = this.CONSUME(T.RBracket);
      target = this.ACTION(() => ({ kind: "index", target, indices, span: join(target.span, T.spanOf(close)) }));
    });
    return target;
  });

  private readonly nameOrCall = this.RULE("nameOrCall", (): Expr => {
    const name = this.CONSUME(T.Name);
    const call = this.OPTION((): Expr => {
      this.CONSUME(T.LParen);
      const args = this.SUBRULE(this.items);
      const close = this.CONSUME(T.RParen);
      return this.ACTION(() => ({ kind: "call", callee: nameOf(name), args, span: T.spanOf(name, close) }));
    });
    return this.ACTION(() => call ?? nameOf(name));
  });

  private readonly paren = this.RULE("paren", (): Expr => {
    const open = this.CONSUME(T.LParen);
    const inner = this.SUBRULE(this.expression);
    const close = this.CONSUME(T.RParen);
    return this.ACTION(() => ({ kind: "paren", inner, span: T.spanOf(open, close) }));
  });

  private readonly list = this.RULE("list", (): Expr => {
    const open = this.CONSUME(T.LBracket);
    const items = this.SUBRULE(this.items);
    const close = this.CONSUME(T.RBracket);
    return this.ACTION(() => {
      const [first, span] = [items[0], T.spanOf(open, close)];
      return first?.kind === "comprehension" && !first.bracketed
        ? { ...first, bracketed: true, span }
        : { kind: "list", items, span };
    });
  });

  /** Values between commas, with a last comma allowed; or one value followed by `for`. */
  private readonly items = this.RULE("items", (): Expr[] => {
    const items: Expr[] = [];
    this.OPTION(() => {
      const body = this.SUBRULE(this.expression);
      const clauses = this.OPTION2(() => this.SUBRULE(this.clauses));
      this.ACTION(() => {
        const span = join(body.span, clauses?.at(-1)?.span ?? body.span);
        items.push(clauses ? { kind: "comprehension", bracketed: false, body, clauses, span } : body);
      });
      this.MANY({
        GATE: () => !T.is(this.LA(2), T.RParen, T.RBracket),
        DEF: () => {
          this.CONSUME(T.Comma);
          items.push(this.SUBRULE2(this.expression));
        },
      });
      this.OPTION3(() => this.CONSUME2(T.Comma));
    });
    return items;
  });

  private readonly clauses = this.RULE("clauses", (): Clause[] => {
    const clauses: Clause[] = [];
    this.CONSUME(T.For);
    this.AT_LEAST_ONE_SEP({
      SEP: T.Comma,
      DEF: () => {
        const variable = this.CONSUME(T.Name);
        this.CONSUME(T.In);
        const over = this.SUBRULE(this.expression);
        this.ACTION(() =>
          clauses.push({ variable: nameOf(variable), over, span: join(T.spanOf(variable), over.span) }),
        );
      },
    });
    return clauses;
  });
}
