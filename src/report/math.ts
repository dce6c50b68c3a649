// Mathematics, typeset ahead of time by KaTeX, with the fonts that it needs inside the page.
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import katex from "katex";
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
export function mathStyle(body: Markup): Markup {
  const sheet = createRequire(import.meta.url).resolve("katex/dist/katex.min.css");
  const css = readFileSync(sheet, "utf8").replace(
    /@font-face\{([^}]*?)src:url\(([^)]+)\)[^}]*\}/g,
    (_, rules, file) => {
      const unused = Object.entries(OPTIONAL_FONTS).some(([name, use]) => file.includes(name) && !use.test(body.text));
      if (unused) return "";
      const font = readFileSync(join(dirname(sheet), file), "base64");
      return `@font-face{${rules}src:url(data:font/woff2;base64,${font}) format("woff2")}`;
    },
  );
  return new Markup(css);
}
