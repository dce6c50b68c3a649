// What a problem reads. The arguments of `read` are text in quotes, so this is plain from the syntax, and no data can add to it.
import { type Call, childrenOf, type Expr } from "../../../grammar/ast.ts";
import type { DataRequest } from "./reader.ts";

/** Undefined unless the arguments are text in quotes. */
export function requestOf({ args }: Call): DataRequest | undefined {
  const texts = args.map((arg) => (arg.kind === "string" ? arg.value : undefined));
  const [path, heading] = texts;
  if (path === undefined || texts.includes(undefined)) return undefined;
  return heading === undefined ? { path } : { path, heading };
}

export function requestsIn(roots: readonly Expr[]): DataRequest[] {
  const expressions = [...roots];
  for (const expr of expressions) for (const child of childrenOf(expr)) expressions.push(child);
  return expressions.flatMap((expr) => (expr.kind === "call" && expr.callee.text === "read" && requestOf(expr)) || []);
}
