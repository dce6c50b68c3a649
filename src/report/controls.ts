// The policy along sample paths.
import type { Problem } from "../compiler/problem.ts";
import type { Samples } from "../runtime/methods/method.ts";
import { controlHeadings } from "../runtime/solve/controls.ts";
import { type Chart, COLORS, figure } from "./chart/draw.ts";
import { html, type Markup } from "./html.ts";

const MAX_PATHS = 5;
/** Of long vectors, only so many entries are drawn, shared among the controls. */
const MAX_FIGURES = 4;

export function controlFigures({ equation }: Problem, { times, controls }: Samples): Markup[] {
  if (controls === undefined || equation.controls === undefined) return [];
  const { variables } = equation.controls;
  const each = Math.ceil(MAX_FIGURES / variables.length);
  const places = variables.flatMap(({ low }) => [...low.keys()]);
  const paths = controls.slice(0, MAX_PATHS);
  return controlHeadings(equation).flatMap((heading, entry) => {
    if (places[entry] >= each) return [];
    const chart: Chart = {
      name: `control-${entry + 1}`,
      x: { label: "Time t", tight: true },
      y: { label: heading },
      layers: paths.map((path, p) => ({
        kind: "line",
        color: COLORS[p],
        // A control is held until the next time.
        data: path.flatMap((values, n) => [times[n], times[n + 1]].map((x) => ({ x, y: values[entry] }))),
      })),
    };
    return figure(chart, html`The control <code>${heading}</code> along the ${paths.length} paths that it steers.`);
  });
}
