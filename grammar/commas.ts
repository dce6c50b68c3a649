// Decimal commas. Outside a list they cannot parse; inside one they parse as two values, which is worse.
import type { IToken } from "chevrotain";
import { type Fault, fault, replace } from "./fault.ts";
import * as T from "./tokens.ts";

/** Whether the comma at this index stands tight between digits, as in 0,05. */
export function splitsNumber(tokens: readonly IToken[], at: number): boolean {
  const [left, comma, right] = [tokens[at - 1], tokens[at], tokens[at + 1]];
  if (!T.is(comma, T.Comma) || !T.touches(left, comma) || !T.touches(comma, right)) return false;
  return /^\d+$/.test(left.image) && /^\d[^.]*$/.test(right.image);
}

export function decimalComma(tokens: readonly IToken[], at: number): Fault {
  const [whole, fraction] = [tokens[at - 1].image, tokens[at + 1].image];
  const span = T.spanOf(tokens[at - 1], tokens[at + 1]);
  const message = `\`${whole},${fraction}\` has a decimal comma`;
  const help = `Write \`${whole}.${fraction}\`, with a point`;
  if (/^[1-9]\d{0,2}$/.test(whole) && /^\d{3}$/.test(fraction)) {
    return fault("decimal-comma", span, message, `${help}, or \`${whole}${fraction}\` if the comma marks thousands.`);
  }
  return fault("decimal-comma", span, message, `${help}.`, replace("Use a decimal point", T.spanOf(tokens[at]), "."));
}

const ONE_ARGUMENT = /^(exp|log|ln|sqrt|abs|sign|floor|a?tan|(sin|cos|tan)h?|erf|normcdf|sigmoid)$/;

/**
 * In a statement that parsed: an error for `sqrt(0,5)`, and a warning for `max(x, 0,5)` or `[0,05]`, where the spacing or a leading zero
 * suggests one number. `[1,0]` and `[1,2,3]` pass.
 */
export function doubtfulComma(tokens: readonly IToken[]): Fault | undefined {
  const lists: { tight?: number; spaced?: boolean; single?: boolean }[] = [{}];
  for (let i = 0; i < tokens.length; i++) {
    const change = T.depthChange(tokens[i]);
    if (change > 0) lists.push({ single: tokens[i].image === "(" && ONE_ARGUMENT.test(tokens[i - 1]?.image ?? "") });
    if (change < 0) lists.pop();
    if (tokens[i].tokenType !== T.Comma) continue;
    const list = lists[lists.length - 1];
    if (splitsNumber(tokens, i)) {
      if (list.single) return decimalComma(tokens, i);
      list.tight ??= i;
      list.spaced ||= /^0\d/.test(tokens[i + 1].image);
    } else {
      list.spaced ||= tokens[i + 1].startOffset === tokens[i].startOffset + 2;
    }
    if (list.tight !== undefined && list.spaced) return ambiguous(tokens, list.tight);
  }
  return undefined;
}

function ambiguous(tokens: readonly IToken[], at: number): Fault {
  const [left, right] = [tokens[at - 1].image, tokens[at + 1].image];
  const help = `If that is a decimal comma, write \`${left}.${right}\`. If not, put a space after the comma.`;
  const span = T.spanOf(tokens[at - 1], tokens[at + 1]);
  return {
    ...fault("ambiguous-comma", span, `\`${left},${right}\` is read as two numbers`, help),
    severity: "warning",
  };
}
