// Markup is built only through `html`, which escapes every value that is not markup already.

export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | readonly Content[];

const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&#39;" };

function serialize(content: Content): string {
  if (content === false || content === undefined) return "";
  if (content instanceof Markup) return content.text;
  if (typeof content === "object") return content.map(serialize).join("");
  return String(content).replace(/[&<>"']/g, (character) => ENTITIES[character]);
}

export function html(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.map((part, i) => part + serialize(values[i])).join(""));
}

/** The first column names each row, and the others hold numbers. */
export function table(headings: readonly Content[], rows: readonly (readonly Content[])[]): Markup {
  const body = rows.map((cells) => html`<tr>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>\n`);
  return html`<div class="scroll"><table>
<thead><tr>${headings.map((heading) => html`<th scope="col">${heading}</th>`)}</tr></thead>
<tbody>${body}</tbody></table></div>`;
}

/** Pairs with no value are left out. */
export function facts(pairs: readonly (readonly [name: Content, value: Content])[]): Markup {
  const given = pairs.filter(([, value]) => value !== undefined && value !== false);
  return html`<dl>${given.map(([name, value]) => html`<dt>${name}</dt><dd>${value}</dd>\n`)}</dl>`;
}

export function section(heading: string, ...content: Content[]): Markup {
  return html`<section><h2>${heading}</h2>\n${content}</section>\n`;
}

/** The problem file, with its comments greyed. */
export function listing(source: string): Markup {
  const lines = source.trimEnd().split(/\r\n?|\n/);
  const marked = lines.map((line) => {
    const code = /^(?:"[^"]*"?|[^"#])*/.exec(line)?.[0] ?? line;
    return html`${code}${code !== line && html`<i>${line.slice(code.length)}</i>`}\n`;
  });
  return html`<pre class="source">\n${marked}</pre>`;
}
