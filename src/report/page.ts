// The frame of a page. It runs no script and may load nothing, which its security policy enforces.
import { mathSheet } from "./fonts.ts";
import { type Content, html, Markup } from "./html.ts";
import { mathStyle } from "./math.ts";
import { CONTENT_STYLE, PAGE_STYLE } from "./style.ts";

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; font-src data:; img-src data:";

export function page(title: string, subtitle: Content, ...content: Content[]): string {
  const body = html`<header><h1>${title}</h1><p class="subtitle">${subtitle}</p></header>\n<main>\n${content}</main>`;
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${mathStyle(mathSheet(), body)}${new Markup(CONTENT_STYLE + PAGE_STYLE)}</style>
</head>
<body>
${body}
</body>
</html>
`.text;
}
