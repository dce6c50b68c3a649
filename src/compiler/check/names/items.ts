// The things in a file that have a value: lets, params, statements and the entries of blocks.

import { childrenOf, type Expr, type Name, type Span, type Statement, valuesOf } from "../../../../grammar/ast.ts";
import type { Diagnostic } from "../../diagnostics/diagnostic.ts";
import type { Node } from "../../graph/node.ts";
import { BAD_SET, WHOLE_FILE } from "../report.ts";
import type { BlockKind, Variable } from "./vocabulary.ts";

export interface Item {
  readonly role: "let" | "param" | "statement" | "grid" | "train" | "entry" | "control";
  readonly name: Name;
  readonly span: Span;
  readonly parameters?: readonly Name[];
  readonly value: Expr;
  /** The text from `--set`, which the spans of `value` then refer to. */
  readonly override?: string;
  /** Of a param: what stands in place of its value. */
  readonly param?: Node;
  /** Of an entry: the kind of its block, and what it may use. */
  readonly block?: BlockKind;
  readonly variables?: readonly Variable[];
  /** Of a control, which has no value but its name: the entries of its block. */
  readonly parts?: ReadonlyMap<string, Item>;
}

export interface FeatureBlock {
  readonly kind: BlockKind;
  readonly name: Name;
  /** By key. The dates of `at` are "times", and the ends of a region's range "KEY low" and "KEY high". */
  readonly entries: ReadonlyMap<string, Item>;
  readonly control: Item | undefined;
  /** False if a fault in it is already reported. */
  readonly sound: boolean;
}

export type TrainScope = "any" | "classic" | "guided";

export interface Declarations {
  /** Lets, params and controls. */
  readonly named: Map<string, Item>;
  readonly statements: Map<string, Item>;
  readonly grid: Map<string, Item>;
  readonly train: Record<TrainScope, Map<string, Item>>;
  readonly blocks: FeatureBlock[];
  /** Names that faulty text may have meant to define. They are not reported as unknown or as missing. */
  readonly doubtful: Set<string>;
  /** Built-in names that a let or a param tried to take. Their uses are not checked. */
  readonly contested: Set<string>;
  /** Names in text that is not checked. They are not reported as unused. */
  readonly mentioned: Set<string>;
}

export function itemsOf({ named, statements, grid, train, blocks }: Declarations): Item[] {
  const entries = blocks.map((block) => block.entries);
  return [statements, named, grid, ...Object.values(train), ...entries].flatMap((table) => [...table.values()]);
}

export const isFunction = (item: Item): boolean => item.role === "let" && item.parameters !== undefined;

/** The item that gives a name its value. */
export function providerOf({ named, statements, grid }: Declarations, name: string): Item | undefined {
  if (name === "d" || name === "x0") return statements.get(name) ?? statements.get("d");
  return name === "T" || name === "N" ? (grid.get(name) ?? grid.get("times")) : named.get(name);
}

/** Every name in an expression, whatever its scope. */
export function namesIn(root: Expr): string[] {
  const names: string[] = [];
  const pending = [root];
  for (let expr = pending.pop(); expr; expr = pending.pop()) {
    if (expr.kind === "name") names.push(expr.text);
    if (expr.kind === "call") names.push(expr.callee.text);
    if (expr.kind === "error") for (const name of expr.names) names.push(name.text);
    for (const child of childrenOf(expr)) pending.push(child);
  }
  return names;
}

export function namesInStatement(statement: Statement): string[] {
  if (statement.kind === "invalid") return statement.names.map((name) => name.text);
  return valuesOf(statement).flatMap(namesIn);
}

export function badSet(name: string, text: string, problem: string, help?: string): Diagnostic {
  return { code: BAD_SET, severity: "error", message: `--set ${name}=${text}: ${problem}`, span: WHOLE_FILE, help };
}

/** A fault in a value from `--set` belongs to the command line. */
export function blame(item: Item, diagnostic: Diagnostic): Diagnostic {
  if (item.override === undefined) return diagnostic;
  return badSet(item.name.text, item.override, diagnostic.message, diagnostic.help);
}
