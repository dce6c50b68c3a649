// The coordinate s in which the first mesh is evenly spaced: x or log x is its start plus width · sinh(s). That is dense
// near x0, and so sparse far away that a wide range costs little.
import * as B from "../../../compiler/graph/build.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { horizonOf } from "../../../compiler/problem.ts";
import { bisect, evenly } from "./breaks.ts";
import { driverReach, pilotExtremes } from "./pilot.ts";
import type { Meter } from "./table.ts";
import { probeOf, type Terms } from "./terms.ts";

/** In s, on the coarsest mesh. */
export const SPACING = 0.2;
/** The first range is this many times the pilot's, or about eight standard deviations. */
const MARGIN = 3;
/** Each widening goes this much further in s, which doubles the range. */
const WIDENING = Math.LN2;
/** The most that log x goes from its start, which keeps powers of x finite. */
const LOG_REACH = 60;
/** The coefficients at x = 0 are read at this many times and values of the control, which include the ends of each. */
const ORIGIN_SAMPLES = 9;

export interface Axis {
  place(s: number): number;
  sOf(x: number): number;
  /** The end in s, on the side −1 or 1. */
  endOf(side: number, widenings: number): number;
  /** Beyond this many, the range would pass `LOG_REACH`. It is at least 1, so the effect of the ends is always measured. */
  readonly mostWidenings: number;
  /** The domain's nearest edge below x0 and above it at time 0, which may be infinite. */
  readonly edges: readonly number[];
}

/** The distance from x0 to the domain's edge on each side, which may be infinite. */
function roomAround(x0: number, isInside: (x: number) => boolean): number[] {
  return [-1, 1].map((side) => {
    // Distances from 1e-12 to 1e12, each a tenth more than the last.
    for (let far = 1e-12; far < 1e12; far *= 1.1)
      if (!isInside(x0 + side * far)) return bisect(far / 1.1, far, (each) => isInside(x0 + side * each));
    return Number.POSITIVE_INFINITY;
  });
}

export function axisOf(terms: Terms, meter: Meter): Axis {
  const { equation, variance, depth } = terms;
  const { symbols, drift, stationary } = equation;
  const x0 = equation.x0[0];
  const probe = probeOf(terms, 1, meter);
  const at = (graph: Node, x: number): number => probe.set(symbols.x, x).get(graph)[0];
  const isInside = (x: number): boolean => !depth || at(depth, x) > 0;
  const room = roomAround(x0, isInside);

  // A stationary problem takes its scale from the time to drift or diffuse to the nearest edge, or across the domain.
  const span = [room[0] + room[1], Math.min(...room)].find((each) => each > 1e-9 && each < Infinity) ?? 1;
  const crossing = span ** 2 / (at(variance, x0) + span * Math.abs(at(drift, x0))) || 1;
  const horizon = stationary ? Math.min(crossing, 1e12) : horizonOf(equation);
  const extremes = pilotExtremes(terms, meter, horizon);

  // Where the noise dies at 0 and the drift does not point down, x stays positive. If both are in proportion to x, it never gets near.
  const tiny = 1e-9 * x0;
  const moves = equation.jumps.length > 0 || equation.dates.some((block) => block.x);
  const origin = probeOf(terms, ORIGIN_SAMPLES, meter).set(symbols.x, 0);
  origin.set(symbols.t, evenly(0, horizon, ORIGIN_SAMPLES - 1));
  for (const { symbol, low, high } of equation.controls?.variables ?? [])
    origin.set(symbol, evenly(low[0], high[0], ORIGIN_SAMPLES - 1));
  // An f that is linear in ∇u is a drift too.
  const drifts = [drift, ...(terms.isLinearInSlope ? terms.components.map(({ velocity }) => velocity) : [])];
  const pushes = drifts.flatMap((graph) => [...origin.get(graph)]);
  const isStill = origin.get(variance).every((each) => each === 0) && pushes.every((each) => each >= 0);
  const walled = x0 > 0 && isStill && (!moves || extremes.every((x) => x > 0));
  const logarithmic = walled && pushes.every((each) => each === 0) && at(variance, tiny) <= 1e-15 * at(variance, x0);
  const offset = (x: number): number => (logarithmic ? Math.log(Math.max(x, tiny) / x0) : x - x0);
  const fromOffset = (distance: number): number => (logarithmic ? x0 * Math.exp(distance) : x0 + distance);
  const distances = extremes.map((x) => Math.abs(offset(x))).sort();
  const typical = distances[Math.floor(0.75 * distances.length)];
  const pilot = distances[distances.length - 1] || Math.abs(offset(2 * x0)) || 1;
  const across = room[0] + room[1] < Infinity && isInside(x0) ? offset(x0 + room[1]) - offset(x0 - room[0]) : Infinity;
  const width = Math.min(typical || pilot, across / 2) / 2;
  const place = (s: number): number => fromOffset(width * Math.sinh(s));

  const coefficients = B.add(variance, B.reshape(drift, []));
  // An edge at 0 absorbs if the drift there is weak enough for paths to reach it (Feller's test).
  const absorbs = !isInside(0) && 2 * at(drift, tiny) * tiny < at(variance, tiny);
  const isUsable = (x: number): boolean =>
    !(walled && !absorbs && x < 0) && (!isInside(x) || Number.isFinite(at(coefficients, x)));
  const furthest = logarithmic ? Math.asinh(LOG_REACH / width) : Infinity;
  const first = [-1, 1].map((side) => {
    const reach = MARGIN * pilot;
    const carried = stationary ? 0 : driverReach(terms, meter, (distance) => fromOffset(side * distance), reach);
    return Math.min(Math.asinh((reach + carried) / width), furthest - WIDENING - SPACING);
  });
  return {
    place,
    sOf: (x) => Math.asinh((logarithmic ? Math.log(x / x0) : x - x0) / width),
    endOf: (side, widenings) => {
      const wanted = first[side < 0 ? 0 : 1] + widenings * WIDENING;
      const end = side * Math.min(SPACING * Math.ceil(wanted / SPACING), furthest);
      return isUsable(place(end)) ? end : bisect(0, end, (s) => isUsable(place(s)));
    },
    mostWidenings: Math.ceil((furthest - SPACING - Math.max(...first)) / WIDENING),
    edges: [x0 - room[0], x0 + room[1]],
  };
}
