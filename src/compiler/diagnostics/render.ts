// Diagnostics as people and programs read them.
import picocolors from "picocolors";
import type { Diagnostic, Severity } from "./diagnostic.ts";
import { LineIndex } from "./lines.ts";

/** A record of `lint --format json`. Lines and columns count from 1; the end is just past the last character. */
export interface LocatedDiagnostic {
  readonly file: string;
  readonly code: string;
  readonly severity: Severity;
  readonly message: string;
  readonly line: number;
  readonly column: number;
  readonly endLine: number;
  readonly endColumn: number;
  readonly help: string | null;
}

export function locate(diagnostics: readonly Diagnostic[], source: string, file: string): LocatedDiagnostic[] {
  const lines = new LineIndex(source);
  return diagnostics.map(({ code, severity, message, span, help }) => {
    const end = lines.positionOf(span.end);
    const place = { ...lines.positionOf(span.start), endLine: end.line, endColumn: end.column };
    return { file, code, severity, message, ...place, help: help ?? null };
  });
}

/** Characters of a long line that are shown, and lines of a long span. */
const WINDOW = 120;
const MAX_LINES = 4;

/** Each diagnostic with its excerpt and help, and a blank line between two. */
export function renderDiagnostics(
  diagnostics: readonly Diagnostic[],
  source: string,
  file: string,
  options: { readonly color?: boolean } = {},
): string {
  const lines = new LineIndex(source);
  const { bold, blue, red, yellow } = picocolors.createColors(options.color ?? false);
  const render = ({ code, severity, message, span, help }: Diagnostic): string => {
    const tint = severity === "error" ? red : yellow;
    const { line: first, column } = lines.positionOf(span.start);
    const last = Math.min(lines.lineOf(Math.max(span.start, span.end - 1)), first + MAX_LINES - 1);
    const margin = " ".repeat(String(last).length);
    const out = [`${bold(tint(`${severity}[${code}]`))}: ${bold(printable(message))}`];
    out.push(`${margin}${blue("-->")} ${file}:${first}:${column}`);
    // An empty span at the very start stands for the whole file, which has no line to show.
    if (span.end > 0) {
      out.push(blue(`${margin} |`));
      for (let line = first; line <= last; line++) {
        const start = lines.startOf(line);
        const [text, marks] = excerpt(lines.textOf(line), span.start - start, span.end - start);
        out.push(`${blue(`${String(line).padStart(margin.length)} |`)} ${text}`.trimEnd());
        if (text.trim() !== "" || first === last) out.push(`${blue(`${margin} |`)} ${bold(tint(marks))}`);
      }
    }
    if (help) out.push(`${margin} ${blue("=")} ${bold("help")}: ${printable(help)}`);
    return `${out.join("\n")}\n`;
  };
  return diagnostics.map(render).join("\n");
}

/** The part of a line round the span, and the carets to print under it. */
function excerpt(line: string, from: number, to: number): [text: string, marks: string] {
  const start = from < 0 ? line.length - line.trimStart().length : from;
  const left = line.length > WINDOW && start > WINDOW / 2 ? start - WINDOW / 3 : 0;
  const right = left + WINDOW;
  const before = (left > 0 ? "…" : "") + printable(line.slice(left, start));
  const marked = printable(line.slice(start, Math.min(to, right)));
  const after = printable(line.slice(Math.max(start, to), right)) + (right < line.length ? "…" : "");
  return [before + marked + after, " ".repeat(widthOf(before)) + "^".repeat(Math.max(1, widthOf(marked)))];
}

/** Text from a file must not steer the terminal. */
export function printable(text: string): string {
  return text.replaceAll("\t", "    ").replace(/[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]/gu, "\ufffd");
}

const WIDE = /[\p{Emoji_Presentation}\p{sc=Han}\u3000-\u30ff\uac00-\ud7a3\uff01-\uff60]/gu;

/** Terminal cells: two for an emoji or an East Asian character, none for a combining mark. */
function widthOf(text: string): number {
  return [...text.replace(/[\p{Mn}\p{Cf}]/gu, "").replace(WIDE, "  ")].length;
}
