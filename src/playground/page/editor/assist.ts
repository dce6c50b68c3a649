// Underlines, quick fixes, hover and completion, as CodeMirror takes them.
import { autocompletion, type Completion, type CompletionSource } from "@codemirror/autocomplete";
import type { Diagnostic } from "@codemirror/lint";
import type { Extension, Text } from "@codemirror/state";
import { type EditorView, hoverTooltip } from "@codemirror/view";
import { type CompletionItem, CompletionItemKind as Kind } from "vscode-languageserver";
import { NAME_PATTERN } from "../../../../grammar/tokens.ts";
import type { TextEdit } from "../../../compiler/diagnostics/diagnostic.ts";
import type { Finding, LanguageService } from "../../protocol.ts";
import { element, prose } from "../dom.ts";
import type { Remote } from "../remote.ts";

/** Edits belong to the text that they were made for, and are dropped if it has changed. */
export function applyEdits(view: EditorView, madeFor: Text, edits: readonly TextEdit[]): void {
  if (!view.state.doc.eq(madeFor)) return;
  view.dispatch({ changes: edits.map(({ span, text }) => ({ from: span.start, to: span.end, insert: text })) });
  view.focus();
}

export function diagnosticOf({ span, severity, code, message, fixes }: Finding, doc: Text): Diagnostic {
  return {
    from: span.start,
    to: span.end,
    severity,
    message,
    source: code,
    renderMessage: () => element("span", {}, ...prose(message)),
    actions: fixes.map(({ title, edits }) => ({
      name: title.replaceAll("`", ""),
      apply: (view) => applyEdits(view, doc, edits),
    })),
  };
}

/** The only markup that the language server writes is code, fenced or inline. */
function explanation(markdown: string): HTMLElement {
  const [, code, rest] = /^(?:```bsde\n(.*)\n```)?(.*)$/s.exec(markdown) ?? [];
  const paragraphs = rest.split("\n\n").flatMap((text) => (text ? element("p", {}, ...prose(text)) : []));
  return element("div", { className: "explanation" }, ...(code ? [element("pre", {}, code)] : []), ...paragraphs);
}

const ICONS = new Map<Kind | undefined, string>([
  [Kind.Function, "function"],
  [Kind.Constant, "constant"],
  [Kind.Variable, "variable"],
  [Kind.Property, "property"],
  [Kind.EnumMember, "enum"],
]);

function completionOf({ label, kind, detail, documentation, insertText }: CompletionItem): Completion {
  const meaning = typeof documentation === "object" ? documentation.value : documentation;
  const info = meaning === undefined ? undefined : (): HTMLElement => explanation(meaning);
  return { label, detail, info, type: ICONS.get(kind) ?? "keyword", apply: insertText };
}

const WORD_BEFORE = new RegExp(`(?<![\\d.])${NAME_PATTERN}$`, "u");
const WHOLE_WORD = new RegExp(`^${NAME_PATTERN}$`, "u");

/** A worker that fails gives no help here; the review under the editor says why. */
export function assistance(language: Remote<LanguageService>): Extension {
  const source: CompletionSource = async ({ state, pos, explicit }) => {
    const word = WORD_BEFORE.exec(state.sliceDoc(Math.max(state.doc.lineAt(pos).from, pos - 100), pos))?.[0] ?? "";
    if (word === "" && !explicit) return null;
    const items = await language.call("complete", state.doc.toString(), pos).catch(() => []);
    return { from: pos - word.length, options: items.map(completionOf), validFor: WHOLE_WORD };
  };
  const hover = hoverTooltip(async ({ state }, offset) => {
    const found = await language.call("hover", state.doc.toString(), offset).catch(() => undefined);
    if (!found) return null;
    return { pos: found.span.start, end: found.span.end, create: () => ({ dom: explanation(found.markdown) }) };
  });
  return [autocompletion({ override: [source], defaultKeymap: false }), hover];
}
