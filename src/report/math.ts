// Mathematics, typeset ahead of time by KaTeX, with the fonts that it needs inside the page.
import katex from "katex";
import type { MathSheet } from "./fonts.ts";
import { html, Markup } from "./html.ts";

export function math(latex: string): Markup {
  // Fractions in neighbouring rows of a matrix would touch.
  const macros = { "\\arraystretch": /matrix\}.*\\frac.*\\end/s.test(latex) ? "1.7" : "1" };
  return new Markup(katex.renderToString(latex, { strict: "ignore", throwOnError: false, macros }));
}

/** Set inline in display style, because only inline formulas break across lines. */
export function equations(lines: readonly string[]): Markup {
  return html`<div class="equations">${lines.map((line) => html`<p>${math(`\\displaystyle ${line}`)}</p>\n`)}</div>`;
}

/** The fonts that only some formulas use, with the classes that call for each. */
const OPTIONAL_FONTS: Record<string, RegExp> = {
  AMS: /\b(?:amsrm|mathbb|textbb)\b/,
  Caligraphic: /\bmathcal\b/,
  Fraktur: /\b(?:math|text)(?:bold)?frak\b/,
  SansSerif: /\b(?:math|text)\w*sf/,
  Script: /\b(?:math|text)scr\b/,
  Typewriter: /\b(?:math|text)tt\b/,
  "Main-Bold": /\b(?:mathbf|textbf|boldsymbol)\b/,
  "Math-Bold": /\bboldsymbol\b/,
};

/** KaTeX's style sheet for a page with this body. */
export function mathStyle({ faces, rules }: MathSheet, body: Markup): Markup {
  const unused = Object.keys(OPTIONAL_FONTS).filter((name) => !OPTIONAL_FONTS[name].test(body.text));
  const needed = Object.keys(faces).filter((file) => !unused.some((name) => file.includes(name)));
  return new Markup(needed.map((file) => faces[file]).join("") + rules);
}
