// The language server: the protocol's wiring, over standard input and output.
import {
  CodeActionKind,
  createConnection,
  type InitializeResult,
  type TextDocumentPositionParams,
  TextDocumentSyncKind,
  TextDocuments,
} from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { Analysis } from "./analysis.ts";
import { complete } from "./completion.ts";
import { diagnostics, formatting, quickFixes } from "./edits.ts";
import { hover } from "./hover.ts";
import { definition, outline, prepareRename, references, rename } from "./navigation.ts";

const FEATURES: InitializeResult = {
  serverInfo: { name: "bsdec" },
  capabilities: {
    textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental },
    codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] },
    completionProvider: {},
    definitionProvider: true,
    documentFormattingProvider: true,
    documentSymbolProvider: true,
    hoverProvider: true,
    referencesProvider: true,
    renameProvider: { prepareProvider: true },
  },
};

/** Long enough for edits that are already waiting to be read, so that a burst of them is linted once. */
const SETTLE_MS = 3;

export function startServer(): void {
  const connection = createConnection(process.stdin, process.stdout);
  const documents = new TextDocuments(TextDocument);
  const analyses = new Map<string, Analysis>();
  const timers = new Map<string, NodeJS.Timeout>();

  /** Null for a document that is not open. */
  function answer<Result>(
    { textDocument: { uri } }: { textDocument: { uri: string } },
    feature: (analysis: Analysis) => Result,
  ): Result | null {
    const document = documents.get(uri);
    if (!document) return null;
    const analysis = analyses.get(uri) ?? new Analysis(document);
    analyses.set(uri, analysis);
    return feature(analysis);
  }

  function answerAt<Result>(
    request: TextDocumentPositionParams,
    feature: (analysis: Analysis, offset: number) => Result,
  ): Result | null {
    return answer(request, (analysis) => feature(analysis, analysis.document.offsetAt(request.position)));
  }

  function publish(uri: string): void {
    try {
      answer({ textDocument: { uri } }, (analysis) =>
        connection.sendDiagnostics({ uri, version: analysis.version, diagnostics: diagnostics(analysis) }),
      );
    } catch (error) {
      // One file that trips the compiler must not end the session for the others.
      connection.console.error(`bsdec could not check ${uri}: ${error instanceof Error ? error.stack : error}`);
    }
  }

  function forget(uri: string): void {
    clearTimeout(timers.get(uri));
    timers.delete(uri);
    analyses.delete(uri);
  }

  documents.onDidChangeContent(({ document: { uri } }) => {
    forget(uri);
    timers.set(uri, setTimeout(publish, SETTLE_MS, uri));
  });
  documents.onDidClose(({ document: { uri } }) => {
    forget(uri);
    void connection.sendDiagnostics({ uri, diagnostics: [] });
  });

  connection.onInitialize(() => FEATURES);
  connection.onCodeAction((request) => answer(request, (analysis) => quickFixes(analysis, request.range)));
  connection.onCompletion((request) => answerAt(request, complete));
  connection.onDefinition((request) => answerAt(request, definition));
  connection.onDocumentFormatting((request) => answer(request, formatting));
  connection.onDocumentSymbol((request) => answer(request, outline));
  connection.onHover((request) => answerAt(request, hover));
  connection.onPrepareRename((request) => answerAt(request, prepareRename));
  connection.onReferences((request) =>
    answerAt(request, (analysis, offset) => references(analysis, offset, request.context?.includeDeclaration ?? true)),
  );
  connection.onRenameRequest((request) =>
    answerAt(request, (analysis, offset) => rename(analysis, offset, request.newName)),
  );

  documents.listen(connection);
  connection.listen();
}
