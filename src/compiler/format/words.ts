// The one spelling of each token, and the spaces between two.
import type { IToken } from "chevrotain";
import { endsValue } from "../../../grammar/habits.ts";
import { pastedProduct, plainDigits, plainOperator, textOf } from "../../../grammar/spelling.ts";
import * as T from "../../../grammar/tokens.ts";

/** Names stay as typed, and so do × and ·, which are checked more strictly than `*`. */
export function spell(token: IToken): string {
  if (T.is(token, T.Infix)) return pastedProduct(token) ? token.image : plainOperator(token);
  if (token.tokenType === T.Superscript) return `^${plainDigits(token.image)}`;
  if (token.tokenType === T.Text) return `"${textOf(token).replace(/"|\\(?=["\\]|$)/g, "\\$&")}"`;
  if (token.tokenType !== T.Numeral) return token.image;
  return plainDigits(token.image)
    .toLowerCase()
    .replace(/^\./, "0.")
    .replace(/\.(?!\d)/, ".0");
}

/** `before` is the token ahead of `left`, and tells a sign from a subtraction. */
export function spaceBetween(before: IToken | undefined, left: IToken, right: IToken): boolean {
  if (T.is(left, T.LParen, T.LBracket, T.Power, T.Through)) return false;
  if (T.is(right, T.RParen, T.RBracket, T.Comma, T.Power, T.Superscript, T.Through)) return false;
  if (right.image === ":") return false;
  if (T.is(left, T.Plus, T.Minus)) return endsValue(before);
  if (T.is(right, T.LParen, T.LBracket)) return !endsValue(left);
  return !(T.is(left, T.LBrace) && T.is(right, T.RBrace));
}
