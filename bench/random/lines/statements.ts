// Writes a problem on a line as a file, in the coordinates and units of a chart.
import { literal } from "../frame.ts";
import { sourceOf } from "../problem.ts";
import { list } from "../vectors.ts";
import { type Dates, type Line, plus } from "./line.ts";

/** How the line's s and v are related to a file's x and u. Formulas come in the line's units, and are not bracketed. */
export interface Chart {
  /** The statements that give d, x0, `s` and `theta`. */
  readonly definitions: readonly string[];
  /** The drift of x in a unit of τ that gives s this drift. */
  drift(drift: string | undefined, noise: string): string | undefined;
  diffusion(noise: string): string;
  /** The change of x that adds this to s. It must use the formula only once, since that may hold random draws. */
  displacement(shift: string): string;
  /** An amount in the units of v as one in those of u. */
  total(amount: string): string;
  /** v from u, and |noise · v_s| from z. */
  value(y: string): string;
  shock(z: string): string;
  /** Whether s is a vector, each entry of which has its own control and its own clock of jumps. */
  readonly separate?: boolean;
}

/** The file's t runs from 0, where τ is `from`, and `unit` of it make one unit of τ. */
export interface Clock {
  readonly unit: number;
  readonly from: number;
}

function driver(line: Line, chart: Chart, unit: number): string | undefined {
  const { regime, discount } = line;
  const component = (y: string, z: string, source?: string, switching?: string): string | undefined => {
    const own = plus(line.source, line.reaction, source)
      ?.replaceAll(/\bv\b/g, () => `(${chart.value(y)})`)
      .replaceAll(/\bshock\b/g, `(${Math.sqrt(unit)} * ${chart.shock(z)})`);
    const terms = plus(own && chart.total(own), discount ? `${literal(-discount)} * ${y}` : undefined, switching);
    return terms && `(${terms}) / ${unit}`;
  };
  if (!regime) return component("y", "z");
  const first = component("y[1]", "z[1]", undefined, `${regime.rates[0]} * (y[2] - y[1])`);
  const second = component("y[2]", "z[2]", regime.source, `${regime.rates[1]} * (y[1] - y[2])`);
  return `[${first}, ${second}]`;
}

function datesBlock(dates: Dates, chart: Chart, { unit, from }: Clock): string | false {
  const times = dates.times.filter((time) => time >= from).map((time) => unit * (time - from));
  const keys = [
    dates.shift && `x = x + ${chart.displacement(dates.shift)}`,
    dates.pay && `pay = ${chart.total(dates.pay)}`,
    dates.domain && `domain = ${dates.domain}`,
    dates.boundary && `boundary = ${chart.total(dates.boundary)}`,
    dates.obstacle && `obstacle = ${chart.total(dates.obstacle)}`,
  ];
  return times.length > 0 && `at ${list(times)} { ${keys.filter(Boolean).join(", ")} }`;
}

export function statementsOf(line: Line, chart: Chart, clock: Clock): string {
  const { unit, from } = clock;
  const { g, control, jump, regime } = line;
  const [drift, f] = [chart.drift(line.drift, line.noise), driver(line, chart, unit)];
  const [entries, clocks] = chart.separate ? [", size = d", " * ones(d)"] : ["", ""];
  const body = sourceOf([
    control && `${control.sense} a { low = ${control.low}, high = ${control.high}${entries} }`,
    `grid { T = ${g ? unit * (1 - from) : "inf"} }`,
    drift && `drift = (${drift}) / ${unit}`,
    `diffusion = ${chart.diffusion(`(${line.noise}) / ${Math.sqrt(unit)}`)}`,
    jump && `jump { rate = (${jump.rate}) / ${unit}${clocks}, size = ${chart.displacement(jump.size)} }`,
    line.domain && `domain = ${line.domain}`,
    // A stationary system has no g, so its boundary gives the number of components.
    line.boundary && `boundary = ${chart.total(line.boundary)}${regime ? " * ones(2)" : ""}`,
    line.obstacle && `obstacle = ${chart.total(line.obstacle)}`,
    line.dates && datesBlock(line.dates, chart, clock),
    f && `f = ${f}`,
    g && `g = ${regime ? `[${chart.total(g)}, ${chart.total(regime.g ?? g)}]` : chart.total(g)}`,
  ]);
  const tau = /\btau\b/.test(body) && `let tau = ${from} + t / ${unit}`;
  return sourceOf([...chart.definitions, tau]) + body;
}
