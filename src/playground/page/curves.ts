// The report's training figures, redrawn as the history grows.
import type { Training } from "../../report/figures.ts";
import { html } from "../../report/html.ts";
import { byId, guarded } from "./dom.ts";

/** Drawing waits this many times what it last took, so that it leaves the cores to the solve. */
const SPACING = 8;

let latest: Training | undefined;
let due = 0;
let isScheduled = false;

async function draw(): Promise<void> {
  // The plotting library is large, and the page opens without it.
  const { trainingFigures } = await import("../../report/figures.ts");
  isScheduled = false;
  if (!latest) return;
  const start = performance.now();
  byId("curves").innerHTML = html`${trainingFigures(latest)}`.text;
  due = performance.now() + SPACING * (performance.now() - start);
}

export function showCurves(training: Training): void {
  latest = training;
  if (!isScheduled) setTimeout(guarded(draw), due - performance.now());
  isScheduled = true;
}

export function clearCurves(): void {
  [latest, due] = [undefined, 0];
  byId("curves").replaceChildren();
}
