// Gathers the diagnostics of one file.
import type { Diagnostic, Span } from "../diagnostics/diagnostic.ts";
import { LineIndex } from "../diagnostics/lines.ts";
import { LIMITS } from "../limits.ts";
import type { Details } from "./fault.ts";

/** The span of a fault that has no place in the text. */
export const WHOLE_FILE: Span = { start: 0, end: 0 };

/** The code of a fault in `--set`, which is wrong usage and not an error in the file. */
export const BAD_SET = "bad-set";

export class Report {
  readonly diagnostics: Diagnostic[] = [];
  readonly lines: LineIndex;
  private readonly seen = new Set<string>();
  private errors = 0;

  constructor(source: string) {
    this.lines = new LineIndex(source);
  }

  /** Whether further errors are dropped, so that nobody need work out their suggestions. */
  get full(): boolean {
    return this.errors >= LIMITS.diagnostics;
  }

  /** A fault in a function's body is reported once, however often the function is called. */
  add(diagnostic: Diagnostic): void {
    const { code, span, message, severity } = diagnostic;
    const key = span.end === 0 ? message : `${code} ${span.start} ${span.end}`;
    if (this.seen.has(key) || (severity === "error" && this.full && code !== BAD_SET)) return;
    this.seen.add(key);
    if (severity === "error") this.errors++;
    this.diagnostics.push(diagnostic);
  }

  error(code: string, span: Span, message: string, details: Details): void {
    this.add({ ...details, code, severity: "error", message, span });
  }

  warning(code: string, span: Span, message: string, details: Details): void {
    this.add({ ...details, code, severity: "warning", message, span });
  }

  lineOf(span: Span): number {
    return this.lines.lineOf(span.start);
  }
}
