// The figures of a report. Each is left out when the method gave nothing to draw.

import { evaluate } from "../compiler/graph/evaluate.ts";
import type { Node } from "../compiler/graph/node.ts";
import { type Problem, statedTime } from "../compiler/problem.ts";
import { meanOf } from "../numerics/summaries.ts";
import type { HistoryRow, Samples } from "../runtime/methods/method.ts";
import { relativeErrorOf } from "../runtime/solve/result.ts";
import { extent, sub } from "./chart/axis.ts";
import { type Chart, COLORS, type Datum, figure, INK, type Layer, type LegendEntry } from "./chart/draw.ts";
import { untilExit } from "./exits.ts";
import { type Content, html, type Markup } from "./html.ts";
import { math } from "./math.ts";

type Histories = readonly (readonly HistoryRow[])[];

/** More than this adds bytes to the page and nothing to the picture. */
const MAX_POINTS = 600;
const MAX_PATHS = 5;
/** Of a large system, only the first components are drawn. */
export const MAX_COMPONENTS = 4;

function thinned<T>(items: readonly T[]): T[] {
  const stride = Math.ceil(items.length / MAX_POINTS);
  return items.filter((_, i) => i % stride === 0 || i === items.length - 1);
}

/** At each iteration, the mean and the range over the runs that recorded it. */
export function overRuns(histories: Histories, measure: (row: HistoryRow) => number): Datum[] {
  const byIteration = new Map<number, number[]>();
  for (const row of histories.flat()) byIteration.set(row.iter, [...(byIteration.get(row.iter) ?? []), measure(row)]);
  const data = [...byIteration].map(([x, values]) => {
    const [low, high] = extent(values);
    return { x, y: meanOf(values), low, high };
  });
  return thinned(data.filter(({ y }) => Number.isFinite(y)).sort((a, b) => a.x - b.x));
}

/** The absolute error if the truth is zero. */
function errorOf(y0: readonly number[], truth: readonly number[]): number {
  return relativeErrorOf(y0, truth) ?? Math.hypot(...y0);
}

function trainingFigure(
  name: string,
  y: Chart["y"],
  data: Datum[],
  runs: number,
  caption: Content,
  answer?: number,
): Markup {
  const color = COLORS[0];
  const layers: Layer[] = [{ kind: "line", color, data }];
  const legend: LegendEntry[] = [];
  if (runs > 1) {
    layers.unshift({ kind: "band", color, data });
    legend.push({ kind: "line", color, label: `mean of ${runs} runs` }, { kind: "band", color, label: "range" });
  }
  if (answer !== undefined) {
    const ends = extent(data.map(({ x }) => x)).map((x) => ({ x, y: answer }));
    layers.push({ kind: "dashed", color: COLORS[1], data: ends });
    legend.push({ kind: "dashed", color: COLORS[1], label: "final answer" });
  }
  return figure({ name, x: { label: "Iteration", tight: true }, y, layers, legend }, caption);
}

export interface Training {
  readonly histories: Histories;
  /** The answer; undefined while training goes on. */
  readonly y0: readonly number[] | undefined;
  /** Each run's answer, where it is estimated after training rather than read from it. */
  readonly estimates: readonly (readonly number[])[] | undefined;
  readonly truth: readonly number[] | undefined;
}

export function trainingFigures({ histories, y0, estimates, truth }: Training): Markup[] {
  const losses = overRuns(histories, (row) => row.loss);
  if (losses.length < 2) return [];
  const runs = histories.length;
  const corrected = estimates && " The final answer is estimated afterwards, on fresh paths.";
  const loss = trainingFigure(
    "loss",
    { label: "Loss", log: true },
    losses,
    runs,
    html`The loss ${math("\\mathbb{E}\\,|Y_N - g(X_N)|^2")} during training.`,
  );
  if (truth) {
    const kind = truth.some((value) => value !== 0) ? "Relative" : "Absolute";
    const errors = overRuns(histories, (row) => errorOf(row.y0, truth));
    const caption = html`${kind} error of ${math("Y_0")} during training.${corrected}`;
    const final = estimates && meanOf(estimates.map((estimate) => errorOf(estimate, truth)));
    return [trainingFigure("error", { label: `${kind} error`, log: true }, errors, runs, caption, final), loss];
  }
  const components = y0 ?? histories.flat()[0].y0;
  const values = components.slice(0, MAX_COMPONENTS).map((_, i) => {
    const which = components.length > 1 ? `, component ${i + 1}` : "";
    const caption = html`${math("Y_0")} during training${which}. No true value is known to compare it with.${corrected}`;
    const data = overRuns(histories, (row) => row.y0[i]);
    return trainingFigure(`y0${which && `-${i + 1}`}`, { label: `Y${sub(0)}${which}` }, data, runs, caption, y0?.[i]);
  });
  return [...values, loss];
}

/** The closed form along each sample path, as [path][time][component]. At T it is g, where a formula may be 0/0. */
export function exactPaths({ exact, equation }: Problem, { times, x }: Samples): Float64Array[][] | undefined {
  if (!exact) return undefined;
  return x.slice(0, MAX_PATHS).map((path) =>
    path.map((point, n) => {
      const bindings = new Map<Node, number | readonly number[]>();
      bindings.set(equation.symbols.t, times[n]).set(equation.symbols.x, point);
      return evaluate(n === times.length - 1 ? equation.g : exact, bindings);
    }),
  );
}

export function pathFigures(problem: Problem, samples: Samples): Markup[] {
  const { k } = problem.equation;
  const exact = exactPaths(problem, samples);
  const paths = samples.y.slice(0, MAX_PATHS);
  return Array.from({ length: Math.min(k, MAX_COMPONENTS) }, (_, i) => {
    const [which, suffix] = k > 1 ? [`, component ${i + 1}`, `-${i + 1}`] : ["", ""];
    const curves = (kind: Layer["kind"], of: readonly (readonly ArrayLike<number>[])[]): Layer[] =>
      of.map((path, p) => ({
        kind,
        color: kind === "dashed" ? INK : COLORS[p],
        data: thinned(
          untilExit(samples, p, path).map((y, n) => ({ x: statedTime(problem.equation, samples.times[n]), y: y[i] })),
        ),
      }));
    const marks = paths.flatMap((_, p): Layer[] => {
      const exit = samples.exits?.[p];
      return exit
        ? [{ kind: "rings", color: COLORS[p], data: [{ x: statedTime(problem.equation, exit.t), y: exit.value[i] }] }]
        : [];
    });
    const along: Chart = {
      name: `paths${suffix}`,
      x: { label: "Time t", tight: true },
      y: { label: `Y${sub("t")}${which}` },
      layers: [...curves("line", paths), ...curves("dashed", exact ?? []), ...marks],
      legend: exact && [
        { kind: "line", color: COLORS[0], label: `computed Y${sub("t")}` },
        { kind: "dashed", color: INK, label: `exact u(t, X${sub("t")})` },
      ],
    };
    const ends = thinned(samples.ends).map(({ y, g }) => ({ x: g[i], y: y[i] }));
    const diagonal = extent(ends.flatMap(({ x, y }) => [x, y]).filter(Number.isFinite)).map((x) => ({ x, y: x }));
    const terminal: Chart = {
      name: `terminal${suffix}`,
      x: { label: `g(X${sub("N")})${which}` },
      y: { label: `Y${sub("N")}${which}` },
      layers: [
        { kind: "cloud", color: COLORS[0], data: ends },
        { kind: "dashed", color: INK, data: diagonal },
      ],
    };
    const ringed = marks.length > 0 && " A ring is what a path was paid where it ended.";
    const early = samples.exits && " One that ended at an edge or a date is shown there, against what it was paid.";
    const beside = exact && ", beside the exact solution on the same paths";
    const backward = problem.equation.initialValue && " They leave x0 at t = T, and meet the initial value at t = 0.";
    return [
      figure(along, html`${math("Y")} along ${paths.length} fresh paths${which}${beside}.${backward}${ringed}`),
      figure(
        terminal,
        html`${math("Y_N")} against ${math("g(X_N)")} on ${ends.length} fresh paths${which}.${early} An exact solution would lie on the diagonal.`,
      ),
    ];
  }).flat();
}
