// How well five even samples of a cell of time describe each signal.
import type { Node } from "../../../compiler/graph/node.ts";
import { Tape } from "../../../compiler/graph/tape.ts";
import { boxOf, Enclosure } from "../interval.ts";
import { NUDGE } from "./breaks.ts";

/** Each array has an entry for each signal. One that is not finite in the cell has zeros. */
export interface Cell {
  readonly from: number;
  readonly to: number;
  /** The greatest magnitude seen, the mean magnitude of the samples, and their range. */
  readonly peak: Float64Array;
  readonly mean: Float64Array;
  readonly swing: Float64Array;
  /** What a cubic misses: the samples' fourth difference, or the height of a pulse that lies between them. */
  readonly defect: Float64Array;
}

const FOURTH_DIFFERENCE = [1, -4, 6, -4, 1];
/** A pulse counts if it leaves the samples' range by that range again, and by this share of the signal's size. */
const FAINTEST_PULSE = 1e-3;
/** Bisections in one cell. Finding a pulse takes one for each halving of its width. */
const MOST_BISECTIONS = 64;
/** Operations for all bisections together. Intervals that stay loose would otherwise use the most in every cell. */
const BISECTION_WORK = 2e7;

export class CellGauge {
  private readonly tape: Tape;
  private readonly enclosure: Enclosure;
  private work = 0;

  constructor(
    signals: Node,
    t: Node,
    private readonly horizon: number,
    private readonly breaks: ReadonlySet<number>,
  ) {
    this.tape = new Tape([signals], [t]);
    this.enclosure = new Enclosure(signals, [t]);
  }

  measure(from: number, to: number): Cell {
    // The samples stop short of a break, and of both ends of the horizon, where a formula may have no value.
    const margin = Math.min(2 * NUDGE * this.horizon, 0.9 * (to - from));
    const first = from === 0 ? margin / 16 : from;
    const last = this.breaks.has(to) || to === this.horizon ? to - margin : to;
    const rows = FOURTH_DIFFERENCE.map((_, n) => this.tape.run(first + (n * (last - first)) / 4)[0].slice());
    const [peak, mean, swing, defect] = [0, 1, 2, 3].map(() => new Float64Array(rows[0].length));
    const allowed = boxOf(peak.length, -Infinity, Infinity);
    for (let i = 0; i < peak.length; i++) {
      const values = rows.map((row) => row[i]);
      if (!values.every(Number.isFinite)) continue;
      const [low, high] = [Math.min(...values), Math.max(...values)];
      peak[i] = Math.max(-low, high);
      mean[i] = values.reduce((total, value) => total + Math.abs(value), 0) / values.length;
      swing[i] = high - low;
      defect[i] = Math.abs(values.reduce((total, value, n) => total + value * FOURTH_DIFFERENCE[n], 0));
      allowed.low[i] = low - swing[i] - FAINTEST_PULSE * peak[i];
      allowed.high[i] = high + swing[i] + FAINTEST_PULSE * peak[i];
    }

    // Branch and bound. Only a value counts as a pulse, never an interval, which may be loose.
    const pending = [[first, last]];
    for (let count = 0; count < MOST_BISECTIONS && pending.length > 0; count++) {
      const [a, b] = pending.shift() as number[];
      const before = this.enclosure.work;
      const box = this.enclosure.over(boxOf(1, a, b));
      if (peak.every((_, i) => box.low[i] >= allowed.low[i] && box.high[i] <= allowed.high[i])) continue;
      for (const [i, value] of this.tape.run((a + b) / 2)[0].entries()) {
        const beyond = Math.max(allowed.low[i] - value, value - allowed.high[i]);
        if (!(beyond > 0 && Number.isFinite(value))) continue;
        peak[i] = Math.max(peak[i], Math.abs(value));
        defect[i] = Math.max(defect[i], Math.abs(value - rows[2][i]));
        allowed.low[i] = Math.min(allowed.low[i], value - beyond);
        allowed.high[i] = Math.max(allowed.high[i], value + beyond);
      }
      this.work += 2 * (this.enclosure.work - before);
      if (this.work < BISECTION_WORK) pending.push([a, (a + b) / 2], [(a + b) / 2, b]);
    }
    return { from, to, peak, mean, swing, defect };
  }
}
