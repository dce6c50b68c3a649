// The language server: the protocol's wiring, over standard input and output.
import {
  createConnection,
  StreamMessageReader,
  StreamMessageWriter,
  type TextDocumentPositionParams,
  TextDocuments,
} from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { Analysis } from "./analysis.ts";
import { complete } from "./completion.ts";
import { DataSnapshot } from "./data.ts";
import { Dialect } from "./dialect.ts";
import { diagnostics, formatting, quickFixes } from "./edits.ts";
import { hover } from "./hover.ts";
import { lifecycle } from "./lifecycle.ts";
import { definition, outline, prepareRename, references, rename } from "./navigation.ts";
import { NO_WORKSPACE, workspaceOf } from "./trust.ts";

/** Long enough for edits that are already waiting to be read, so that a burst of them is linted once. */
const SETTLE_MS = 3;

/** Between looks at the data files: about the time that it takes to turn from a spreadsheet to the editor. */
const DATA_POLL_MS = 500;

export function startServer(): void {
  const writer = new StreamMessageWriter(process.stdout);
  const connection = createConnection(new StreamMessageReader(process.stdin), writer, {
    messageStrategy: lifecycle(writer),
  });
  let dialect = new Dialect();
  let workspace = NO_WORKSPACE;
  let isShutDown = false;
  const documents = new TextDocuments(TextDocument);
  const analyses = new Map<string, Analysis>();
  const snapshots = new Map<string, DataSnapshot>();
  const timers = new Map<string, NodeJS.Timeout>();

  /** Null for a document that is not open. */
  function answer<Result>(
    { textDocument: { uri } }: { textDocument: { uri: string } },
    feature: (analysis: Analysis) => Result,
  ): Result | null {
    const document = documents.get(uri);
    if (!document) return null;
    const snapshot = snapshots.get(uri) ?? new DataSnapshot(uri, workspace);
    snapshots.set(uri, snapshot);
    const analysis = analyses.get(uri) ?? new Analysis(document, snapshot.reader);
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
        connection.sendDiagnostics({
          uri,
          version: analysis.version,
          diagnostics: dialect.diagnostics(diagnostics(analysis)),
        }),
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

  function recheck(uri: string): void {
    forget(uri);
    if (snapshots.get(uri)?.isStale) snapshots.delete(uri);
    timers.set(uri, setTimeout(publish, SETTLE_MS, uri));
  }

  const poll = setInterval(() => {
    for (const [uri, snapshot] of snapshots) if (snapshot.isStale) recheck(uri);
  }, DATA_POLL_MS).unref();

  documents.onDidChangeContent(({ document: { uri } }) => recheck(uri));
  documents.onDidClose(({ document: { uri } }) => {
    forget(uri);
    snapshots.delete(uri);
    void connection.sendDiagnostics({ uri, diagnostics: [] });
  });

  connection.onInitialize((params) => {
    dialect = new Dialect(params.capabilities);
    workspace = workspaceOf(params);
    return { serverInfo: { name: "bsdec" }, capabilities: dialect.offered() };
  });
  connection.onShutdown(() => {
    isShutDown = true;
    clearInterval(poll);
    for (const uri of timers.keys()) forget(uri);
  });
  // The editor has gone without sending `exit`.
  for (const event of ["end", "close"]) process.stdin.on(event, () => process.exit(isShutDown ? 0 : 1));

  connection.onCodeAction((request) =>
    answer(request, (analysis) => dialect.actions(quickFixes(analysis, request.range), request.context?.only)),
  );
  connection.onCompletion((request) =>
    answerAt(request, (analysis, offset) => dialect.completions(complete(analysis, offset))),
  );
  connection.onDefinition((request) => answerAt(request, definition));
  connection.onDocumentFormatting((request) => answer(request, formatting));
  connection.onDocumentSymbol((request) =>
    answer(request, (analysis) => dialect.outline(outline(analysis), analysis.document.uri)),
  );
  connection.onHover((request) => dialect.hover(answerAt(request, hover)));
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
