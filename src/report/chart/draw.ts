// Draws a chart with Observable Plot, as an SVG that also stands alone: its legend and fonts are part of it.
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { formatNumber } from "../../compiler/numbers.ts";
import { base64 } from "../base64.ts";
import { type Content, html, Markup } from "../html.ts";
import { type Axis, extent, SCRIPT, SUBSCRIPT, scaleOf, widthOf } from "./axis.ts";

export interface Datum {
  readonly x: number;
  readonly y: number;
  /** The ends of a band or an error bar. */
  readonly low?: number;
  readonly high?: number;
  /** A cell reaches from `x` to `right` and from `y` to `high`, and has the colour of its `value`. */
  readonly right?: number;
  readonly value?: number;
}

export interface Layer {
  readonly kind: "line" | "dashed" | "band" | "bars" | "dots" | "rings" | "cloud" | "cells";
  readonly color: string;
  readonly data: readonly Datum[];
}

export type LegendEntry = Omit<Layer, "data"> & { readonly label: string };

export interface Chart {
  /** Names the saved file. */
  readonly name: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly layers: readonly Layer[];
  readonly legend?: readonly LegendEntry[];
  /** What the colours of cells stand for. It has a key in place of the legend. */
  readonly colorLabel?: string;
  readonly wide?: boolean;
}

/** Okabe and Ito's colours, which stay apart for colour-blind readers. */
export const COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"] as const;
export const INK = "#333333";

const SVG = "http://www.w3.org/2000/svg";
const FONT_SIZE = 12;
const LEGEND_ROW = 17;
const COLOR_KEY = { steps: 24, width: 6 };

/** The little of the DOM that is used here. */
interface Element {
  textContent: string;
  readonly outerHTML: string;
  setAttribute(name: string, value: string): void;
  append(child: Element): void;
  remove(): void;
  querySelectorAll(selector: string): Element[];
}

const { document } = parseHTML("<html></html>") as unknown as {
  document: { createElementNS(namespace: string, name: string): Element };
};

/** A level stroke, `length` pixels long and centred on its point. */
function dash(stroke: string, length: number): Plot.VectorOptions {
  const draw: Plot.VectorShapeImplementation["draw"] = (context) => {
    context.moveTo(0, 0);
    context.lineTo(0, -length);
  };
  return { stroke, length, rotate: 90, shape: { draw }, strokeLinecap: "butt" };
}

function markOf({ kind, color, data }: Layer): Plot.Markish {
  const at = { x: "x", y: "y" };
  const range = { x: "x", y1: "low", y2: "high" };
  switch (kind) {
    case "line":
      return Plot.line(data, { ...at, stroke: color, strokeWidth: 1.6 });
    case "dashed":
      return Plot.line(data, { ...at, stroke: color, strokeWidth: 1, strokeDasharray: "3 4" });
    case "band":
      return Plot.areaY(data, { ...range, fill: color, fillOpacity: 0.2 });
    case "bars":
      return [
        Plot.ruleX(data, { ...range, stroke: color, strokeWidth: 1.2 }),
        ...["low", "high"].map((y) => Plot.vector(data, { x: "x", y, ...dash(color, 11), strokeWidth: 1.2 })),
      ];
    case "dots":
      return Plot.dot(data, { ...at, fill: color, r: 2.6 });
    case "rings":
      return Plot.dot(data, { ...at, stroke: color, fill: "white", r: 3.4, strokeWidth: 1.3 });
    case "cells":
      // The stroke closes the seams that a viewer leaves between cells.
      return Plot.rect(data, {
        x1: "x",
        x2: "right",
        y1: "y",
        y2: "high",
        fill: "value",
        stroke: "value",
        strokeWidth: 0.5,
      });
    case "cloud":
      return Plot.dot(data, { ...at, fill: color, fillOpacity: 0.45, r: 1.8 });
  }
}

/** Entries run along the top of the frame, and wrap. */
function legendOf(entries: readonly LegendEntry[], width: number): { rows: number; marks: Plot.Markish[] } {
  let [dx, row] = [0, 0];
  const placed = entries.map((entry) => {
    const needed = 20 + widthOf(entry.label) * 0.92;
    if (dx > 0 && dx + needed > width) [dx, row] = [0, row + 1];
    dx += needed + 12;
    return { ...entry, dx: dx - needed - 12, row };
  });
  const marks = placed.flatMap(({ kind, color, label, dx, row: own }) => {
    const at = { frameAnchor: "top-left", dx: dx + 8, dy: (own - row) * LEGEND_ROW - 12 } as const;
    const stroke = { ...at, ...dash(color, 16) };
    const keys: Partial<Record<Layer["kind"], Plot.Markish>> = {
      line: Plot.vector([0], { ...stroke, strokeWidth: 1.4 }),
      dashed: Plot.vector([0], { ...stroke, strokeWidth: 1, strokeDasharray: "4 2" }),
      band: Plot.vector([0], { ...stroke, strokeWidth: 9, strokeOpacity: 0.2 }),
      rings: Plot.dot([0], { ...at, stroke: color, r: 3.4, strokeWidth: 1.3 }),
    };
    const text = Plot.text([label], { ...at, dx: dx + 20, lineAnchor: "middle", textAnchor: "start" });
    return [keys[kind] ?? Plot.dot([0], { ...at, fill: color, r: 2.6 }), text];
  });
  return { rows: entries.length > 0 ? row + 1 : 0, marks };
}

/** A strip of the colours along the top of the frame, between the least and the largest value. */
function colorKeyOf(label: string, values: readonly number[]): ReturnType<typeof legendOf> {
  const [low, high] = extent(values);
  const at = { frameAnchor: "top-left", dy: -12 } as const;
  const text = (words: string, dx: number): Plot.Markish =>
    Plot.text([words], { ...at, dx, lineAnchor: "middle", textAnchor: "start" });
  const lead = `${label}: ${formatNumber(low, 3)}`;
  const from = widthOf(lead) + 6;
  const strip = Array.from({ length: COLOR_KEY.steps }, (_, n) =>
    Plot.vector([low + ((high - low) * n) / (COLOR_KEY.steps - 1)], {
      ...at,
      ...dash("", COLOR_KEY.width + 0.5),
      stroke: Plot.identity,
      dx: from + n * COLOR_KEY.width,
      strokeWidth: 9,
    }),
  );
  return {
    rows: 1,
    marks: [text(lead, 0), ...strip, text(formatNumber(high, 3), from + COLOR_KEY.steps * COLOR_KEY.width + 4)],
  };
}

function plot(chart: Chart, marginLeft: number): Element {
  const [width, height] = chart.wide ? [620, 330] : [400, 270];
  const marginRight = 16;
  const data = chart.layers.flatMap((layer) => layer.data);
  const legend = chart.colorLabel
    ? colorKeyOf(
        chart.colorLabel,
        data.flatMap(({ value }) => value ?? []),
      )
    : legendOf(chart.legend ?? [], width - marginLeft - marginRight);
  const marginTop = 8 + Math.max(legend.rows, 1) * LEGEND_ROW;
  const axis = { labelAnchor: "center", labelArrow: "none", tickSize: 4 } as const;
  const xs = data.flatMap(({ x, right = x }) => [x, right]);
  const ys = data.flatMap(({ y, low = y, high = y }) => [y, low, high]);
  const options = {
    document,
    width,
    height: height + marginTop,
    marginTop,
    marginRight,
    marginBottom: 42,
    marginLeft,
    x: { ...axis, ...scaleOf(chart.x, xs), label: chart.x.label, labelOffset: 37 },
    y: { ...axis, ...scaleOf(chart.y, ys), label: chart.y.label, labelOffset: marginLeft - 3, grid: true },
    ...(chart.colorLabel && { color: { type: "linear", scheme: "viridis" } as const }),
    marks: [...chart.layers.map(markOf), Plot.frame({ strokeWidth: 0.8 }), ...legend.marks],
  };
  return Plot.plot(options as Plot.PlotOptions) as unknown as Element;
}

function raiseScripts(text: Element): void {
  const pieces = text.textContent.split(SCRIPT);
  if (pieces.length === 1) return;
  text.textContent = "";
  let shift = 0;
  for (const [i, piece] of pieces.entries()) {
    if (piece === "") continue;
    const span = document.createElementNS(SVG, "tspan");
    const wanted = i % 2 === 0 ? 0 : piece.startsWith(SUBSCRIPT) ? 3 : -5;
    span.textContent = i % 2 === 0 ? piece : piece.slice(1);
    span.setAttribute("dy", String(wanted - shift));
    if (wanted !== 0) span.setAttribute("font-size", String(0.75 * FONT_SIZE));
    text.append(span);
    shift = wanted;
  }
}

export function drawChart(chart: Chart): string {
  // A first drawing shows how wide the tick labels are.
  const labels = plot(chart, 60).querySelectorAll('[aria-label="y-axis tick label"] text');
  const svg = plot(chart, Math.ceil(30 + Math.max(20, ...labels.map((label) => widthOf(label.textContent)))));
  for (const text of svg.querySelectorAll("text")) raiseScripts(text);
  // Attributes rather than CSS, which drawing programs and LaTeX converters read less well.
  for (const style of svg.querySelectorAll("style")) style.remove();
  svg.setAttribute("xmlns", SVG);
  svg.setAttribute("role", "img");
  svg.setAttribute("aria-label", chart.name.replace(/[^\p{L}\p{N}]+/gu, " "));
  svg.setAttribute("font-family", "Helvetica, Arial, sans-serif");
  svg.setAttribute("font-size", String(FONT_SIZE));
  svg.setAttribute("color", "#1a1a1a");
  // `&nbsp;` is HTML's alone, and would break the saved file.
  return svg.outerHTML.replaceAll("&nbsp;", "&#160;");
}

export function figure(chart: Chart, caption: Content): Markup {
  const svg = drawChart(chart);
  const file = `data:image/svg+xml;base64,${base64(new TextEncoder().encode(svg))}`;
  return html`<figure class="${chart.wide ? "wide" : "half"}">${new Markup(svg)}
<figcaption>${caption} <a download="${chart.name}.svg" href="${file}">Save as SVG</a></figcaption></figure>\n`;
}
