// The scale and the tick labels of an axis.
import type { ScaleOptions } from "@observablehq/plot";

export interface Axis {
  readonly label: string;
  /** Taken only where the positive values span more than a factor of 10. */
  readonly log?: boolean;
  /** Ticks of the caller's choosing, with their labels. */
  readonly ticks?: ReadonlyMap<number, string>;
  /** Whether the axis ends exactly where the data do. */
  readonly tight?: boolean;
}

// SVG text has no markup of its own, so private-use characters carry scripts through the plotting library.
export const SCRIPT = /([\ue000\ue001][^\ue002]*)\ue002/;
export const SUBSCRIPT = "\ue000";

export function sub(text: string | number): string {
  return `${SUBSCRIPT}${text}\ue002`;
}

/** Roughly, in pixels: a digit of the charts' font is 6.7 wide. */
export function widthOf(text: string): number {
  return text.replace(/[\ue000-\ue002]/g, "").length * 6.7;
}

function power(exponent: number): string {
  return `10\ue001${String(exponent).replace("-", "−")}\ue002`;
}

/** With as many digits as tell neighbouring ticks apart. */
function linearLabel(value: number, ticks: readonly number[]): string {
  const digitOf = (size: number): number => Math.floor(Math.log10(size) + 1e-6);
  const largest = Math.max(...ticks.map(Math.abs));
  if (largest === 0) return "0";
  const last = digitOf(ticks.length > 1 ? Math.abs(ticks[1] - ticks[0]) : largest);
  const first = digitOf(largest);
  if (first > -4 && first < 6) return value.toFixed(Math.max(0, -last)).replace("-", "−");
  if (value === 0) return "0";
  return `${(value / 10 ** first).toFixed(Math.max(0, first - last)).replace("-", "−")}×${power(first)}`;
}

export function extent(values: readonly number[]): [low: number, high: number] {
  return [values.reduce((a, b) => Math.min(a, b), Infinity), values.reduce((a, b) => Math.max(a, b), -Infinity)];
}

function logScale(low: number, high: number): ScaleOptions {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  const stride = Math.ceil((last - first) / 7);
  const ticks = Array.from({ length: Math.floor((last - first) / stride) + 1 }, (_, i) => 10 ** (last - i * stride));
  const tickFormat = (value: number): string => power(Math.round(Math.log10(value)));
  return { type: "log", domain: [10 ** first, 10 ** last], clamp: true, ticks, tickFormat };
}

/** `values` are all that the axis must show. On a log scale, those at or below zero are drawn at its foot. */
export function scaleOf(axis: Axis, values: readonly number[]): ScaleOptions {
  const finite = values.filter(Number.isFinite);
  const [least, most] = extent(finite.filter((value) => value > 0));
  const log = axis.log && most > 10 * least;
  const { ticks } = axis;
  if (ticks) {
    const tickFormat = (value: number): string => ticks.get(value) ?? "";
    const inset = Math.max(24, extent([...ticks.values()].map(widthOf))[1] / 2);
    const places = [...ticks.keys()];
    return { type: log ? "log" : "linear", domain: extent(places), inset, ticks: places, tickFormat };
  }
  if (log) return logScale(least, most);
  const [low, high] = finite.length > 0 ? extent(finite) : [0, 1];
  const flat = high - low <= 1e-12 * Math.abs(high);
  const margin = flat ? Math.abs(high) / 10 || 1 : axis.tight ? 0 : (high - low) / 16;
  const tickFormat = (value: number, _: number, all: number[] = [value]): string => linearLabel(value, all);
  return { type: "linear", domain: [low - margin, high + margin], ticks: 5, tickFormat };
}
