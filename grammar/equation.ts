// The head and the two sides of `pde: LEFT = RIGHT`. `pde` is a keyword only there, where a statement starts.
import type { IToken } from "chevrotain";
import { type Fault, fault, replace } from "./fault.ts";
import { wrongCase } from "./lexer.ts";
import * as T from "./tokens.ts";

const FORM = "Write `pde: diff(u, t) + laplacian(u) = 0`.";

export function opensEquation(tokens: readonly IToken[]): boolean {
  return T.is(tokens[0], T.Name) && tokens[0].image.toLowerCase() === "pde" && tokens[1]?.image === ":";
}

/** Whether the tokens are an equation that has not come to its `=` yet. */
export function lacksRightSide(tokens: readonly IToken[]): boolean {
  return opensEquation(tokens) && !tokens.some((token) => T.is(token, T.Equals));
}

/** The place of the first such token outside all brackets, or −1. */
function outermost(tokens: readonly IToken[], test: (token: IToken) => boolean): number {
  let depth = 0;
  return tokens.findIndex((token) => {
    depth += T.depthChange(token);
    return depth <= 0 && test(token);
  });
}

function missingEquals(tokens: readonly IToken[]): Fault {
  const comparison = tokens[outermost(tokens, ({ image }) => image === "==")];
  if (comparison) {
    const span = T.spanOf(comparison);
    const fix = replace("Replace with `=`", span, "=");
    return fault("syntax", span, "`==` compares, and does not state an equation", "Write a single `=`.", fix);
  }
  const whole = T.spanOf(tokens[0], tokens.at(-1));
  const fix = tokens.length > 2 ? replace("Add `= 0`", { start: whole.end, end: whole.end }, " = 0") : undefined;
  return fault("syntax", whole, "the equation has no `=`", FORM, fix);
}

/** The tokens of each side, for a statement that starts with `pde`. */
export function sidesOf(tokens: readonly IToken[]): [left: IToken[], right: IToken[]] | Fault {
  if (!opensEquation(tokens)) {
    const head = T.spanOf(tokens[0], T.is(tokens[1], T.Equals) ? tokens[1] : undefined);
    return fault("syntax", head, "expected `:` after `pde`", FORM, replace("Write `pde:`", head, "pde:"));
  }
  if (tokens[0].image !== "pde") return wrongCase(tokens[0]);
  const isEquals = (token: IToken): boolean => T.is(token, T.Equals);
  // Behind a bracket that is never closed, the first `=` is still the likeliest.
  const at = [outermost(tokens, isEquals), tokens.findIndex(isEquals)].find((place) => place >= 0);
  if (at === undefined) return missingEquals(tokens);
  const [left, right] = [tokens.slice(2, at), tokens.slice(at + 1)];
  if (left.length > 0 && right.length > 0) return [left, right];
  return fault("syntax", T.spanOf(tokens[at]), `expected a value ${left.length > 0 ? "after" : "before"} \`=\``, FORM);
}
