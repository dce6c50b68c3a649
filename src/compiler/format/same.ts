// Whether two files have one tree and the same comments. The formatter proves this of its own output.
import { childrenOf, type Expr, type SourceFile } from "../../../grammar/ast.ts";
import { headOf, labelOf } from "../print/tree.ts";

export function sameFile(a: SourceFile, b: SourceFile): boolean {
  const [first, second] = [flatten(a), flatten(b)];
  return first.length === second.length && first.every((item, i) => item === second[i]);
}

/** Prefix order with each node's number of children, which determines the tree. */
function flatten({ statements, comments }: SourceFile): (string | number)[] {
  const items: (string | number)[] = comments.map(({ text }) => text.trimEnd());
  const add = (expr: Expr): void => {
    const children = childrenOf(expr);
    items.push(labelOf(expr), children.length);
    for (const child of children) add(child);
  };
  for (const statement of statements) {
    items.push(headOf(statement));
    if (statement.kind === "definition") add(statement.value);
    if (statement.kind === "block" && statement.times) add(statement.times);
    for (const { key, value } of statement.kind === "block" ? statement.entries : []) {
      items.push(key.text);
      add(value);
    }
  }
  return items;
}
