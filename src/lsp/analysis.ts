// All that the server knows about one version of a document. It is what `bsdec lint` computes, plus the names.
import type { Range, TextEdit } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { CheckResult } from "../compiler/check/check.ts";
import type { DataReader } from "../compiler/data/reader.ts";
import type { TextEdit as SourceEdit, Span } from "../compiler/diagnostics/diagnostic.ts";
import { lint } from "../compiler/lint/lint.ts";
import { type Names, resolveNames } from "./names.ts";

export class Analysis {
  readonly version: number;
  readonly source: string;
  readonly result: CheckResult;
  private resolved: Names | undefined;

  constructor(
    readonly document: TextDocument,
    reader?: DataReader,
  ) {
    this.version = document.version;
    this.source = document.getText();
    this.result = lint(this.source, { reader });
  }

  get names(): Names {
    this.resolved ??= resolveNames(this.result.file);
    return this.resolved;
  }

  /** Spans and the protocol both count UTF-16 code units. */
  rangeOf({ start, end }: Span): Range {
    return { start: this.document.positionAt(start), end: this.document.positionAt(end) };
  }

  editsOf(edits: readonly SourceEdit[]): TextEdit[] {
    return edits.map(({ span, text }) => ({ range: this.rangeOf(span), newText: this.withLineEnds(text) }));
  }

  /** With the line ends that the document has. */
  withLineEnds(text: string): string {
    return text.includes("\n") ? text.replace(/\r?\n/g, /\r\n?|\n/.exec(this.source)?.[0] ?? "\n") : text;
  }
}
