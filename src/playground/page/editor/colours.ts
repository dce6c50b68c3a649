// Colours the lines in view.
import { RangeSetBuilder } from "@codemirror/state";
import { Decoration, type DecorationSet, type EditorView, ViewPlugin, type ViewUpdate } from "@codemirror/view";
import { highlight } from "../../highlight.ts";

/** A longer line is a table of numbers, and would be lexed whole at every key. */
const LONGEST_LINE = 20_000;

function coloursOf({ viewport, state: { doc } }: EditorView): DecorationSet {
  const marks = new RangeSetBuilder<Decoration>();
  for (let n = doc.lineAt(viewport.from).number; n <= doc.lineAt(viewport.to).number; n++) {
    const { from, text } = doc.line(n);
    for (const { start, end, role } of highlight(text.slice(0, LONGEST_LINE))) {
      marks.add(from + start, from + end, Decoration.mark({ class: `bsde-${role}` }));
    }
  }
  return marks.finish();
}

export const colours = ViewPlugin.define(
  (view) => ({
    decorations: coloursOf(view),
    update(update: ViewUpdate): void {
      if (update.docChanged || update.viewportChanged) this.decorations = coloursOf(update.view);
    },
  }),
  { decorations: (plugin) => plugin.decorations },
);
