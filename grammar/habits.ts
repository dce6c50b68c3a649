// Hints for notation that belongs to NumPy, MATLAB, C or LaTeX, and for symbols that the language spells out.
import type { IToken } from "chevrotain";
import type { Span } from "./ast.ts";
import { type Fault, fault, replace } from "./fault.ts";
import * as T from "./tokens.ts";

/** Where the parser stopped. */
export interface Stop {
  readonly source: string;
  readonly tokens: readonly IToken[];
  /** Of the token that it could not take; `tokens.length` if the statement ended too soon. */
  readonly at: number;
  /** The brackets open there, the innermost last. */
  readonly open: readonly IToken[];
}

const RESPELLINGS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    ...{ "&&": "and", "&": "and", "∧": "and", "∨": "or", "!": "not", "~": "not", "¬": "not", "∈": "in" },
    ...{ "~=": "!=", "<>": "!=", "=<": "<=", "=>": ">=", ":=": "=", "≔": "=", "，": ",", "（": "(", "）": ")" },
    ...{ "½": "(1 / 2)", "¼": "(1 / 4)", "¾": "(3 / 4)", "⅓": "(1 / 3)", "\\cdot": "*", "\\times": "*" },
    ...{ "\\le": "<=", "\\leq": "<=", "\\ge": ">=", "\\geq": ">=", "\\ne": "!=", "\\neq": "!=", "\\in": "in" },
  }),
);

const SUM = "Write a sum as `sum(x)` or `sum(x[i] for i in 1..d)`.";
const GRADIENT = "Write `grad(u)` for ∇u, or `grad(e)` for an expression. ∇·v is `div(v)`, and ∇²u is `laplacian(u)`.";
const DERIVATIVE = "Write `diff(e, t)`, `diff(e, x[i])`, `diff(e, x[i], x[j])`, `grad(e)` or `laplacian(e)`.";
const TRANSPOSE = "Write `transpose(A)`, or `dot(a, b)` for the product of two vectors.";
const ADVICE: ReadonlyMap<string, string> = new Map(
  Object.entries({
    ...{ "√": "Write `sqrt(…)`.", "∑": SUM, "\\sum": SUM, "∏": "Write `prod(…)`.", "∇": GRADIENT, "\\nabla": GRADIENT },
    ...{ "∂": DERIVATIVE, "\\partial": DERIVATIVE, "'": TRANSPOSE, "’": TRANSPOSE, ᵀ: TRANSPOSE, "⊤": TRANSPOSE },
    "⟨": "Write `dot(a, b)`.",
    "⁺": "Write the positive part as `max(…, 0)`.",
    "?": "Write `if condition then a else b`.",
    $: "Formulas are plain text, without LaTeX's `$`.",
    "\\frac": "Write a fraction as `(a) / (b)`.",
    "\\left": "Use plain brackets, without `\\left` and `\\right`.",
    "\\": "To continue a statement, end the line with an operator. To solve a linear system, write `inv(A) @ b`.",
  }),
);

const MODULES = new Set(["np", "numpy", "jnp", "math", "Math", "torch", "tf", "scipy", "sp"]);

function foreign(span: Span, message: string, help: string, text?: string): Fault {
  const title = text === "" ? "Remove it" : `Replace with \`${text?.trim()}\``;
  return fault("foreign-syntax", span, message, help, text === undefined ? undefined : replace(title, span, text));
}

export function endsValue(token: IToken | undefined): boolean {
  return T.is(token, T.Name, T.Numeral, T.Text, T.Superscript, T.RParen, T.RBracket);
}

/** The hint for the token at the stop, if it is a known habit. */
export function habit(stop: Stop): Fault | undefined {
  const token = stop.tokens[stop.at];
  const { image } = token;
  const span = T.spanOf(token);
  if (T.is(token, T.ForeignComment)) return percentOrSlashes(stop);
  if (T.is(token, T.Semicolon)) {
    return foreign(span, "`;` does not separate values", "Use commas, and write a matrix by rows: `[[1, 0], [0, 1]]`.");
  }
  if (T.is(token, T.LBrace, T.RBrace) && !(image === "}" && stop.open.length === 0)) {
    return foreign(span, "braces do not group an expression", "Use round brackets to group, and `x[i]` to index.");
  }
  if (!T.is(token, T.Stray)) return undefined;
  if (/^\.[*/^]$/.test(image)) {
    return foreign(
      span,
      `\`${image}\` is MATLAB notation`,
      `\`${image[1]}\` already works element by element.`,
      image[1],
    );
  }
  if (/^(\|\|?|[‖∥∣])$/.test(image)) return bars(stop);
  if (image === ".") return dotted(stop);
  if (image === ":") return colon(stop);
  if (image.startsWith("...") || image === "…") {
    const help = "A range has two dots, as in `1..d`. To continue a statement, end the line with an operator.";
    return foreign(span, `\`${image.slice(0, 3)}\` is not an operator`, help);
  }
  const plain = RESPELLINGS.get(image);
  if (plain && !(plain === "not" && endsValue(stop.tokens[stop.at - 1]))) {
    const text = /^[a-z]/.test(plain) ? spaced(stop, plain) : plain;
    return foreign(span, `\`${image}\` is written \`${plain}\` here`, `Write \`${plain}\`.`, text);
  }
  const advice = ADVICE.get(image);
  if (/^\\./.test(image)) return advice ? foreign(span, `\`${image}\` is LaTeX`, advice) : latex(stop);
  if (/^['‘’]$/.test(image) && !endsValue(stop.tokens[stop.at - 1])) {
    return foreign(span, "unexpected quote", 'Text goes between double quotes: `title = "My problem"`.');
  }
  return advice ? foreign(span, `\`${image}\` is not an operator`, advice) : undefined;
}

function spaced({ tokens, at }: Stop, word: string): string {
  const before = T.touches(tokens[at - 1], tokens[at]) && endsValue(tokens[at - 1]);
  return `${before ? " " : ""}${word}${T.touches(tokens[at], tokens[at + 1]) ? " " : ""}`;
}

function percentOrSlashes({ tokens, at }: Stop): Fault {
  const token = tokens[at];
  const mark = token.image.startsWith("%") ? "%" : token.image.slice(0, 2);
  const span = { start: token.startOffset, end: token.startOffset + mark.length };
  if (
    mark === "%" &&
    T.is(tokens[at - 1], T.Numeral) &&
    T.touches(tokens[at - 1], token) &&
    !/^%\w/.test(token.image)
  ) {
    const fraction = String(Number((Number(tokens[at - 1].image) / 100).toPrecision(15)));
    const whole = { start: tokens[at - 1].startOffset, end: span.end };
    return foreign(whole, "`%` does not mean per cent", `Write \`${fraction}\`.`, fraction);
  }
  const other = {
    "%": " For a remainder, write `mod(a, b)`.",
    "//": " To divide and round down, write `floor(a / b)`.",
  };
  const help = `A comment starts with \`#\`.${other[mark as keyof typeof other] ?? ""}`;
  // Two words in a row cannot be a formula, so only then is the fix safe.
  const prose =
    /\p{L}{2} +\p{L}{2}/u.test(token.image.slice(0, 200)) && !/\b(for|then|else|and|or)\b/.test(token.image);
  return foreign(span, `\`${mark}\` is neither an operator nor a comment`, help, prose ? "#" : undefined);
}

function bars(stop: Stop): Fault {
  const { source, tokens, at } = stop;
  const bar = tokens[at];
  const close = tokens.findIndex((token, i) => i > at && token.image === bar.image);
  if (endsValue(tokens[at - 1]) && (close < 0 || !T.touches(bar, tokens[at + 1]))) {
    return foreign(T.spanOf(bar), `\`${bar.image}\` is written \`or\` here`, "Write `or`.", spaced(stop, "or"));
  }
  const message = "bars do not give a length or an absolute value";
  const inner = close > at + 1 ? source.slice(T.spanOf(bar).end, tokens[close].startOffset).trim() : "";
  const shown = /^.{1,40}$/.test(inner) ? inner : "x";
  const help = `Write \`norm(${shown})\` for the length of a vector, or \`abs(${shown})\` for the absolute value of each entry.`;
  // Single bars mean either, and the two differ on a vector; x itself is the one safe case.
  const certain = inner !== "" && !endsValue(tokens[at - 1]) && (!/^[|∣]$/.test(bar.image) || /^[xz]$/.test(inner));
  return foreign(T.spanOf(bar, tokens[close] ?? bar), message, help, certain ? `norm(${inner})` : undefined);
}

function dotted({ tokens, at }: Stop): Fault | undefined {
  const [owner, member] = [tokens[at - 1], tokens[at + 1]];
  if (!endsValue(owner) || !T.is(member, T.Name) || !T.touches(tokens[at], member)) return undefined;
  if (!MODULES.has(owner.image)) {
    const help =
      member.image === "T"
        ? TRANSPOSE
        : "Call a function on the value, as in `sum(x)`; `dot(a, b)` is the dot product.";
    return foreign(T.spanOf(tokens[at], member), `a value has no member \`.${member.image}\``, help);
  }
  let last = at + 1;
  while (tokens[last + 1]?.image === "." && T.is(tokens[last + 2], T.Name)) last += 2;
  const name = tokens[last].image;
  const renamed = new Map(Object.entries({ maximum: "max", minimum: "min", arctan: "atan", clip: "clamp", PI: "pi" }));
  const plain = renamed.get(name) ?? name;
  const help = `Built-in functions need no prefix: write \`${plain}\`.`;
  return foreign(T.spanOf(owner, tokens[last]), `there is no module \`${owner.image}\``, help, plain);
}

function colon({ tokens, at, open }: Stop): Fault {
  const span = T.spanOf(tokens[at]);
  if (!tokens.slice(0, at).some((token) => T.is(token, T.Equals))) {
    return foreign(span, "a value is given with `=`, not `:`", "Write `name = value`.", " =");
  }
  if (open.length === 0 && tokens.some((token) => T.is(token, T.If))) {
    return foreign(span, "`:` does not follow a condition", "Write `if condition then a else b`.");
  }
  const help = "Write `x[2..d]` or `for i in 1..d`. Indices count from 1, and a range includes both ends.";
  return foreign(span, "a range is written with `..`, not `:`", help);
}

function latex({ source, tokens, at }: Stop): Fault {
  const command = tokens[at];
  const [word, message] = [command.image.slice(1), `\`${command.image}\` is LaTeX`];
  if (!T.is(tokens[at + 1], T.LBrace)) {
    return foreign(T.spanOf(command), message, `Write \`${word}\`, without the backslash.`, word);
  }
  let depth = 0;
  const close = tokens.find((token, i) => {
    if (i > at) depth += T.depthChange(token);
    return i > at && depth === 0;
  });
  const help = `Write \`${word}(…)\`, without the backslash and with round brackets.`;
  if (!close) return foreign(T.spanOf(command), message, help);
  const inner = source.slice(tokens[at + 1].startOffset + 1, close.startOffset);
  return foreign(T.spanOf(command, close), message, help, `${word}(${inner})`);
}
