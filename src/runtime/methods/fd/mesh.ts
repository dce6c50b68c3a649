// The nodes in x. They are evenly spaced in s, where x or log x is its start plus width · sinh(s): dense near x0, and
// so sparse far away that a wide range costs little. x0 and every break are nodes.
import { typicalControls } from "../../../compiler/features.ts";
import * as B from "../../../compiler/graph/build.ts";
import { dependsOn, type Node } from "../../../compiler/graph/node.ts";
import { horizonOf } from "../../../compiler/problem.ts";
import { bisect, breaksOf, evenly } from "./breaks.ts";
import { pilotExtremes } from "./pilot.ts";
import { type Meter, Table } from "./table.ts";
import type { Terms } from "./terms.ts";

/** In s, on the coarsest mesh. */
const SPACING = 0.2;
/** The first range is this many times the pilot's, or about eight standard deviations. */
const MARGIN = 3;
/** Each widening goes this much further in s, which doubles the range. */
const WIDENING = Math.LN2;
/** The most that log x goes from its start, which keeps powers of x finite. */
const LOG_REACH = 60;
/** Breaks are sought between this many points, and at this many dates. */
const SCAN = 2048;
const MOST_DATES = 32;

export interface Mesh {
  readonly xs: Float64Array;
  /** The index of x0. */
  readonly start: number;
}

/** Each level halves the spacing. Nodes that two widenings share are the same. */
export type Meshes = (level: number, widenings: number) => Mesh;

/** The distance from x0 to the domain's edge on each side, which may be infinite. */
function roomAround(x0: number, isInside: (x: number) => boolean): number[] {
  return [-1, 1].map((side) => {
    // Distances from 1e-12 to 1e12, each a tenth more than the last.
    for (let far = 1e-12; far < 1e12; far *= 1.1)
      if (!isInside(x0 + side * far)) return bisect(far / 1.1, far, (each) => isInside(x0 + side * each));
    return Number.POSITIVE_INFINITY;
  });
}

export function meshesOf(terms: Terms, meter: Meter): Meshes {
  const { equation, variance, depth, events, components } = terms;
  const { symbols, drift, stationary } = equation;
  const x0 = equation.x0[0];
  const probe = new Table(1, meter).set(symbols.t, 0);
  for (const [symbol, value] of typicalControls(equation)) probe.set(symbol, value);
  const at = (graph: Node, x: number): number => probe.set(symbols.x, x).get(graph)[0];
  const isInside = (x: number): boolean => !depth || at(depth, x) > 0;
  const room = roomAround(x0, isInside);

  // A stationary problem takes its scale from the time to drift or diffuse to the nearest edge, or across the domain.
  const span = [room[0] + room[1], Math.min(...room)].find((each) => each > 1e-9 && each < Infinity) ?? 1;
  const crossing = span ** 2 / (at(variance, x0) + span * Math.abs(at(drift, x0))) || 1;
  const extremes = pilotExtremes(terms, meter, stationary ? Math.min(crossing, 1e12) : horizonOf(equation));

  // Where the noise dies at 0 and the drift does not point down, x stays positive. If both are in proportion to x, it never gets near.
  const tiny = 1e-9 * x0;
  const moves = equation.jumps.length > 0 || equation.dates.some((block) => block.x);
  const walled = x0 > 0 && at(variance, 0) === 0 && at(drift, 0) >= 0 && (!moves || extremes.every((x) => x > 0));
  const logarithmic = walled && at(drift, 0) === 0 && at(variance, tiny) <= 1e-15 * at(variance, x0);
  const offset = (x: number): number => (logarithmic ? Math.log(Math.max(x, tiny) / x0) : x - x0);
  const offsets = extremes.map(offset);
  const typical = offsets.map(Math.abs).sort()[Math.floor(0.75 * offsets.length)];
  const reach = Math.max(...offsets.map(Math.abs)) || Math.abs(offset(2 * x0)) || 1;
  const across = room[0] + room[1] < Infinity && isInside(x0) ? offset(x0 + room[1]) - offset(x0 - room[0]) : Infinity;
  const width = Math.min(typical || reach, across / 2) / 2;
  const place = (s: number): number => (logarithmic ? x0 * Math.exp(width * Math.sinh(s)) : x0 + width * Math.sinh(s));
  const sOf = (x: number): number => Math.asinh((logarithmic ? Math.log(x / x0) : x - x0) / width);

  const coefficients = B.add(variance, B.reshape(drift, []));
  // An edge at 0 absorbs if the drift there is weak enough for paths to reach it (Feller's test).
  const absorbs = !isInside(0) && 2 * at(drift, tiny) * tiny < at(variance, tiny);
  const isUsable = (x: number): boolean =>
    !(walled && !absorbs && x < 0) && (!isInside(x) || Number.isFinite(at(coefficients, x)));
  const furthest = logarithmic ? Math.asinh(LOG_REACH / width) : Infinity;
  const endOf = (side: number, widenings: number): number => {
    const wanted = Math.asinh((MARGIN * reach) / width) + widenings * WIDENING;
    const end = side * Math.min(SPACING * Math.ceil(wanted / SPACING), furthest);
    return isUsable(place(end)) ? end : bisect(0, end, (s) => isUsable(place(s)));
  };

  const always = [...components.map((each) => each.hamiltonian), ...equation.jumps.map((jump) => jump.rate)];
  const knotsOf = (widenings: number): number[] => {
    const [low, high] = [endOf(-1, widenings), endOf(1, widenings)];
    const scan = evenly(low, high, SCAN).map(place);
    const seen = new Set<Node>();
    const breaks = [...events].flatMap(([time, { values }], n) => {
      if (seen.has(values[0]) && (n > MOST_DATES || !dependsOn(values[0], symbols.t))) return [];
      seen.add(values[0]);
      return breaksOf([...values, ...(n === 0 ? always : [])], symbols.x, scan, new Map([[symbols.t, time]]), meter);
    });
    const knots = [0];
    const earlier = Array.from({ length: widenings }, (_, each) => [endOf(-1, each), endOf(1, each)]).flat();
    for (const s of [low, high, ...breaks.map(sOf), ...earlier])
      if (knots.every((knot) => Math.abs(knot - s) > 1e-7)) knots.push(s);
    return knots.sort((a, b) => a - b);
  };

  const known = new Map<number, number[]>();
  return (level, widenings) => {
    const knots = known.get(widenings) ?? knotsOf(widenings);
    known.set(widenings, knots);
    const ss = knots.slice(1).flatMap((end, i) => {
      const cells = Math.ceil((end - knots[i]) / SPACING - 1e-9) * 2 ** level;
      return [...evenly(knots[i], end, cells).subarray(1)];
    });
    ss.unshift(knots[0]);
    return { xs: Float64Array.from(ss, place), start: ss.indexOf(0) };
  };
}
