// The syntax tree as indented text, without places or spellings: two files print alike exactly when they say the same.
import { childrenOf, type Expr, type SourceFile, type Statement } from "../../../grammar/ast.ts";

export function printTree(file: SourceFile): string {
  const lines: string[] = [];
  const add = (depth: number, text: string): number => lines.push(`${"  ".repeat(depth)}${text}\n`);
  const addExpr = (expr: Expr, depth: number): void => {
    add(depth, labelOf(expr));
    for (const child of childrenOf(expr)) addExpr(child, depth + 1);
  };
  for (const statement of file.statements) {
    add(0, headOf(statement));
    if (statement.kind === "definition") addExpr(statement.value, 1);
    if (statement.kind === "block" && statement.times) addExpr(statement.times, 1);
    for (const { key, value } of statement.kind === "block" ? statement.entries : []) {
      add(1, `entry ${key.text}`);
      addExpr(value, 2);
    }
  }
  return lines.join("");
}

export function headOf(statement: Statement): string {
  if (statement.kind === "invalid") return "invalid";
  if (statement.kind === "block")
    return `block ${statement.name.text}${statement.label ? ` ${statement.label.text}` : ""}`;
  const parameters = statement.parameters ? `(${statement.parameters.map(({ text }) => text).join(", ")})` : "";
  return `${statement.keyword ?? "statement"} ${statement.name.text}${parameters}`;
}

export function labelOf(expr: Expr): string {
  switch (expr.kind) {
    case "name":
      return `name ${expr.text}`;
    case "number":
      return `number ${expr.value}`;
    case "string":
      return `string ${JSON.stringify(expr.value)}`;
    case "unary":
      return `unary ${expr.op}`;
    case "binary":
      return `binary ${expr.pasted ?? expr.op}`;
    case "call":
      return `call ${expr.callee.text}`;
    case "comprehension":
      return `${expr.bracketed ? "list for" : "for"} ${expr.clauses.map(({ variable }) => variable.text).join(", ")}`;
    default:
      return expr.kind;
  }
}
