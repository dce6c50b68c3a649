// `--set NAME=VALUE`: puts an expression of constants in place of an item's own.
import { parseExpression } from "../../../../grammar/parse.ts";
import { listOf } from "../fault.ts";
import { type Report, WHOLE_FILE } from "../report.ts";
import { badSet, type Declarations, type Item, namesIn } from "./items.ts";
import { nearest } from "./suggest.ts";

function settable({ named, grid }: Declarations): string[] {
  const params = [...named.values()].filter((item) => item.role === "param").map((item) => item.name.text);
  return [...params, "d", ...(grid.has("times") ? [] : ["T", "N"]), "x0"];
}

function refusal(declarations: Declarations, name: string): [problem: string, help: string] {
  const known = settable(declarations);
  const listed = `The names that can be set are ${listOf(known)}.`;
  if (name === "T" || name === "N") return ["the grid is given by `times`, which fixes T and N", listed];
  if (declarations.named.has(name))
    return [
      `\`${name}\` is a ${declarations.named.get(name)?.role}, not a param`,
      `Write \`param ${name} = …\` in the file. ${listed}`,
    ];
  const meant = nearest(name, known);
  return [`there is no param \`${name}\``, meant ? `Did you mean \`${meant}\`? ${listed}` : listed];
}

export function applyOverrides(declarations: Declarations, set: ReadonlyMap<string, string>, report: Report): void {
  const { named, statements, grid, doubtful, mentioned } = declarations;
  for (const [name, text] of set) {
    if (!settable(declarations).includes(name)) {
      if (!doubtful.has(name)) report.add(badSet(name, text, ...refusal(declarations, name)));
      continue;
    }
    const { expr, diagnostics } = parseExpression(text);
    const fault = diagnostics.find(({ severity }) => severity === "error");
    if (fault) report.add(badSet(name, text, fault.message, fault.help));
    const inGrid = name === "T" || name === "N";
    const table = inGrid ? grid : name === "d" || name === "x0" ? statements : named;
    const written = table.get(name);
    if (written) for (const each of namesIn(written.value)) mentioned.add(each);
    const item: Item = written ?? {
      role: inGrid ? "grid" : "statement",
      name: { kind: "name", text: name, span: WHOLE_FILE },
      span: WHOLE_FILE,
      value: expr,
    };
    table.set(name, { ...item, value: fault ? { kind: "error", names: [], span: WHOLE_FILE } : expr, override: text });
  }
}
