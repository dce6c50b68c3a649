// Numbers as a journal prints them: a true minus sign, and powers of ten.
import { formatNumber, formatSmall } from "../compiler/numbers.ts";
import { formatBounds, formatEstimate } from "../runtime/solve/digits.ts";
import { html, type Markup } from "./html.ts";

function typeset(text: string): Markup {
  const [digits, exponent] = text.replaceAll("-", "−").split(/e\+?/);
  return exponent === undefined || exponent === "0" ? html`${digits}` : html`${digits} × 10<sup>${exponent}</sup>`;
}

export function number(value: number, digits?: number): Markup {
  return typeset(formatNumber(value, digits));
}

/** To two digits, for errors. */
export function small(value: number): Markup {
  return typeset(value >= 0.01 && value < 99 ? value.toPrecision(2) : formatSmall(value));
}

export function estimate(value: number, error: number | null): Markup {
  return typeset(formatEstimate(value, error));
}

export function interval(bounds: readonly [number, number]): Markup {
  const [low, high] = formatBounds(bounds).map(typeset);
  return html`${low} to ${high}`;
}

export function estimateLatex(value: number, error: number | null): string {
  return formatEstimate(value, error)
    .replace(/e(-?\d+)$/, " \\times 10^{$1}")
    .replace("±", "\\pm");
}
