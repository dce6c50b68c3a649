// Which names a definition uses and binds.
import { type Definition, type Expr, operandsOf } from "../../../grammar/ast.ts";

function everyPart(expr: Expr, parts: Expr[] = []): Expr[] {
  parts.push(expr);
  for (const child of operandsOf(expr)) everyPart(child, parts);
  return parts;
}

export function namesIn(expr: Expr): string[] {
  return everyPart(expr).flatMap((part) =>
    part.kind === "name" ? part.text : part.kind === "call" ? part.callee.text : [],
  );
}

export function localsOf({ keyword, parameters, value }: Definition): string[] {
  const variables = everyPart(value).flatMap((part) =>
    part.kind === "comprehension" ? part.clauses.map(({ variable }) => variable) : [],
  );
  return [...((keyword && parameters) || []), ...variables].map(({ text }) => text);
}

/** The names that these definitions use, directly or through lets. */
export function reached(
  roots: readonly (Pick<Definition, "value"> | undefined)[],
  byName: ReadonlyMap<string, Definition>,
): Set<string> {
  const names = new Set(roots.flatMap((root) => (root ? namesIn(root.value) : [])));
  for (const name of names) {
    const definition = byName.get(name);
    if (definition?.keyword !== "let") continue;
    const own = definition.parameters?.map(({ text }) => text) ?? [];
    for (const used of namesIn(definition.value)) if (!own.includes(used)) names.add(used);
  }
  return names;
}
