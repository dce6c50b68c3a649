// Y0 against the parameter that a sweep varies most, with a curve for each combination of the others.

import { numberOf } from "../io/sweep/grid.ts";
import { type Case, componentCount, type Sweep } from "../io/sweep/sweep.ts";
import { componentsOf } from "../runtime/solve/result.ts";
import { componentLatex } from "./answer.ts";
import { type Axis, extent, sub } from "./chart/axis.ts";
import { COLORS, type Datum, figure, INK, type Layer, type LegendEntry } from "./chart/draw.ts";
import { MAX_COMPONENTS } from "./figures.ts";
import { type Content, html } from "./html.ts";
import { math } from "./math.ts";

const MAX_FIGURES = 12;
/** Characters of tick labels that fit along the axis. */
const AXIS_CHARACTERS = 72;

interface Series {
  readonly label: string;
  readonly cases: readonly Case[];
}

const GREEK =
  "alpha α beta β gamma γ delta δ epsilon ε zeta ζ eta η theta θ kappa κ lambda λ mu μ nu ν xi ξ rho ρ sigma σ tau τ phi φ chi χ psi ψ omega ω";
const LETTERS = new Map([...GREEK.matchAll(/(\S+) (\S+)/g)].map(([, name, letter]) => [name, letter]));

/** As the typeset equation shows it. */
export function symbolOf(name: string): string {
  return LETTERS.get(name) ?? name;
}

/** Numbers lie on a scale, logarithmic if they are spread more evenly that way. Expressions are set side by side. */
export function axisOf(name: string, values: readonly string[]): { axis: Axis; place: (value: string) => number } {
  const label = symbolOf(name);
  if (values.some((value) => numberOf(value) === undefined)) {
    const room = Math.max(4, Math.floor(AXIS_CHARACTERS / values.length) - 2);
    const shortened = values.map((value) => (value.length > room ? `${value.slice(0, room - 1)}…` : value));
    return { axis: { label, ticks: new Map(shortened.entries()) }, place: (value) => values.indexOf(value) };
  }
  const sorted = values.map(Number).sort((a, b) => a - b);
  const [low, high] = extent(sorted);
  const narrowest = (scale: (value: number) => number): number =>
    extent(sorted.slice(1).map((value, i) => scale(value) - scale(sorted[i])))[0] / (scale(high) - scale(low));
  const log = low > 0 && high > 10 * low && narrowest(Math.log) > narrowest(Number);
  const roomy =
    values.length === 1 ||
    narrowest(log ? Math.log : Number) * AXIS_CHARACTERS > extent(values.map((value) => value.length))[1] + 1;
  const ticks = roomy ? new Map(values.map((value) => [Number(value), value.replace(/^-/, "−")])) : undefined;
  return { axis: { label, log, ticks }, place: Number };
}

function seriesOf({ variations }: Sweep, cases: readonly Case[], along: number): Series[] {
  const groups = new Map<string, Case[]>();
  for (const each of cases) {
    const others = variations.flatMap(({ name }, i) => (i === along ? [] : [`${symbolOf(name)} = ${each.values[i]}`]));
    const label = others.join(", ");
    groups.set(label, [...(groups.get(label) ?? []), each]);
  }
  return [...groups].map(([label, members]) => ({ label, cases: members }));
}

/** Its bar is the error, or for a method that has none the s.d. of the runs. An unsolved case is a gap. */
function datumOf({ outcome }: Case, x: number, component: number): Datum & { readonly reliable: boolean } {
  const result = outcome?.result;
  const y = componentsOf(result?.y0 ?? [])[component] ?? Number.NaN;
  const half = componentsOf(result?.error ?? result?.sd ?? [])[component] ?? Number.NaN;
  return { x, y, low: y - half, high: y + half, reliable: result?.status === "ok" };
}

function barsCaption(cases: readonly Case[]): string {
  const results = cases.flatMap(({ outcome }) => outcome?.result ?? []);
  const small = "; some may be smaller than their marks";
  if (results.some(({ error }) => error !== null)) return `Bars are 95% intervals${small}.`;
  if (results.some(({ sd }) => sd !== undefined)) return `Bars are one standard deviation of the runs${small}.`;
  return "The method gives no error bar.";
}

export function sweepFigures(sweep: Sweep, cases: readonly Case[]): Content {
  const lengths = sweep.variations.map(({ values }) => values.length);
  const along = lengths.indexOf(Math.max(...lengths));
  const { name, values } = sweep.variations[along];
  const { axis, place } = axisOf(name, values);
  const all = seriesOf(sweep, cases, along).filter((series) => series.cases.some(({ outcome }) => outcome?.result));
  const count = Math.ceil(all.length / COLORS.length);
  const size = Math.ceil(all.length / count);
  const k = componentCount(cases);
  const panels = Array.from({ length: count }, (_, part) =>
    Array.from({ length: Math.min(k, MAX_COMPONENTS) }, (_, component) => ({ part, component })),
  ).flat();

  const figures = panels.slice(0, MAX_FIGURES).map(({ part, component }, index) => {
    const shown = all.slice(part * size, (part + 1) * size);
    const layers = shown.flatMap((series, i): Layer[] => {
      const color = COLORS[i];
      const data = series.cases
        .map((each) => datumOf(each, place(each.values[along]), component))
        .sort((a, b) => a.x - b.x);
      const solved = data.filter(({ y }) => Number.isFinite(y));
      return [
        { kind: "line", color, data: place === Number ? data : [] },
        { kind: "dots", color, data: solved.filter(({ reliable }) => reliable) },
        { kind: "rings", color, data: solved.filter(({ reliable }) => !reliable) },
        { kind: "bars", color, data: solved.filter(({ low }) => Number.isFinite(low)) },
      ];
    });
    const legend = shown.flatMap(({ label }, i): LegendEntry[] =>
      label ? [{ kind: "dots", color: COLORS[i], label }] : [],
    );
    if (layers.some(({ kind, data }) => kind === "rings" && data.length > 0)) {
      legend.push({ kind: "rings", color: INK, label: "unreliable" });
    }
    const y = { label: `u${k > 1 ? sub(component + 1) : ""}(0, x${sub(0)})` };
    return figure(
      { name: panels.length > 1 ? `sweep-${index + 1}` : "sweep", x: axis, y, layers, legend, wide: true },
      html`${math(componentLatex(component, k, cases.find(({ outcome }) => outcome?.result)?.outcome?.result))} against ${axis.label}${axis.log && " (logarithmic axis)"}. ${barsCaption(cases)}`,
    );
  });
  const cut = panels.length > MAX_FIGURES || k > MAX_COMPONENTS;
  return html`<div class="figures">${figures}</div>${cut && html`<p class="note">Not every curve is drawn. The table has them all.</p>`}`;
}
