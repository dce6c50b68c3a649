// The profile of u over time: its mean, a band of quantiles, and the mean of its positive part.

import { formatCount } from "../compiler/numbers.ts";
import { type Equation, statedTime } from "../compiler/problem.ts";
import type { Profile } from "../runtime/methods/paths.ts";
import { COLORS, type Datum, figure, type Layer, type LegendEntry } from "./chart/draw.ts";
import { MAX_COMPONENTS } from "./figures.ts";
import { html, type Markup } from "./html.ts";
import { math } from "./math.ts";

export function profileFigures(equation: Equation, { paths, rows }: Profile): Markup[] {
  const { k } = equation;
  return Array.from({ length: Math.min(k, MAX_COMPONENTS) }, (_, a) => {
    const [which, suffix] = k > 1 ? [`, component ${a + 1}`, `-${a + 1}`] : ["", ""];
    const curve = (name: "mean" | "positive"): Datum[] =>
      rows.map((row) => ({ x: statedTime(equation, row.t), y: row[name][a] }));
    const band = curve("mean").map((point, n) => ({ ...point, low: rows[n].q05[a], high: rows[n].q95[a] }));
    const layers: (Layer & LegendEntry)[] = [
      { kind: "band", color: COLORS[0], data: band, label: "5% to 95%" },
      { kind: "line", color: COLORS[0], data: curve("mean"), label: "mean" },
      { kind: "dashed", color: COLORS[1], data: curve("positive"), label: "mean of max(u, 0)" },
    ];
    return figure(
      {
        name: `profile${suffix}`,
        x: { label: "Time t", tight: true },
        y: { label: `u${which}` },
        layers,
        legend: layers,
      },
      html`The profile of ${math("u(t, X_t)")} on ${formatCount(paths)} fresh paths${which}. A path that has ended counts as 0.`,
    );
  });
}
