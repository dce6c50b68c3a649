import type { Expr, SourceFile } from "./ast.ts";
import type { Fault } from "./fault.ts";

export interface Parsed {
  readonly file: SourceFile;
  /** In source order. */
  readonly diagnostics: readonly Fault[];
  /** The text was binary or beyond a limit, so `file` is empty and there is nothing more to check. */
  readonly refused: boolean;
}

export declare function parse(source: string): Parsed;

export declare function parseExpression(source: string): { expr: Expr; diagnostics: readonly Fault[] };
