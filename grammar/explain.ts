// Words the place where the parser stopped as a mistake that a person made. No message names a token or a rule.
import type { IToken } from "chevrotain";
import { decimalComma, splitsNumber } from "./commas.ts";
import { type Fault, fault, replace } from "./fault.ts";
import { endsValue, habit, type Stop } from "./habits.ts";
import * as T from "./tokens.ts";

const CLOSERS: Readonly<Record<string, string>> = { "(": ")", "[": "]", "{": "}" };
const IF_FORM = "Write `if condition then a else b`.";
const FOR_FORM = "Write `[… for i in 1..d]` or `sum(… for i in 1..d)`; a second range follows a comma.";
const FUNCTION = /^(exp|log|ln|sqrt|abs|(sin|cos|tan)h?|sum|norm|max|min|grad)$/;

export function quote(token: IToken): string {
  return `\`${token.image.length > 40 ? `${token.image.slice(0, 40).replace(/\p{Cs}$/u, "")}…` : token.image}\``;
}

function syntax(token: IToken, message: string, help: string, fix?: Fault["fix"]): Fault {
  return fault("syntax", T.spanOf(token), message, help, fix);
}

/** `what` is the thing being read; a lone value has no `name =` before it. */
export function explain(
  source: string,
  tokens: readonly IToken[],
  at: number,
  what: "statement" | "entry" | "value",
): Fault {
  const open: IToken[] = [];
  for (const token of tokens.slice(0, at)) {
    if (T.depthChange(token) > 0) open.push(token);
    if (T.depthChange(token) < 0) open.pop();
  }
  const stop = { source, tokens, at, open };
  const known = at < tokens.length ? (habit(stop) ?? unreadable(tokens[at])) : undefined;
  if (known) return known;
  if (what !== "value" && !tokens.slice(0, at).some((token) => T.is(token, T.Equals))) return inHead(stop, what);
  if (inLaterClause(stop)) return syntax(tokens[at], "expected another `name in range` after the comma", FOR_FORM);
  if (!endsValue(tokens[at - 1]) || T.is(tokens[at - 2], T.For)) return missingValue(stop);
  return at === tokens.length ? endedEarly(stop) : afterValue(stop);
}

function inLaterClause({ tokens, at, open }: Stop): boolean {
  const afterComma = T.is(tokens[at - 1], T.Comma) || (T.is(tokens[at - 2], T.Comma) && T.is(tokens[at - 1], T.Name));
  if (!afterComma || at === tokens.length || open.length === 0) return false;
  let depth = 0;
  return tokens.slice(tokens.indexOf(open[open.length - 1]) + 1, at).some((token) => {
    depth += T.depthChange(token);
    return depth === 0 && T.is(token, T.For);
  });
}

function unreadable(token: IToken): Fault | undefined {
  if (T.is(token, T.OpenText))
    return syntax(token, "this text has no closing quote", 'End it with `"` on the same line.');
  if (!T.is(token, T.Stray)) return undefined;
  const code = `U+${(token.image.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0")}`;
  const shown = /[\p{C}\p{M}]/u.test(token.image) ? code : `${quote(token)}${token.image > "~" ? ` (${code})` : ""}`;
  const help =
    token.image === "\ufffd"
      ? "A character was lost when the file was saved. Type it again, and save the file as UTF-8."
      : "Remove it, or put it in a comment after `#`.";
  return fault("unexpected-character", T.spanOf(token), `unexpected character ${shown}`, help);
}

function inHead({ tokens, at, open }: Stop, what: "statement" | "entry"): Fault {
  const [first, before] = [tokens[0], tokens[at - 1]];
  const token = tokens[at] ?? before;
  const form =
    what === "entry"
      ? "An entry is `key = value`."
      : "A statement is `name = …`, `let name = …`, `param name = …` or a block, and a comment starts with `#`.";
  if (/^(import|from|def|function|return|end)$/.test(first.image)) {
    const help = "A problem file has no imports or code blocks. Define a function as `let name(a, b) = …`.";
    return fault("foreign-syntax", T.spanOf(first), `${quote(first)} is not a keyword of this language`, help);
  }
  if (at < tokens.length && T.KEYWORDS.has(token.image) && T.is(tokens[at + 1], T.Equals, T.Comma, T.RParen)) {
    return syntax(token, `${quote(token)} is a keyword, so it cannot be a name`, "Choose another name.");
  }
  if (at === 0 && T.depthChange(token) < 0) return syntax(token, `${quote(token)} closes nothing`, "Remove it.");
  if (at === 0)
    return syntax(token, `${what === "entry" ? "an entry" : "a statement"} cannot start with ${quote(token)}`, form);
  if (T.is(before, T.Declarer)) {
    return syntax(token, `expected a name after ${quote(before)}`, `Write \`${before.tokenType.name} name = …\`.`);
  }
  if (open.length > 0) {
    if (at === tokens.length || T.is(token, T.Equals)) return unclosed(open[0]);
    return syntax(
      token,
      `unexpected ${quote(token)} in a list of arguments`,
      "List only names, with commas between: `f(t, x) = …`.",
    );
  }
  const declarer = what === "statement" ? meantDeclarer(tokens) : undefined;
  if (declarer) {
    const fix = replace(`Replace with \`${declarer}\``, T.spanOf(first), declarer);
    return syntax(first, `${quote(first)} is not a keyword`, `Define a name with \`${declarer}\`.`, fix);
  }
  if (token.image === "==") {
    const fix = replace("Replace with `=`", T.spanOf(token), "=");
    return syntax(token, "`==` compares, and does not define", "Give a value with a single `=`.", fix);
  }
  if (T.is(token, T.LBracket)) {
    return syntax(
      token,
      "entries cannot be set one at a time",
      "Give the whole vector: `[1, 2, 3]` or `[… for i in 1..d]`.",
    );
  }
  return syntax(token, `expected \`=\` after ${quote(before)}`, form);
}

/** For `parm r = 1` or `const a = 2`. */
export function meantDeclarer(tokens: readonly IToken[]): "let" | "param" | undefined {
  if (!T.is(tokens[0], T.Name) || !T.is(tokens[1], T.Name) || !T.is(tokens[2], T.Equals, T.LParen)) return undefined;
  if (!tokens.some((token) => T.is(token, T.Equals))) return undefined;
  return /^p/i.test(tokens[0].image) ? "param" : "let";
}

function unclosed(bracket: IToken): Fault {
  const help = `Add the matching \`${CLOSERS[bracket.image]}\`.`;
  return fault("unclosed-bracket", T.spanOf(bracket), `this ${quote(bracket)} is never closed`, help);
}

function missingValue({ tokens, at, open }: Stop): Fault {
  const [before, token] = [tokens[at - 1], tokens[at]];
  if (T.is(before, T.For) || T.is(tokens[at - 2], T.For)) {
    return syntax(
      token ?? before,
      T.is(before, T.For) ? "expected a name after `for`" : `expected \`in\` after ${quote(before)}`,
      FOR_FORM,
    );
  }
  if (!token && open.length > 0 && T.is(before, T.LParen, T.LBracket, T.Comma)) return unclosed(open[open.length - 1]);
  if (!token) return syntax(before, `expected a value after ${quote(before)}`, "Finish the expression.");
  const help = T.KEYWORDS.has(token.image)
    ? `${quote(token)} is a keyword, so it cannot be used as a name.`
    : "A value is a number, a name, a call, a list or an expression in brackets.";
  return syntax(
    token,
    `expected a value ${before ? `after ${quote(before)}, but ` : "but "}found ${quote(token)}`,
    help,
  );
}

/** The innermost `if` at the stop's bracket depth that still lacks a word, and that word. */
function unfinishedIf({ tokens, at, open }: Stop): [IToken, "then" | "else"] | undefined {
  const pending: [IToken, "then" | "else"][] = [];
  for (const token of tokens.slice(0, at)) {
    if (T.is(token, T.If)) pending.push([token, "then"]);
    if (T.is(token, T.Then)) pending[pending.length - 1][1] = "else";
    if (T.is(token, T.Else)) pending.pop();
  }
  const last = pending.at(-1);
  return last && last[0].startOffset > (open.at(-1)?.startOffset ?? -1) ? last : undefined;
}

function endedEarly(stop: Stop): Fault {
  const pending = unfinishedIf(stop);
  if (pending) return syntax(pending[0], `this \`if\` has no \`${pending[1]}\``, IF_FORM);
  return unclosed(stop.open[stop.open.length - 1]);
}

function afterValue(stop: Stop): Fault {
  const { tokens, at, open } = stop;
  const token = tokens[at];
  const bracket = open.at(-1);
  const pending = unfinishedIf(stop);
  if (splitsNumber(tokens, at)) return decimalComma(tokens, at);
  if (T.is(token, T.Equals)) {
    if (pending) {
      return syntax(
        token,
        "`=` defines, and does not compare",
        "Compare with `==`.",
        replace("Replace with `==`", T.spanOf(token), "=="),
      );
    }
    const help = bracket ? "Arguments have no names; give them in order." : "Put each statement on a line of its own.";
    return syntax(token, "unexpected `=` inside an expression", help);
  }
  if (/^(elif|elseif|elsif)$/.test(token.image)) {
    const fix = replace("Replace with `else if`", T.spanOf(token), "else if");
    return fault(
      "foreign-syntax",
      T.spanOf(token),
      `${quote(token)} is written \`else if\` here`,
      "Write `else if`.",
      fix,
    );
  }
  if (T.is(token, T.If)) return fault("foreign-syntax", T.spanOf(token), "`if` comes before its values", IF_FORM);
  if (pending && !T.touches(tokens[at - 1], token))
    return syntax(token, `expected \`${pending[1]}\` before ${quote(token)}`, IF_FORM);
  if (T.is(token, T.Name, T.Numeral, T.LParen, T.Text)) return missingOperator(stop);
  if (pending) return endedEarly(stop);
  if (T.is(token, T.Then, T.Else)) return syntax(token, `this ${quote(token)} has no \`if\``, IF_FORM);
  if (T.is(token, T.For, T.In)) return syntax(token, `${quote(token)} is out of place`, FOR_FORM);
  if (T.depthChange(token) < 0) {
    if (!bracket) return syntax(token, `${quote(token)} closes nothing`, "Remove it, or add the opening bracket.");
    const help = `Close it with \`${CLOSERS[bracket.image]}\` first.`;
    return fault("unclosed-bracket", T.spanOf(token), `found ${quote(token)} while a ${quote(bracket)} is open`, help);
  }
  if (T.is(token, T.Comma) && !T.is(tokens[at + 2], T.Equals)) {
    return syntax(
      token,
      "unexpected `,`",
      "A vector goes in square brackets, as in `[1, 2]`, and a decimal number has a point.",
    );
  }
  return syntax(token, `unexpected ${quote(token)} after a complete value`, "Put each statement on a line of its own.");
}

function missingOperator({ source, tokens, at, open }: Stop): Fault {
  const [left, right] = [tokens[at - 1], tokens[at]];
  const span = T.spanOf(left, right);
  const gap = { start: T.spanOf(left).end, end: right.startOffset };
  if (T.is(right, T.Name) && T.is(tokens[at + 1], T.Equals)) {
    const help = "Put each statement on a line of its own; in a block, a comma will do.";
    return syntax(right, `a new definition of ${quote(right)} starts before the last has ended`, help);
  }
  if (tokens[0].image === "title") {
    return syntax(
      right,
      "the title must be one text in double quotes",
      'Write `title = "My problem"`, with `\\"` for a quote inside.',
    );
  }
  const message = `missing an operator between ${quote(left)} and ${quote(right)}`;
  const missing = (help: string, fix?: Fault["fix"]): Fault => fault("missing-operator", span, message, help, fix);
  if (open.length > 0 && /[\r\n]/.test(source.slice(gap.start, gap.end))) {
    return missing(
      `The ${quote(open[open.length - 1])} before is still open: add an operator or a comma, or close it.`,
    );
  }
  if (FUNCTION.test(left.image)) return missing(`A function needs brackets: \`${left.image}(${right.image})\`.`);
  if (T.is(open.at(-1), T.LBracket) && gap.end > gap.start) {
    return missing("Separate the entries of a vector with commas, and write a product with `*`.");
  }
  if (T.is(left, T.Numeral) && /^(\d{3}$|[._]\d)/.test(right.image)) {
    return missing("Write a number without separators, such as `10000` or `1e4`.");
  }
  const product = `${left.image === ")" ? "(…)" : left.image} * ${right.image === "(" ? "(…)" : right.image}`;
  return missing(`To multiply, write \`${product}\`.`, replace("Insert `*`", gap, " * "));
}
