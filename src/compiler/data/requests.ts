// What a problem reads. The arguments are text in quotes, so this is plain from the syntax, and no data can add to it.
import { type Call, childrenOf, type Expr } from "../../../grammar/ast.ts";
import type { DataRequest } from "./reader.ts";

/** The functions that open a data file. */
export const DATA_FUNCTIONS: readonly string[] = ["read", "headings", "labels"];

/** The same for `./a\b.csv` and `a/b.csv`. */
const plainPath = (path: string): string => path.replaceAll("\\", "/").replace(/(?<=^|\/)(?:\.\/)+/g, "");

/** Undefined unless the arguments are text in quotes. `grids` is what `gridsIn` gives for the whole problem. */
export function requestOf({ callee, args }: Call, grids: ReadonlySet<string>): DataRequest | undefined {
  const texts = args.map((arg) => (arg.kind === "string" ? arg.value : undefined));
  const [path, heading] = texts;
  if (path === undefined || texts.includes(undefined)) return undefined;
  if (callee.text === "headings" || callee.text === "labels") return { path, part: callee.text };
  if (heading !== undefined) return { path, heading };
  return grids.has(plainPath(path)) ? { path, part: "numbers" } : { path };
}

function dataCallsIn(roots: readonly Expr[]): Call[] {
  const expressions = [...roots];
  for (const expr of expressions) for (const child of childrenOf(expr)) expressions.push(child);
  return expressions.flatMap((expr) => (expr.kind === "call" && DATA_FUNCTIONS.includes(expr.callee.text) ? expr : []));
}

/** The files that are given to `headings` or `labels`. Each has a header and labels, for `read` too. */
export function gridsIn(roots: readonly Expr[]): Set<string> {
  const requests = dataCallsIn(roots).flatMap((call) => requestOf(call, new Set()) ?? []);
  return new Set(requests.filter(({ part }) => part !== undefined).map(({ path }) => plainPath(path)));
}

export function requestsIn(roots: readonly Expr[]): DataRequest[] {
  const grids = gridsIn(roots);
  return dataCallsIn(roots).flatMap((call) => requestOf(call, grids) ?? []);
}
