import { readdirSync, readFileSync } from "node:fs";
import { childrenOf, type Expr } from "../../grammar/ast.ts";
import { tokenize } from "../../grammar/lexer.ts";
import { labelOf } from "../../src/compiler/print/tree.ts";

const FOLDER = new URL("../../examples/", import.meta.url);

export const EXAMPLES: ReadonlyMap<string, string> = new Map(
  readdirSync(FOLDER)
    .filter((name) => name.endsWith(".bsde"))
    .map((name) => [name.replace(".bsde", ""), readFileSync(new URL(name, FOLDER), "utf8")]),
);

export function example(name: string): string {
  return EXAMPLES.get(name) ?? "";
}

/** The tree on one line, as (operator operands…). */
export function lisp(expr: Expr): string {
  const label = labelOf(expr).replace(/^(name|number|string|unary|binary|call) /, "");
  const children = childrenOf(expr);
  return children.length === 0 ? label : `(${label} ${children.map(lisp).join(" ")})`;
}

/** Each prefix of the source that ends with a token, and the source without each token, with where it was cut. */
export function damaged(source: string): { text: string; at: number }[] {
  return tokenize(source).flatMap(({ startOffset: at, image }) => [
    { text: source.slice(0, at + image.length), at: at + image.length },
    { text: source.slice(0, at) + source.slice(at + image.length), at },
  ]);
}
