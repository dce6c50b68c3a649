// What the lexer and the parser report. A fault has the fields of the compiler's diagnostics.
import type { Span } from "./ast.ts";

export type SyntaxCode =
  | "syntax"
  | "unclosed-bracket"
  | "unexpected-character"
  | "missing-operator"
  | "foreign-syntax"
  | "decimal-comma"
  | "ambiguous-comma"
  | "keyword-case"
  | "chained-comparison"
  | "too-deep"
  | "file-too-large"
  | "not-text";

export interface Edit {
  readonly span: Span;
  readonly text: string;
}

export interface Fault {
  readonly code: SyntaxCode;
  readonly severity: "error" | "warning";
  readonly message: string;
  readonly span: Span;
  readonly help: string;
  readonly fix?: { readonly title: string; readonly edits: readonly Edit[] };
}

export function fault(code: SyntaxCode, span: Span, message: string, help: string, fix?: Fault["fix"]): Fault {
  return { code, severity: "error", message, span, help, ...(fix && { fix }) };
}

export function replace(title: string, span: Span, text: string): Fault["fix"] {
  return { title, edits: [{ span, text }] };
}
