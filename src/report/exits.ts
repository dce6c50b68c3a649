// The figure of where paths end before T.
import { formatCount } from "../compiler/numbers.ts";
import { type Problem, statedTime } from "../compiler/problem.ts";
import type { Samples } from "../runtime/methods/method.ts";
import { sub } from "./chart/axis.ts";
import { type Chart, COLORS, figure, INK, type Layer } from "./chart/draw.ts";
import { html, type Markup } from "./html.ts";

/** The points of a sample path before it ended. */
export function untilExit<T>({ times, exits }: Samples, path: number, points: readonly T[]): T[] {
  const end = exits?.[path]?.t ?? Number.POSITIVE_INFINITY;
  return points.filter((_, n) => Math.fround(times[n]) < end);
}

export function exitFigures({ equation }: Problem, samples: Samples): Markup[] {
  const { times, exits } = samples;
  if (exits === undefined) return [];
  const { d, stationary } = equation;
  const ended = exits.filter((exit) => exit !== undefined);
  const tally = `${formatCount(ended.length)} of ${formatCount(exits.length)} fresh paths ended${stationary ? "" : " at an edge or a date"}.`;
  if (ended.length === 0) return [html`<p>${tally}</p>`];

  // In two dimensions, the places draw the edge of a domain that does not move.
  const inPlane = stationary && d > 1;
  const datum = (t: number, x: readonly number[]): { x: number; y: number } =>
    inPlane ? { x: x[0], y: x[1] } : { x: statedTime(equation, t), y: x[0] };
  const lines = samples.x.map((path, p): Layer => {
    const exit = exits[p];
    const data = untilExit(samples, p, path).map((x, n) => datum(times[n], x));
    return { kind: "line", color: COLORS[p % COLORS.length], data: exit ? [...data, datum(exit.t, exit.x)] : data };
  });
  const places = ended.map(({ t, x }) => datum(t, x)).filter(({ x, y }) => Number.isFinite(x + y));
  const first = d > 1 ? `X${sub(1)}` : "X";
  const chart: Chart = {
    name: "exits",
    x: inPlane ? { label: first } : { label: "Time t", tight: true },
    y: { label: inPlane ? `X${sub(2)}` : first },
    layers: [{ kind: "cloud", color: INK, data: places }, ...lines],
  };
  const which = d > (inPlane ? 2 : 1) ? `, in the first ${inPlane ? "two coordinates" : "coordinate"}` : "";
  return [figure(chart, html`Where paths ended (dots), and ${lines.length} whole paths${which}. ${tally}`)];
}
