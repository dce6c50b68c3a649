// Fits answers to what the client said it understands. The features always answer in the protocol's richest form.
import {
  type ClientCapabilities,
  type CodeAction,
  CodeActionKind,
  type CompletionItem,
  CompletionItemKind,
  type Diagnostic,
  type DocumentSymbol,
  type Hover,
  MarkupContent,
  MarkupKind,
  type ServerCapabilities,
  type SymbolInformation,
  SymbolKind,
  type TextDocumentClientCapabilities,
  TextDocumentSyncKind,
} from "vscode-languageserver";

/** `formats` is in the client's order of preference. The only markup that we write is code, fenced or inline. */
function inFormat(content: MarkupContent, formats: readonly MarkupKind[] | undefined): MarkupContent {
  if (formats?.find(MarkupKind.is) === MarkupKind.Markdown) return content;
  return { kind: MarkupKind.PlainText, value: content.value.replace(/```bsde\n(.*?)\n```|`/gs, "$1") };
}

export class Dialect {
  private readonly client: TextDocumentClientCapabilities;

  constructor(capabilities?: ClientCapabilities) {
    this.client = capabilities?.textDocument ?? {};
  }

  offered(): ServerCapabilities {
    const { codeAction, rename } = this.client;
    return {
      textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental },
      codeActionProvider: codeAction?.codeActionLiteralSupport ? { codeActionKinds: [CodeActionKind.QuickFix] } : false,
      completionProvider: {},
      definitionProvider: true,
      documentFormattingProvider: true,
      documentSymbolProvider: true,
      hoverProvider: true,
      referencesProvider: true,
      renameProvider: rename?.prepareSupport ? { prepareProvider: true } : true,
    };
  }

  diagnostics(diagnostics: readonly Diagnostic[]): Diagnostic[] {
    const known = this.client.publishDiagnostics?.tagSupport?.valueSet;
    return diagnostics.map((each) => ({ ...each, tags: known && each.tags?.filter((tag) => known.includes(tag)) }));
  }

  /** A client without action literals takes only commands, which cannot carry an edit. */
  actions(actions: readonly CodeAction[], only: readonly CodeActionKind[] | undefined): CodeAction[] {
    const { codeActionLiteralSupport, isPreferredSupport } = this.client.codeAction ?? {};
    const wanted = only?.some((kind) => kind === CodeActionKind.QuickFix || kind === CodeActionKind.Empty) ?? true;
    if (!codeActionLiteralSupport || !wanted) return [];
    return actions.map((action) => ({
      ...action,
      diagnostics: this.diagnostics(action.diagnostics ?? []),
      isPreferred: isPreferredSupport ? action.isPreferred : undefined,
    }));
  }

  hover(hover: Hover | null): Hover | null {
    if (!hover || !MarkupContent.is(hover.contents)) return hover;
    return { ...hover, contents: inFormat(hover.contents, this.client.hover?.contentFormat) };
  }

  /** A client that lists no kinds knows those up to Reference. One that lists any copes with all. */
  completions(items: readonly CompletionItem[]): CompletionItem[] {
    const { completionItem, completionItemKind } = this.client.completion ?? {};
    return items.map(({ kind, documentation, ...item }) => {
      const isKnown = completionItemKind?.valueSet || (kind ?? 0) <= CompletionItemKind.Reference;
      const text = MarkupContent.is(documentation) && inFormat(documentation, completionItem?.documentationFormat);
      return {
        ...item,
        kind: isKnown ? kind : CompletionItemKind.Value,
        documentation: text ? (text.kind === MarkupKind.Markdown ? text : text.value) : documentation,
      };
    });
  }

  /** Likewise the kinds up to Array. */
  outline(symbols: readonly DocumentSymbol[], uri: string): DocumentSymbol[] | SymbolInformation[] {
    const { symbolKind, hierarchicalDocumentSymbolSupport } = this.client.documentSymbol ?? {};
    const known = (kind: SymbolKind): SymbolKind =>
      symbolKind?.valueSet || kind <= SymbolKind.Array ? kind : SymbolKind.Namespace;
    const nested = (symbol: DocumentSymbol): DocumentSymbol => ({
      ...symbol,
      kind: known(symbol.kind),
      children: symbol.children?.map(nested),
    });
    const flat = (
      { name, kind, range, children = [] }: DocumentSymbol,
      containerName?: string,
    ): SymbolInformation[] => [
      { name, kind: known(kind), location: { uri, range }, containerName },
      ...children.flatMap((child) => flat(child, name)),
    ];
    return hierarchicalDocumentSymbolSupport ? symbols.map(nested) : symbols.flatMap((symbol) => flat(symbol));
  }
}
