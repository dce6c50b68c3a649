// Where the mesh causes the error at x0: the truncation error at each node, weighted by the time that the paths of the
// linearised equation spend there. This is the dual-weighted residual. It only places cells, and is no part of the ±.
import { type Cell, split } from "./cells.ts";
import { solveRows } from "./tridiagonal.ts";

/** One implicit step of the first component, as it was solved. */
export interface StepRecord {
  readonly dt: number;
  /** The rates at which paths go to the node below and to the node above, and at which they are discounted. */
  readonly down: Float64Array;
  readonly up: Float64Array;
  readonly discount: Float64Array;
  /** 1 where paths end: outside the domain, or on the obstacle. */
  readonly ends: Uint8Array;
  /** The size of the truncation error of the central differences, and of the term that the added diffusion makes. */
  readonly central: Float64Array;
  readonly upwind: Float64Array;
  /** The size of the truncation error in time, once there are enough steps to tell. */
  readonly temporal?: Float64Array;
}

/** A cell is split if it has this many times the mean error of a cell. So splitting ends once a quarter of them share it. */
const CROWDED = 4;
/**
 * A cell with added diffusion is split already at this multiple. Its error has order 1 and later 2, which hides both from
 * the extrapolation.
 */
const CROWDED_UPWIND = 0.25;
/** Both errors have order 2, so work is best spent when they are equal. Twice the steps make them so from this ratio. */
const UNBALANCED = 4;

/** The two kinds of error in x at each node, and the whole error in time. `records` run from T back to 0. */
function weightedErrors(
  records: readonly StepRecord[],
  start: number,
): { inSpace: [central: Float64Array, upwind: Float64Array]; inTime: number } {
  const n = records[0].ends.length;
  const column = (): Float64Array => new Float64Array(n);
  const [central, upwind, mass] = [column(), column(), column()];
  const rows = { below: column(), diagonal: column(), above: column(), right: column(), excess: column() };
  mass[start] = 1;
  let inTime = 0;
  for (const record of records.toReversed()) {
    const { dt, down, up, discount, ends } = record;
    // The transposed rows are an implicit step of the Fokker-Planck equation.
    for (let i = 0; i < n; i++) {
      rows.below[i] = i > 0 && !ends[i] ? -up[i - 1] : 0;
      rows.above[i] = i < n - 1 && !ends[i] ? -down[i + 1] : 0;
      rows.diagonal[i] = 1 / dt + discount[i] + down[i] + up[i];
      rows.excess[i] = rows.below[i] + rows.diagonal[i] + rows.above[i];
      rows.right[i] = ends[i] ? 0 : mass[i] / dt;
    }
    solveRows(rows, mass, undefined);
    for (let i = 0; i < n; i++) {
      if (!(mass[i] > 0)) continue;
      central[i] += dt * mass[i] * record.central[i];
      upwind[i] += dt * mass[i] * record.upwind[i];
      inTime += dt * mass[i] * (record.temporal?.[i] ?? 0);
    }
  }
  return { inSpace: [central, upwind], inTime };
}

export interface Advice {
  /** With those split that cause most of the error. */
  readonly cells: readonly Cell[];
  /** Whether the time steps cause most of it. */
  readonly needsSteps: boolean;
  /** The sum of all the weighted residuals. */
  readonly error: number;
}

/** The records are from a mesh of these cells, of which at most `most` are split. */
export function adviceOf(cells: readonly Cell[], records: readonly StepRecord[], start: number, most: number): Advice {
  const { inSpace, inTime } = weightedErrors(records, start);
  const [central, upwind] = inSpace.map((errors) => {
    const count = (errors.length - 1) / cells.length;
    return cells.map((_, n) => {
      const own = errors.subarray(n * count, (n + 1) * count + 1);
      return own.reduce((sum, error) => sum + error) - (own[0] + own[count]) / 2;
    });
  });
  const mean = central.reduce((sum, error, n) => sum + error + upwind[n], 0) / cells.length;
  const excess = central.map((error, n) => (error / CROWDED + upwind[n] / CROWDED_UPWIND) / mean);
  const threshold = Math.max(excess.toSorted((a, b) => b - a)[most] ?? 0, 1);
  const needsSteps = inTime > UNBALANCED * mean * cells.length;
  return { cells: split(cells, (_, n) => excess[n] > threshold), needsSteps, error: inTime + mean * cells.length };
}
