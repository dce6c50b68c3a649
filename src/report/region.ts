// The section on a region: its measured error, u along each axis with corrected points, and a map over two axes.
import { formatCount } from "../compiler/numbers.ts";
import type { RegionViews } from "../runtime/methods/method.ts";
import { answerTimeOf, componentsOf } from "../runtime/solve/result.ts";
import type { Solution } from "../runtime/solve/solve.ts";
import { COLORS, figure, type Layer } from "./chart/draw.ts";
import { MAX_COMPONENTS } from "./figures.ts";
import { type Content, facts, html, type Markup, section } from "./html.ts";
import { small } from "./numbers.ts";

const fileName = (name: string): string => name.replace(/[^\p{L}\p{N}]+/gu, "");

function curveFigure({ name, at, u, corrected }: RegionViews["curves"][number], k: number): Markup {
  const layers = COLORS.slice(0, Math.min(k, MAX_COMPONENTS)).flatMap((color, a): Layer[] => {
    const points = corrected.map(({ at: x, u: { [a]: y }, error }) => ({
      x,
      y,
      low: y - error[a],
      high: y + error[a],
    }));
    return [
      { kind: "line", color, data: at.map((x, n) => ({ x, y: u[n][a] })) },
      { kind: "bars", color, data: points },
      { kind: "dots", color, data: points },
    ];
  });
  const legend = layers
    .filter(({ kind }) => kind === "line")
    .map(({ kind, color }, a) => ({ kind, color, label: k > 1 ? `u[${a + 1}]` : "the model's own u" }));
  return figure(
    {
      name: `along-${fileName(name)}`,
      x: { label: name },
      y: { label: "u" },
      layers,
      legend: [...legend, { kind: "dots", color: COLORS[0], label: "corrected" }],
    },
    html`u along <code>${name}</code>, with all else as in the file. Corrected points have their 95% bars.`,
  );
}

function mapFigure({ across, up, u }: NonNullable<RegionViews["map"]>, k: number): Markup {
  const columns = across.at.length - 1;
  const data = u.map((value, n) => {
    const [i, j] = [n % columns, Math.floor(n / columns)];
    return { x: across.at[i], right: across.at[i + 1], y: up.at[j], high: up.at[j + 1], value };
  });
  const what = k > 1 ? "u[1]" : "u";
  return figure(
    {
      name: "map",
      x: { label: across.name, tight: true },
      y: { label: up.name, tight: true },
      layers: [{ kind: "cells", color: COLORS[0], data }],
      colorLabel: what,
    },
    html`The model's own ${what} over <code>${across.name}</code> and <code>${up.name}</code>, with all else as in the file.`,
  );
}

export function regionSection({ result, views }: Solution): Content {
  const { region, y0 } = result;
  if (region === undefined) return undefined;
  const k = componentsOf(y0).length;
  const figures = views && [
    ...views.curves.map((curve) => curveFigure(curve, k)),
    views.map && mapFigure(views.map, k),
  ];
  return section(
    "Region",
    facts([
      [
        "Error of the model's own u",
        html`${small(region.rms)} in the root mean square, and ${small(region.worst)} at worst`,
      ],
      ["Measured on", `${formatCount(region.points)} fresh points of the box at t = ${answerTimeOf(result)}`],
    ]),
    figures && html`<div class="figures">${figures}</div>`,
  );
}
