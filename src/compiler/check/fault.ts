// How the checker gives up on one definition and goes on to the next.
import type { Diagnostic, Fix, Span } from "../diagnostics/diagnostic.ts";

export interface Details {
  help?: string;
  /** Left out, it is the innermost expression in hand. */
  span?: Span;
  fix?: Fix;
}

export class Fault extends Error {
  constructor(
    readonly code: string,
    message: string,
    readonly details: Details = {},
  ) {
    super(message);
  }

  toDiagnostic(fallback: Span): Diagnostic {
    return {
      ...this.details,
      code: this.code,
      severity: "error",
      message: this.message,
      span: this.details.span ?? fallback,
    };
  }
}

/** Stops a definition that needs something whose fault is already reported. */
export class AlreadyReported extends Error {}

export function replacement(span: Span, text: string): Fix {
  return { title: `Replace with \`${text}\``, edits: [{ span, text }] };
}

/** "a, b and c" */
export function listOf(words: readonly string[], conjunction = "and"): string {
  return words.length < 2 ? words.join("") : `${words.slice(0, -1).join(", ")} ${conjunction} ${words.at(-1)}`;
}

export const quoted = (word: string): string => `\`${word}\``;
