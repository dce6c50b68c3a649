// The worker behind the editor: the language server's features, and the equation as `show` prints it.
import { DiagnosticSeverity, type MarkupContent, type Range, type TextEdit as ServerEdit } from "vscode-languageserver";
import { TextDocument } from "vscode-languageserver-textdocument";
import { applicabilityOf } from "../../compiler/applicability.ts";
import { check } from "../../compiler/check/check.ts";
import type { DataReader } from "../../compiler/data/reader.ts";
import type { Span, TextEdit } from "../../compiler/diagnostics/diagnostic.ts";
import { latexLines } from "../../compiler/print/latex.ts";
import { describeSize } from "../../compiler/print/size.ts";
import { METHOD_NAMES } from "../../compiler/problem.ts";
import { Analysis } from "../../lsp/analysis.ts";
import { complete } from "../../lsp/completion.ts";
import { diagnostics, formatting, quickFixes } from "../../lsp/edits.ts";
import { hover } from "../../lsp/hover.ts";
import { equations } from "../../report/math.ts";
import { namesRead, readerOf } from "../data.ts";
import type { Files } from "../draft.ts";
import type { Finding, LanguageService, Review } from "../protocol.ts";
import { serve } from "./serve.ts";

const URI = "playground:problem.bsde";

let files: Files = new Map();
let data: { readonly paths: string; readonly reader: DataReader } | undefined;
let latest: Analysis | undefined;

/** The same one for as long as the problem reads the same paths, so that typing parses no table again. */
function readerFor(source: string): DataReader {
  const names = namesRead(source);
  const paths = JSON.stringify([...names]);
  if (data?.paths !== paths) data = { paths, reader: readerOf(files, names) };
  return data.reader;
}

function analyse(source: string): Analysis {
  if (latest?.source !== source) latest = new Analysis(TextDocument.create(URI, "bsde", 0, source), readerFor(source));
  return latest;
}

function spanOf({ document }: Analysis, { start, end }: Range): Span {
  return { start: document.offsetAt(start), end: document.offsetAt(end) };
}

function editsOf(analysis: Analysis, edits: readonly ServerEdit[] = []): TextEdit[] {
  return edits.map(({ range, newText }) => ({ span: spanOf(analysis, range), text: newText }));
}

function findingsOf(analysis: Analysis): Finding[] {
  return diagnostics(analysis).map((diagnostic) => {
    const own = JSON.stringify([diagnostic]);
    const actions = quickFixes(analysis, diagnostic.range).filter((each) => JSON.stringify(each.diagnostics) === own);
    return {
      span: spanOf(analysis, diagnostic.range),
      severity: diagnostic.severity === DiagnosticSeverity.Error ? "error" : "warning",
      code: String(diagnostic.code),
      message: typeof diagnostic.message === "string" ? diagnostic.message : diagnostic.message.value,
      fixes: actions.map(({ title, edit }) => ({ title, edits: editsOf(analysis, edit?.changes?.[URI]) })),
    };
  });
}

/** Like `show`, it prints the equation even when lint finds the mathematics wrong, since that is when it is needed. */
function equationOf({ source, result }: Analysis): Review["equation"] {
  const checked = result.problem ? result : check(source, { reader: readerFor(source) });
  const { problem } = checked;
  if (!problem) return undefined;
  const isTitled = checked.file.statements.some(
    (each) => each.kind === "definition" && !each.keyword && each.name.text === "title",
  );
  return {
    title: isTitled ? problem.title : undefined,
    size: describeSize(problem.equation),
    markup: equations(latexLines({ ...checked, problem })).text,
    methods: METHOD_NAMES.filter((method) => applicabilityOf(problem.equation, method).applies),
  };
}

serve({
  setFiles: (given) => {
    [files, data, latest] = [given, undefined, undefined];
  },
  review: (source) => ({ findings: findingsOf(analyse(source)), equation: equationOf(analyse(source)) }),
  hover: (source, offset) => {
    const found = hover(analyse(source), offset);
    return (
      found?.range && { span: spanOf(analyse(source), found.range), markdown: (found.contents as MarkupContent).value }
    );
  },
  complete: (source, offset) => complete(analyse(source), offset),
  format: (source) => editsOf(analyse(source), formatting(analyse(source))),
  reads: (source) => [...namesRead(source).values()],
} satisfies LanguageService);
