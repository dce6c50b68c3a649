// Go to definition, references, rename and the outline.
import {
  type DocumentSymbol,
  type Location,
  LSPErrorCodes,
  type Range,
  ResponseError,
  SymbolKind,
  type WorkspaceEdit,
} from "vscode-languageserver";
import type { Name, Span } from "../../grammar/ast.ts";
import { parse, parseExpression } from "../../grammar/parse.ts";
import { BLOCK_WORDS } from "../../grammar/spelling.ts";
import { BUILTINS, CONSTANTS, STATEMENTS, VARIABLES } from "../compiler/check/names/vocabulary.ts";
import { applyEdits } from "../compiler/diagnostics/diagnostic.ts";
import type { Analysis } from "./analysis.ts";
import { type Declaration, type Names, occurrenceAt, resolveNames } from "./names.ts";

function locationOf(analysis: Analysis, name: Name): Location {
  return { uri: analysis.document.uri, range: analysis.rangeOf(name.span) };
}

function usesOf({ occurrences }: Names, declaration: Declaration | undefined): Name[] {
  return declaration ? occurrences.filter((each) => each.declaration === declaration).map(({ name }) => name) : [];
}

export function definition(analysis: Analysis, offset: number): Location | null {
  const declaration = occurrenceAt(analysis.names, offset)?.declaration;
  return declaration ? locationOf(analysis, declaration.name) : null;
}

export function references(analysis: Analysis, offset: number, withDeclaration: boolean): Location[] {
  const declaration = occurrenceAt(analysis.names, offset)?.declaration;
  return usesOf(analysis.names, declaration)
    .filter((name) => withDeclaration || name !== declaration?.name)
    .map((name) => locationOf(analysis, name));
}

function refusal(message: string): ResponseError<void> {
  return new ResponseError(LSPErrorCodes.RequestFailed, message);
}

export function prepareRename(analysis: Analysis, offset: number): Range | null {
  const found = occurrenceAt(analysis.names, offset);
  if (!found) return null;
  if (!found.declaration || found.declaration.kind === "fixed") {
    throw refusal("Only a param, a let, an argument or the variable of a range can be renamed.");
  }
  return analysis.rangeOf(found.name.span);
}

export function rename(analysis: Analysis, offset: number, written: string): WorkspaceEdit | null {
  if (!prepareRename(analysis, offset)) return null;
  const { expr, diagnostics } = parseExpression(written);
  if (expr.kind !== "name" || diagnostics.length > 0 || expr.span.end - expr.span.start !== written.length) {
    throw refusal(`"${written}" is not a name. A name has letters, digits and underscores, and is not a keyword.`);
  }
  if ([VARIABLES, CONSTANTS, STATEMENTS, BUILTINS, BLOCK_WORDS].some((words) => words.has(expr.text))) {
    throw refusal(`"${written}" already has a meaning in the language.`);
  }
  const uses = usesOf(analysis.names, occurrenceAt(analysis.names, offset)?.declaration);
  const edits = uses.map(({ span }) => ({ span, text: written }));
  if (bindingsOf(resolveNames(parse(applyEdits(analysis.source, edits)).file)) !== bindingsOf(analysis.names)) {
    throw refusal(`"${written}" is already in use there, so renaming would change what the file means.`);
  }
  return { changes: { [analysis.document.uri]: analysis.editsOf(edits) } };
}

/** For each name in order, the position in that order of its declaration. A sound renaming leaves this as it is. */
function bindingsOf({ occurrences }: Names): string {
  const order = new Map(occurrences.map(({ name }, i) => [name, i]));
  return occurrences.map(({ declaration }) => declaration && order.get(declaration.name)).join();
}

export function outline(analysis: Analysis): DocumentSymbol[] {
  const entry = (
    name: string,
    kind: SymbolKind,
    whole: Span,
    { span }: Name,
    rest: Partial<DocumentSymbol> = {},
  ): DocumentSymbol => {
    return { name, kind, range: analysis.rangeOf(whole), selectionRange: analysis.rangeOf(span), ...rest };
  };
  return analysis.result.file.statements.flatMap((statement) => {
    if (statement.kind === "invalid") return [];
    const { name, span } = statement;
    if (statement.kind === "block") {
      const children = statement.entries.map((each) => entry(each.key.text, SymbolKind.Property, each.span, each.key));
      return entry(`${name.text} ${statement.label?.text ?? ""}`.trim(), SymbolKind.Struct, span, name, { children });
    }
    const { keyword, parameters } = statement;
    const isFunction = keyword ? parameters !== undefined : Boolean(STATEMENTS.get(name.text)?.variables.length);
    const kind = isFunction ? SymbolKind.Function : keyword === "let" ? SymbolKind.Variable : SymbolKind.Constant;
    return entry(name.text, kind, span, name, { detail: keyword });
  });
}
