// The figures of early exercise: where paths stop, and for d = 1 the exercise boundary.
import { type Equation, horizonOf, statedTime } from "../compiler/problem.ts";
import type { Stopping } from "../runtime/methods/method.ts";
import { type Chart, COLORS, figure, type Layer, type LegendEntry } from "./chart/draw.ts";
import { html, type Markup } from "./html.ts";

type End = Stopping["ends"][number];

const [EARLY, LATE, EDGE] = [COLORS[0], COLORS[4], COLORS[1]];

export function stoppingFigures(equation: Equation, { ends, edge }: Stopping): Markup[] {
  const early = ends.filter((end) => end.early);
  const cloud = (color: string, of: readonly End[], y: (end: End) => number): Layer => ({
    kind: "cloud",
    color,
    data: of.map((end) => ({ x: statedTime(equation, end.t), y: y(end) })),
  });
  // It draws nothing, but holds the axis to the whole horizon.
  const span = (y: number): Layer[] =>
    [0, horizonOf(equation)].map((x) => ({ kind: "line", color: "none", data: [{ x, y }] }));
  const time = { label: "Time t", tight: true };
  const stopsEarly: LegendEntry = { kind: "dots", color: EARLY, label: "stops early" };

  const late = ends.filter((end) => !end.early);
  const payoffs: Chart = {
    name: "stops",
    x: time,
    y: { label: "Payoff" },
    layers: [
      ...span(ends[0]?.payoff ?? 0),
      cloud(EARLY, early, (end) => end.payoff),
      cloud(LATE, late, (end) => end.payoff),
    ],
    legend: [stopsEarly, { kind: "dots", color: LATE, label: "runs to the end" }],
  };
  const figures = [
    figure(payoffs, html`When ${ends.length} fresh paths stop, and for what. ${early.length} stop early.`),
  ];
  if (edge === undefined || edge.length === 0) return figures;
  const boundary: Chart = {
    name: "exercise-boundary",
    x: time,
    y: { label: "x" },
    layers: [
      ...span(edge[0].x),
      cloud(EARLY, early, (end) => end.x),
      { kind: "dots", color: EDGE, data: edge.map(({ t, x }) => ({ x: statedTime(equation, t), y: x })) },
    ],
    legend: [{ kind: "dots", color: EDGE, label: "exercise boundary" }, stopsEarly],
  };
  return [
    ...figures,
    figure(boundary, "The exercise boundary of the learnt rule, as far as the paths reach, and where they stop."),
  ];
}
