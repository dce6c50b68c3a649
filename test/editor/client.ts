// An editor's side of the protocol, over a child process's standard input and output.
import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import {
  type ClientCapabilities,
  createMessageConnection,
  type Diagnostic,
  type InitializeParams,
  type InitializeResult,
  type MessageConnection,
  type PublishDiagnosticsParams,
  type Range,
  StreamMessageReader,
  StreamMessageWriter,
} from "vscode-languageserver/node";

export const URI = "file:///problems/a%20b.bsde";

/** All that the server can make use of. */
const CAPABLE: ClientCapabilities = {
  textDocument: {
    codeAction: { codeActionLiteralSupport: { codeActionKind: { valueSet: ["quickfix"] } }, isPreferredSupport: true },
    completion: { completionItem: { documentationFormat: ["markdown"] }, completionItemKind: { valueSet: [] } },
    documentSymbol: { hierarchicalDocumentSymbolSupport: true, symbolKind: { valueSet: [] } },
    hover: { contentFormat: ["markdown", "plaintext"] },
    publishDiagnostics: { tagSupport: { valueSet: [1, 2] } },
    rename: { prepareSupport: true },
  },
};

export class Client {
  private readonly child: ChildProcess;
  private readonly connection: MessageConnection;
  private version = 0;
  private published: (diagnostics: Diagnostic[]) => void = () => {};

  /** `args` are Node's. */
  constructor(args: readonly string[]) {
    const child = spawn(process.execPath, args, { stdio: ["pipe", "pipe", "inherit"] });
    this.child = child;
    this.connection = createMessageConnection(
      new StreamMessageReader(child.stdout),
      new StreamMessageWriter(child.stdin),
    );
    this.connection.onNotification("textDocument/publishDiagnostics", (params: PublishDiagnosticsParams) => {
      if ((params.version ?? this.version) === this.version) this.published(params.diagnostics);
    });
    this.connection.listen();
  }

  async initialize(capabilities = CAPABLE, more: Partial<InitializeParams> = {}): Promise<InitializeResult> {
    const params = { processId: null, rootUri: null, capabilities, ...more };
    const result = await this.connection.sendRequest<InitializeResult>("initialize", params);
    await this.connection.sendNotification("initialized", {});
    return result;
  }

  /** This and the next two give the diagnostics that the server publishes in answer. */
  open(text: string, uri = URI): Promise<Diagnostic[]> {
    return this.notify("didOpen", { textDocument: { uri, languageId: "bsde", version: ++this.version, text } });
  }

  /** Replaces the range, or the whole text. */
  change(text: string, range?: Range): Promise<Diagnostic[]> {
    return this.notify("didChange", {
      textDocument: { uri: URI, version: ++this.version },
      contentChanges: [{ text, range }],
    });
  }

  close(): Promise<Diagnostic[]> {
    return this.notify("didClose", { textDocument: { uri: URI } });
  }

  /** Those that the server publishes next, unasked. */
  nextDiagnostics(): Promise<Diagnostic[]> {
    return new Promise((resolve) => {
      this.published = resolve;
    });
  }

  request<Result>(method: string, params: object = {}): Promise<Result> {
    return this.connection.sendRequest(`textDocument/${method}`, { textDocument: { uri: URI }, ...params });
  }

  /** Gives the server's exit code. */
  async stop(): Promise<number> {
    await this.shutDown();
    return this.exit();
  }

  shutDown(): Promise<void> {
    return this.connection.sendRequest("shutdown");
  }

  async exit(): Promise<number> {
    const exited = once(this.child, "exit");
    await this.connection.sendNotification("exit");
    const [code] = await exited;
    this.connection.dispose();
    return code;
  }

  /** Closes the server's input, as an editor that crashes does, and gives the exit code. */
  async hangUp(): Promise<number> {
    this.child.stdin?.end();
    return (await once(this.child, "exit"))[0];
  }

  private notify(method: string, params: object): Promise<Diagnostic[]> {
    return new Promise((resolve, reject) => {
      this.published = resolve;
      this.connection.sendNotification(`textDocument/${method}`, params).catch(reject);
    });
  }
}
