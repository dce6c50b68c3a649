// `# bsdec: ignore[code]` silences that warning in the statement that the comment is in, after or above.
import type { Comment, SourceFile, Span } from "../../../grammar/ast.ts";
import { CODES } from "../diagnostics/codes.ts";
import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import { LIMITS } from "../limits.ts";
import { nearest } from "./names/suggest.ts";

const DIRECTIVE = /#\s*bsdec:\s*ignore\b(?:\[([^\]]*)\])?/;

/** The index of the last statement that starts at or before an offset, or −1. */
function statementAt({ statements }: SourceFile, offset: number): number {
  let [low, high] = [-1, statements.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (statements[middle].span.start <= offset) low = middle;
    else high = middle;
  }
  return low;
}

function statementOf(file: SourceFile, { span, ownLine }: Comment): number {
  const before = statementAt(file, span.start);
  return !ownLine || (before >= 0 && span.start < file.statements[before].span.end) ? before : before + 1;
}

function badIgnore(code: string, span: Span): Diagnostic {
  const warnings = [...CODES].filter(([, { severity }]) => severity === "warning").map(([name]) => name);
  const meant = nearest(code, warnings);
  const message =
    code === ""
      ? "this comment names no code to ignore"
      : CODES.has(code)
        ? `\`${code}\` is an error, and cannot be ignored`
        : `there is no code \`${code}\``;
  const help = meant
    ? `Did you mean \`${meant}\`?`
    : "Name the code of a warning, as in `# bsdec: ignore[unused-name]`.";
  return { code: "bad-ignore", severity: "warning", message, span, help };
}

/** What is left to show, in the order of the file. */
export function silence(file: SourceFile, diagnostics: readonly Diagnostic[]): Diagnostic[] {
  const ignored = new Set<string>();
  const all = [...diagnostics];
  for (const comment of file.comments) {
    const directive = DIRECTIVE.exec(comment.text);
    const codes = directive ? (directive[1] ?? "").split(",").map((code) => code.trim()) : [];
    for (const code of codes) ignored.add(`${statementOf(file, comment)} ${code}`);
    const wrong = codes.find((code) => CODES.get(code)?.severity !== "warning");
    if (wrong !== undefined) all.push(badIgnore(wrong, comment.span));
  }
  let warnings = 0;
  return all
    .filter(
      ({ severity, code, span }) =>
        severity === "error" ||
        (!ignored.has(`${statementAt(file, span.start)} ${code}`) && ++warnings <= LIMITS.diagnostics),
    )
    .sort((a, b) => a.span.start - b.span.start);
}
