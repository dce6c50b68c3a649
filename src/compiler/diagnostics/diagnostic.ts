// A fault in a problem file, as data. The command and the language server present the same records.
import type { Span } from "../../../grammar/ast.ts";

export type { Span };

export type Severity = "error" | "warning";

export interface TextEdit {
  readonly span: Span;
  readonly text: string;
}

export interface Fix {
  /** As an editor's menu shows it: "Replace with `diffusion`". */
  readonly title: string;
  /** They do not overlap, and their spans all refer to the unedited source. */
  readonly edits: readonly TextEdit[];
}

export interface Diagnostic {
  /** Stable, and listed in codes.ts. */
  readonly code: string;
  readonly severity: Severity;
  /** One line, in lower case, with no full stop. */
  readonly message: string;
  readonly span: Span;
  /** Whole sentences that say what to do. */
  readonly help?: string;
  readonly fix?: Fix;
}

export function hasErrors(diagnostics: readonly Diagnostic[]): boolean {
  return diagnostics.some((diagnostic) => diagnostic.severity === "error");
}

export function applyEdits(source: string, edits: readonly TextEdit[]): string {
  let result = "";
  let done = 0;
  for (const { span, text } of edits.toSorted((a, b) => a.span.start - b.span.start)) {
    result += source.slice(done, span.start) + text;
    done = span.end;
  }
  return result + source.slice(done);
}
