// How a report looks.

/** Of what stands on the page. The playground shows an answer with these rules too. */
export const CONTENT_STYLE = `
h2 { font-size: 1.15rem; margin: 1.75rem 0 .6rem; padding-bottom: .15rem; border-bottom: 1px solid #ccc; break-after: avoid; }
p { margin: .5rem 0; }
.subtitle, .note { color: #555; }
.note { font-size: .9rem; }
sup { line-height: 0; }
.katex { font-size: 1.08em; }
.answer { margin: 1.25rem 0 .75rem; text-align: center; }
.answer .value { font-size: 1.45rem; margin: .2rem 0; }
.equations { overflow-x: auto; overflow-y: hidden; }
.equations p { margin: 0; padding: .3rem 0 .3rem 3.5rem; text-indent: -2rem; break-inside: avoid; }
.equations p * { text-indent: 0; }
.warning { margin: .6rem 0; padding: .45rem .8rem; border-left: 4px solid #d55e00; background: #fdf3ec; break-inside: avoid; overflow-wrap: anywhere; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; margin: .75rem auto; border-block: 1.5px solid #1a1a1a; font-size: .95rem; font-variant-numeric: lining-nums tabular-nums; }
thead { border-bottom: .75px solid #1a1a1a; }
th { font-weight: normal; vertical-align: bottom; }
th, td { padding: .18rem .7rem; text-align: right; }
td { white-space: nowrap; }
th:first-child, td:first-child { text-align: left; }
tr { break-inside: avoid; }
dl { display: grid; grid-template-columns: max-content minmax(0, 1fr); align-items: baseline; gap: .15rem 1.25rem; margin: .75rem 0; break-inside: avoid; }
dt { color: #555; }
dd { margin: 0; font-variant-numeric: lining-nums; overflow-wrap: anywhere; }
code, pre { font: .76rem/1.45 ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace; }
pre { margin: .75rem 0; padding: .6rem .8rem; background: #f6f6f4; white-space: pre-wrap; overflow-wrap: anywhere; tab-size: 4; break-inside: avoid; }
pre i { color: #666; font-style: normal; }
.figures { display: flex; flex-wrap: wrap; justify-content: center; gap: 1rem 4%; }
figure { width: 48%; margin: 0; break-inside: avoid; }
figure.wide { width: 78%; }
figure svg { width: 100%; height: auto; }
figcaption { margin-top: .3rem; font-size: .88rem; line-height: 1.35; }
figcaption a { color: #0072b2; white-space: nowrap; }
body { counter-reset: figure; }
figcaption::before { counter-increment: figure; content: "Figure " counter(figure) ". "; font-weight: bold; }
@media screen and (max-width: 40rem) {
  figure, figure.wide { width: 100%; }
  .answer .value { font-size: 1.15rem; }
  .equations p { padding-left: 2rem; }
}
`;

/** Of the page itself, on screen and on paper. */
export const PAGE_STYLE = `
html { color-scheme: only light; background: #fff; color: #1a1a1a; font: 16px/1.45 Charter, Cambria, Georgia, "Liberation Serif", serif; }
body { max-width: 52rem; margin: 2.5rem auto 4rem; padding: 0 1.25rem; }
h1 { font-size: 1.9rem; line-height: 1.2; margin: 0 0 .25rem; overflow-wrap: anywhere; }
@page { margin: 18mm; }
@media print {
  html { font-size: 10.5pt; print-color-adjust: exact; }
  body { max-width: none; margin: 0; padding: 0; }
  section:last-child { break-inside: avoid; }
  code, pre { font-size: .7rem; }
  .scroll, .equations { overflow: visible; }
  th, td { padding-inline: .55rem; white-space: normal; }
  figcaption a { display: none; }
}
`;
