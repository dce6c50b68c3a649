// No prefix of an example, and no example without one of its tokens, makes lint, fmt or a feature of the server throw.
import { expect, test } from "vitest";
import { TextDocument } from "vscode-languageserver-textdocument";
import { renderDiagnostics } from "../../src/compiler/diagnostics/render.ts";
import { format } from "../../src/compiler/format/format.ts";
import { Analysis } from "../../src/lsp/analysis.ts";
import { complete } from "../../src/lsp/completion.ts";
import { diagnostics, formatting, quickFixes } from "../../src/lsp/edits.ts";
import { hover } from "../../src/lsp/hover.ts";
import { occurrenceAt } from "../../src/lsp/names.ts";
import { definition, outline, references, rename } from "../../src/lsp/navigation.ts";
import { damaged, EXAMPLES } from "../syntax/support.ts";

function useEveryFeature(text: string, at: number): void {
  const analysis = new Analysis(TextDocument.create("file:///a.bsde", "bsde", 1, text));
  const { result } = analysis;
  if (!result.problem) expect(renderDiagnostics(result.diagnostics, text, "a.bsde"), text).toContain("error[");
  for (const { span } of result.diagnostics) expect(span.start <= span.end && span.end <= text.length, text).toBe(true);
  diagnostics(analysis);
  quickFixes(analysis, analysis.rangeOf({ start: 0, end: text.length }));
  outline(analysis);
  hover(analysis, at);
  complete(analysis, at);
  definition(analysis, at);
  references(analysis, at, true);
  const kind = occurrenceAt(analysis.names, at)?.declaration?.kind;
  if (kind && kind !== "fixed") expect(rename(analysis, at, "fresh"), text).not.toBeNull();
  const edits = formatting(analysis);
  if (edits.length === 0) return;
  const formatted = TextDocument.applyEdits(analysis.document, edits);
  expect(format(formatted).text).toBe(formatted);
}

test.each([...EXAMPLES])("%s", (_, source) => {
  for (const { text, at } of damaged(source)) useEveryFeature(text, at);
});
