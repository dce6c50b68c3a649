// Diagnostics, their quick fixes, and formatting.
import {
  type CodeAction,
  CodeActionKind,
  DiagnosticSeverity,
  DiagnosticTag,
  type Diagnostic as EditorDiagnostic,
  type Range,
  type TextEdit,
} from "vscode-languageserver";
import type { Diagnostic, Fix } from "../compiler/diagnostics/diagnostic.ts";
import { format } from "../compiler/format/format.ts";
import type { Analysis } from "./analysis.ts";

function forEditor(analysis: Analysis, { code, severity, message, span, help }: Diagnostic): EditorDiagnostic {
  return {
    range: analysis.rangeOf(span),
    severity: severity === "error" ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
    code,
    source: "bsdec",
    message: help ? `${message}\n${help}` : message,
    tags: code.startsWith("unused") ? [DiagnosticTag.Unnecessary] : undefined,
  };
}

export function diagnostics(analysis: Analysis): EditorDiagnostic[] {
  return analysis.result.diagnostics.map((each) => forEditor(analysis, each));
}

/** The fixes of the diagnostics on the lines of `range`: some editors ask with the cursor alone. */
export function quickFixes(analysis: Analysis, range: Range): CodeAction[] {
  return analysis.result.diagnostics.flatMap((diagnostic) => {
    const shown = forEditor(analysis, diagnostic);
    if (shown.range.end.line < range.start.line || shown.range.start.line > range.end.line) return [];
    const fixes = [diagnostic.fix, diagnostic.severity === "warning" ? silencing(analysis, diagnostic) : undefined];
    return fixes
      .filter((fix) => fix !== undefined)
      .map((fix) => ({
        title: fix.title,
        kind: CodeActionKind.QuickFix,
        diagnostics: [shown],
        isPreferred: fix === diagnostic.fix,
        edit: { changes: { [analysis.document.uri]: analysis.editsOf(fix.edits) } },
      }));
  });
}

function silencing({ source, document }: Analysis, { code, span }: Diagnostic): Fix | undefined {
  if (code === "bad-ignore" || span.end === 0) return undefined;
  const start = document.offsetAt({ line: document.positionAt(span.start).line, character: 0 });
  const text = `${/^[ \t]*/.exec(source.slice(start))?.[0]}# bsdec: ignore[${code}]\n`;
  return { title: `Silence \`${code}\` here`, edits: [{ span: { start, end: start }, text }] };
}

/** One edit over the part that changes, so that a cursor outside it stays put. None while there are syntax errors. */
export function formatting(analysis: Analysis): TextEdit[] {
  const { source } = analysis;
  const text = analysis.withLineEnds(format(source).text ?? "");
  if (text === source || text === "") return [];
  const [before, after] = [source, text].map((each) => each.split(/(?<=\n|\r(?!\n))/));
  let head = 0;
  while (before[head] === after[head]) head++;
  let tail = 0;
  while (head + tail < Math.min(before.length, after.length) && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const span = {
    start: before.slice(0, head).join("").length,
    end: before.slice(0, before.length - tail).join("").length,
  };
  return [{ range: analysis.rangeOf(span), newText: after.slice(head, after.length - tail).join("") }];
}
