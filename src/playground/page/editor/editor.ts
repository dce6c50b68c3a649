// The editor: CodeMirror, with the usual keys.
import {
  acceptCompletion,
  closeBrackets,
  closeBracketsKeymap,
  completionKeymap,
  selectedCompletion,
} from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap, isolateHistory } from "@codemirror/commands";
import { bracketMatching } from "@codemirror/language";
import { lintKeymap } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import { Annotation, EditorState, Transaction } from "@codemirror/state";
import { EditorView, highlightActiveLine, highlightActiveLineGutter, keymap, lineNumbers } from "@codemirror/view";
import type { LanguageService } from "../../protocol.ts";
import type { Remote } from "../remote.ts";
import { assistance } from "./assist.ts";
import { colours } from "./colours.ts";

const opening = Annotation.define<true>();

/** After a whole word such as `x`, Enter starts a new line rather than completing the word with itself. */
function acceptUnlessTyped(view: EditorView): boolean {
  const { state } = view;
  const { label, apply } = selectedCompletion(state) ?? {};
  const word = state.wordAt(state.selection.main.head);
  return (apply !== undefined || !word || state.sliceDoc(word.from, word.to) !== label) && acceptCompletion(view);
}

export function createEditor(parent: HTMLElement, language: Remote<LanguageService>, onEdit: () => void): EditorView {
  const extensions = [
    lineNumbers(),
    highlightActiveLine(),
    highlightActiveLineGutter(),
    history(),
    bracketMatching(),
    closeBrackets(),
    colours,
    assistance(language),
    EditorView.lineWrapping,
    EditorView.contentAttributes.of({ "aria-label": "The problem" }),
    EditorState.languageData.of(() => [
      { commentTokens: { line: "#" }, closeBrackets: { brackets: ["(", "[", "{", '"'] } },
    ]),
    keymap.of([
      { key: "Enter", run: acceptUnlessTyped },
      { key: "Tab", run: acceptCompletion },
      // Mod-Enter is left for Solve.
      ...[
        completionKeymap.filter(({ key }) => key !== "Enter"),
        defaultKeymap.filter(({ key }) => key !== "Mod-Enter"),
      ].flat(),
      ...[closeBracketsKeymap, searchKeymap, historyKeymap, lintKeymap].flat(),
    ]),
    // The page takes dropped files. CodeMirror would paste their text.
    EditorView.domEventHandlers({ drop: ({ dataTransfer }) => Boolean(dataTransfer?.files.length) }),
    EditorView.updateListener.of(({ docChanged, transactions }) => {
      if (docChanged && !transactions.some((each) => each.annotation(opening))) onEdit();
    }),
  ];
  return new EditorView({ parent, extensions });
}

/** It does not count as an edit, but Undo brings back any text that it replaces. */
export function openText(view: EditorView, text: string): void {
  const { length } = view.state.doc;
  view.dispatch({
    changes: { from: 0, to: length, insert: text },
    selection: { anchor: 0 },
    scrollIntoView: true,
    annotations: [opening.of(true), isolateHistory.of("full"), Transaction.addToHistory.of(length > 0)],
  });
}
