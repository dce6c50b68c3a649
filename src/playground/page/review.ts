// Keeps the underlines, the list of faults and the typeset equation up with the editor.
import { setDiagnostics } from "@codemirror/lint";
import type { Text } from "@codemirror/state";
import type { EditorView } from "@codemirror/view";
import type { Finding, LanguageService, Review } from "../protocol.ts";
import { byId, counted, element, guarded, prose } from "./dom.ts";
import { applyEdits, diagnosticOf } from "./editor/assist.ts";
import { markMethods } from "./options.ts";
import type { Remote } from "./remote.ts";

/** A little over the time between the keys of a word, so that half a word is not underlined. */
const PAUSE_MS = 200;

function row(view: EditorView, doc: Text, { span, severity, message, fixes }: Finding): HTMLElement {
  const go = (): void => {
    const within = (offset: number): number => Math.min(offset, view.state.doc.length);
    view.dispatch({ selection: { anchor: within(span.start), head: within(span.end) }, scrollIntoView: true });
    view.focus();
  };
  const place = element(
    "button",
    { className: `place ${severity}`, onclick: go },
    `Line ${doc.lineAt(span.start).number}`,
  );
  // The fixes are here too because a touch screen has no hover.
  const buttons = fixes.map(({ title, edits }) =>
    element("button", { className: "fix", onclick: () => applyEdits(view, doc, edits) }, ...prose(title)),
  );
  return element("li", {}, place, element("div", {}, element("p", {}, ...prose(message)), ...buttons));
}

function showsCursor(view: EditorView): boolean {
  const cursor = view.coordsAtPos(view.state.selection.main.head);
  const { top, bottom } = view.scrollDOM.getBoundingClientRect();
  return cursor !== null && cursor.bottom > Math.max(top, 0) && cursor.top < Math.min(bottom, innerHeight);
}

function showFindings(view: EditorView, findings: readonly Finding[]): void {
  const { doc } = view.state;
  view.dispatch(
    setDiagnostics(
      view.state,
      findings.map((finding) => diagnosticOf(finding, doc)),
    ),
  );
  // The list takes its room from the editor, and must not cover the line that is being typed.
  const isTyping = view.hasFocus && showsCursor(view);
  byId("findings").replaceChildren(...findings.map((finding) => row(view, doc, finding)));
  if (isTyping) view.dispatch({ scrollIntoView: true });
  const errors = findings.filter(({ severity }) => severity === "error").length;
  const warnings = findings.length - errors;
  const counts = [errors > 0 && counted(errors, "error"), warnings > 0 && counted(warnings, "warning")];
  byId("verdict").textContent = counts.filter(Boolean).join(", ") || "No faults";
  byId("verdict").className = errors > 0 ? "error" : warnings > 0 ? "warning" : "clean";
}

/** While there are errors the last equation stays, greyed, so that the page does not jump at every key. */
function showEquation(equation: Review["equation"], name: string): void {
  byId("problem").classList.toggle("stale", !equation);
  if (!equation) {
    byId("size").textContent = "The equation is typeset once the errors are mended.";
    return;
  }
  byId("title").textContent = equation.title ?? name;
  byId("size").textContent = equation.size;
  byId("equation").innerHTML = equation.markup;
  document.title = `${equation.title ?? name} · bsdec playground`;
  markMethods(equation.methods);
}

export class Reviewer {
  private timer: ReturnType<typeof setTimeout> | undefined;
  private name = "";

  constructor(
    private readonly view: EditorView,
    private readonly language: Remote<LanguageService>,
  ) {}

  /** Forgets the last problem. `name` is the title of one that has none. */
  open(name: string): void {
    this.name = name;
    byId("title").textContent = name;
    byId("equation").replaceChildren();
    this.refresh(0);
  }

  refresh(wait = PAUSE_MS): void {
    clearTimeout(this.timer);
    this.timer = setTimeout(
      guarded(() => this.review()),
      wait,
    );
  }

  private async review(): Promise<void> {
    const { doc } = this.view.state;
    const { findings, equation } = await this.language.call("review", doc.toString());
    if (this.view.state.doc !== doc) return;
    showFindings(this.view, findings);
    showEquation(equation, this.name);
  }
}
