// Halves the cells in which some signal varies too fast, until a cubic describes every signal in every cell.
import { NUDGE } from "./breaks.ts";
import type { Cell, CellGauge } from "./cells.ts";

/** A signal is fast if a cell's defect exceeds this share of its mean size. For sin ωt that is at ω Δt ≈ 1.3. */
const FAST = 0.02;
/** The cells of a fast signal are halved until the defect is this share of its size there: ω Δt ≈ 0.7. */
const RESOLVED = 1e-3;
/** An error below this share of a signal's integral is let pass. */
const NEGLIGIBLE = 1e-7;
/** One above this share, in a cell that cannot be halved and is not even roughly resolved, is reported. */
const SERIOUS = 1e-3;
const MOST_ADDED = 300;
/** As a share of T. A solver's own refinements must still find distinct times in float32. */
const NARROWEST = 2 * NUDGE;
/** A feature gets even cells if this many of its finest cover it. */
const MOST_EVEN = 128;

const widthOf = ({ from, to }: Cell): number => to - from;

/** The integral of each signal's magnitude. A pulse that no sample has met yet counts as the narrowest possible. */
function areasOf(cells: readonly Cell[], horizon: number): Float64Array {
  return cells[0].mean.map((_, i) =>
    cells.reduce((area, cell) => area + Math.max(cell.mean[i] * widthOf(cell), cell.peak[i] * NUDGE * horizon), 0),
  );
}

/**
 * On even cells the errors of a left-point rule cancel across a pulse, at every order. Where the width changes they
 * do not, so each run of added cells in which something happens takes the width of its finest.
 */
function evenedOut(cells: readonly Cell[], isActive: (cell: Cell) => boolean, room: number): number[] {
  const times: number[] = [];
  let left = room;
  for (let first = 0, end = 1; first < cells.length; first = end++) {
    while (end < cells.length && isActive(cells[first]) && isActive(cells[end])) end++;
    const run = cells.slice(first, end);
    const finest = Math.min(...run.map(widthOf));
    const parts = run.map((cell) => Math.round(widthOf(cell) / finest));
    const count = parts.reduce((a, b) => a + b);
    const even = count <= MOST_EVEN && count - run.length <= left;
    if (even) left -= count - run.length;
    for (const [n, cell] of run.entries()) {
      for (let j = 0; j < (even ? parts[n] : 1); j++) times.push(cell.from + (j * widthOf(cell)) / parts[n]);
    }
  }
  return [...times, cells[cells.length - 1].to];
}

export interface Refinement {
  readonly times: number[];
  readonly unresolved: number[];
}

export function refine(times: readonly number[], gauge: CellGauge, twins: readonly number[]): Refinement {
  const horizon = times[times.length - 1];
  const given = times.slice(1).map((to, n) => gauge.measure(times[n], to));
  let cells = given;
  let areas = areasOf(cells, horizon);
  const isFast = (cell: Cell, i: number): boolean => cell.defect[i] * horizon > FAST * areas[i];
  const fast = [...twins.keys()].filter((i) => given.some((cell) => isFast(cell, i) && isFast(cell, twins[i])));
  if (fast.length === 0) return { times: [...times], unresolved: [] };

  /** The largest share of a signal's integral that is at stake, among those whose defect is above `level`. */
  const errorOf = (cell: Cell, level: number): number =>
    fast.reduce((most, i) => {
      const error = cell.defect[i] > level * cell.peak[i] ? (cell.defect[i] * widthOf(cell)) / areas[i] : 0;
      return Math.max(most, error);
    }, 0);
  const room = (): number => MOST_ADDED + given.length - cells.length;
  for (;;) {
    const failing = cells
      .map((cell) => ({ cell, error: widthOf(cell) < 2 * NARROWEST * horizon ? 0 : errorOf(cell, RESOLVED) }))
      .filter(({ error }) => error > NEGLIGIBLE)
      .sort((a, b) => b.error - a.error)
      .slice(0, room());
    if (failing.length === 0) break;
    // The worst go first, so that the points are not used up before a narrow pulse is reached.
    const halved = new Set(failing.filter(({ error }) => error > failing[0].error / 32).map(({ cell }) => cell));
    cells = cells.flatMap((cell) => {
      const middle = (cell.from + cell.to) / 2;
      return halved.has(cell) ? [gauge.measure(cell.from, middle), gauge.measure(middle, cell.to)] : cell;
    });
    areas = areasOf(cells, horizon);
  }
  const isActive = (cell: Cell): boolean =>
    fast.some((i) => cell.swing[i] * widthOf(cell) > 10 * NEGLIGIBLE * areas[i]);
  return {
    times: evenedOut(cells, isActive, room()),
    unresolved: cells.filter((cell) => errorOf(cell, 1 / 2) > SERIOUS).map(({ from, to }) => (from + to) / 2),
  };
}
