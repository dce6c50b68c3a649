// Starts the bundled language server on the editor's own Node.
import { type ExtensionContext, workspace } from "vscode";
import { LanguageClient, TransportKind } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const server = { module: context.asAbsolutePath("dist/server.js"), transport: TransportKind.stdio };
  client = new LanguageClient("bsdec", "bsdec", server, {
    documentSelector: [{ language: "bsde" }],
    initializationOptions: () => ({ trusted: workspace.isTrusted }),
  });
  // The server learns of the trust and of the folders only as it starts.
  const restart = (): Promise<void> | undefined => client?.restart();
  context.subscriptions.push(
    workspace.onDidGrantWorkspaceTrust(restart),
    workspace.onDidChangeWorkspaceFolders(restart),
  );
  await client.start();
}

export async function deactivate(): Promise<void> {
  await client?.stop();
}
