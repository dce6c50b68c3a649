// The figure of where paths jump.
import { formatCount } from "../compiler/numbers.ts";
import { type Problem, statedTime } from "../compiler/problem.ts";
import type { Samples } from "../runtime/methods/method.ts";
import { sub } from "./chart/axis.ts";
import { type Chart, COLORS, figure, INK, type Layer } from "./chart/draw.ts";
import { html, type Markup } from "./html.ts";

/** More would only blacken the picture. The first are those of the paths that are drawn. */
const MOST_LANDINGS = 600;

export function jumpFigures({ equation }: Problem, { times, jumping }: Samples): Markup[] {
  if (jumping === undefined) return [];
  const { coordinate, paths, count, whole, landings } = jumping;
  const tally = `${formatCount(paths)} fresh paths had ${formatCount(count)} ${count === 1 ? "jump" : "jumps"}.`;
  if (landings.length === 0) return [html`<p>${tally}</p>`];
  const shown = landings.slice(0, MOST_LANDINGS).map(({ t, x }) => ({ x: statedTime(equation, t), y: x }));
  const lines = whole.map(
    (path, p): Layer => ({
      kind: "line",
      color: COLORS[p],
      data: path.map((y, n) => ({ x: statedTime(equation, times[n]), y })),
    }),
  );
  const chart: Chart = {
    name: "jumps",
    x: { label: "Time t", tight: true },
    y: { label: equation.d > 1 ? `X${sub(coordinate + 1)}` : "X" },
    layers: [{ kind: "cloud", color: INK, data: shown.filter(({ y }) => Number.isFinite(y)) }, ...lines],
  };
  const which = equation.d > 1 ? ", in the coordinate that jumped most often" : "";
  return [
    figure(chart, html`Where jumps landed (dots), and ${whole.length} of the paths that jumped${which}. ${tally}`),
  ];
}
