// Starts the bundled language server on the editor's own Node.
import type { ExtensionContext } from "vscode";
import { LanguageClient, TransportKind } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const server = { module: context.asAbsolutePath("dist/server.js"), transport: TransportKind.stdio };
  client = new LanguageClient("bsdec", "bsdec", server, { documentSelector: [{ language: "bsde" }] });
  await client.start();
}

export async function deactivate(): Promise<void> {
  await client?.stop();
}
