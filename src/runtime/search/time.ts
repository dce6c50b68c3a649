// A grid of times that suits the equation: a point at each jump or kink in t, and finer cells wherever it varies fast.

import { levelsOf } from "../../compiler/features.ts";
import type { Node } from "../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../compiler/problem.ts";
import { datesOf } from "../../compiler/process/dates.ts";
import { jumpFormulas } from "../../compiler/process/jumps.ts";
import { evenTimes } from "../../numerics/sequences.ts";
import { gradedTimes, lifetimeOf } from "./lifetime.ts";
import { breaksOf } from "./time/breaks.ts";
import { CellGauge } from "./time/cells.ts";
import { refine } from "./time/refine.ts";
import { signalsOf } from "./time/signals.ts";

export interface TimeGrid {
  /** Increasing, from 0 to T. */
  readonly times: number[];
  /** Those of `times`, other than 0 and T, that stand at a date, a jump or a kink and must not be moved. */
  readonly fixed: number[];
  /** Those of `fixed` that stand at a date or a jump. */
  readonly jumps: number[];
  /** Those of `times` that were added, because something varies too fast for the cells. */
  readonly graded: number[];
  /** Times near which something varies too fast for any grid that is on offer. A result is then unreliable. */
  readonly unresolved: number[];
}

/** A point within this share of a cell from a break gives way to it, and so leaves no sliver. */
const SLIVER = 0.02;
/** If half of the paths leave the domain within this share of T, the first cells follow their life and not T. */
const SHORT_LIFE = 1 / 4;
/** Of the last cell. The variance that the corner at T leaves goes as the root of the last step. */
const LATE_SHARES = [1 / 2, 1 / 4, 1 / 16];
/** A break within this share of T from a date is at that date. */
const SAME_TIME = 1e-6;

/** Whether the times are even, but for the dates among them and the points that gave way to those. */
export function isEven(times: readonly number[], dates: readonly number[]): boolean {
  if (dates.length === 0) return times.every((time, n) => Math.abs(time - n * times[1]) <= 1e-6 * times[1]);
  const dated = new Set(dates);
  const own = times.filter((time) => !dated.has(time));
  const least = own.reduce((width, time, n) => (n > 0 ? Math.min(width, time - own[n - 1]) : width), Infinity);
  // The dates may hide every other point of the even grid, or two in three.
  return [1, 2, 3].some((parts) =>
    own.every((time) => Math.abs((parts * time) / least - Math.round((parts * time) / least)) <= 1e-3),
  );
}

/** About `cells` cells in all, which are even between each two of the stops. */
function evenBetween(stops: readonly number[], cells: number): number[] {
  const horizon = stops[stops.length - 1];
  const ends = stops.slice(1).flatMap((end, n) => {
    const parts = Math.max(1, Math.round((cells * (end - stops[n])) / horizon));
    return [
      ...evenTimes(end - stops[n], parts)
        .slice(1, -1)
        .map((time) => stops[n] + time),
      end,
    ];
  });
  return [0, ...ends];
}

/** Where g and `boundary` differ at the edge, u is singular there at T. So the last cell is cut ever finer toward T. */
function withLateTimes(times: readonly number[]): number[] {
  const [last, horizon] = times.slice(-2);
  return [...times.slice(0, -1), ...LATE_SHARES.map((share) => horizon - share * (horizon - last)), horizon];
}

/** Both sets of times, without an early one that would leave a sliver beside one of the others. */
function withEarlyTimes(times: readonly number[], early: readonly number[]): number[] {
  const kept = early.filter(
    (time, n) =>
      n > 0 &&
      time < times[times.length - 1] &&
      times.every((other) => Math.abs(other - time) > (time - early[n - 1]) / 3),
  );
  return [...times, ...kept].sort((a, b) => a - b);
}

/**
 * About `cells` even cells, or the file's own if they are uneven, and the points that `formulas` need besides: by
 * default f, the drift, the diffusion, the step, the jumps and the domain. A stationary problem gets cells until its
 * paths are spent.
 */
export function timeGridOf(equation: Equation, cells: number, formulas?: readonly Node[]): TimeGrid {
  const { writtenF, drift, diffusion, step, symbols } = equation;
  const { domain, stationary } = equation;
  const [horizon, lifetime] = [horizonOf(equation), lifetimeOf(equation)];
  if (stationary && lifetime) return { times: gradedTimes(lifetime), fixed: [], jumps: [], graded: [], unresolved: [] };
  const dates = datesOf(equation).filter((time) => time < horizon);
  const even = isEven(equation.times, dates)
    ? evenBetween([0, ...dates, horizon], Math.max(1, Math.round(cells)))
    : [...equation.times];
  const plain =
    lifetime && lifetime.half < SHORT_LIFE * horizon
      ? withEarlyTimes(even, gradedTimes(lifetime, horizon / cells))
      : domain
        ? withLateTimes(even)
        : even;
  const { pure, outermost, values, twins } = signalsOf(
    equation,
    formulas ?? [
      writtenF,
      drift,
      diffusion.times,
      step.next,
      ...jumpFormulas(equation),
      ...(equation.obstacle ? [equation.obstacle] : []),
      ...(domain ? [...levelsOf(domain.faces), domain.boundary] : []),
    ],
  );
  if (values === undefined) return { times: plain, fixed: dates, jumps: dates, graded: [], unresolved: [] };

  const { unresolved, ...breaks } = breaksOf(pure, outermost, symbols.t, horizon);
  const isApart = (time: number): boolean => dates.every((date) => Math.abs(date - time) > SAME_TIME * horizon);
  const [fixed, jumps] = [breaks.times, breaks.jumps].map((own) =>
    [...own.filter(isApart), ...dates].sort((a, b) => a - b),
  );
  const kept = plain.filter((time, n) => {
    if (n === 0 || n === plain.length - 1) return true;
    const near = SLIVER * Math.min(time - plain[n - 1], plain[n + 1] - time);
    return fixed.every((each) => Math.abs(each - time) > near);
  });
  const given = new Set([...kept, ...fixed].sort((a, b) => a - b));
  const refined = refine([...given], new CellGauge(values, symbols.t, horizon, new Set(fixed)), twins);
  return {
    times: refined.times,
    fixed: [...fixed],
    jumps: [...jumps],
    graded: refined.times.filter((time) => !given.has(time)),
    unresolved: [...unresolved, ...refined.unresolved],
  };
}
