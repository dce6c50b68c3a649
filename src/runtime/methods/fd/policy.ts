// The best value of a bounded scalar control at every node: a scan of its whole range, then Brent's method on each
// peak of the scan that could be the highest.
import { evenly } from "./breaks.ts";
import { Bracket, type Objective, refine } from "./brent.ts";

/** The scan starts with this many equal parts, which is enough for a Hamiltonian with one or two broad peaks. */
const FEWEST_PARTS = 8;
/** The audit scans this many. It costs about as much as ten time steps, and finds a peak a thousandth of the range wide. */
const AUDIT_PARTS = 512;
/** Relative. Near a smooth peak, values at arguments closer than this differ by rounding only. */
const FINEST_PRECISION = 1e-7;
/** Near 0, the precision is relative to this share of the range in place of the control itself. */
const SMALL_CONTROL = 1e-2;
/** A parabola rises above its highest sample by at most an eighth of the fall to the lower neighbour. This allows four times that. */
const OVERSHOOT = 0.5;
/** A gain below this share of the Hamiltonian's variation over the range is put down to rounding. */
const NEGLIGIBLE = 1e-9;

interface Optimum {
  readonly controls: Float64Array;
  readonly values: Float64Array;
}

/** One search serves all the meshes of a solve, so that what an audit finds on one holds for the rest. */
export class PolicySearch {
  /** The parts of the scan. It only grows. */
  parts = FEWEST_PARTS;
  private scanned = new Float64Array(0);

  /** `breaks` are the controls at which the Hamiltonian has a kink or a step. Every scan includes them. */
  constructor(
    private readonly low: number,
    private readonly high: number,
    private readonly breaks: readonly number[],
  ) {}

  /** Whether the scan has become as fine as the audit, so that nothing checks it. */
  get isUnchecked(): boolean {
    return this.parts >= AUDIT_PARTS;
  }

  /** It keeps the `last` control unless another is better by more than `rounding`, so that policy iteration converges. */
  choose(objective: Objective, precision: number, last: Float64Array, rounding: Float64Array): Float64Array {
    const nodes = last.length;
    const { controls, values } = this.search(objective, nodes, this.parts, Math.max(precision, FINEST_PRECISION));

    const kept = objective(last);
    for (let i = 0; i < nodes; i++) if (kept[i] + rounding[i] >= values[i]) controls[i] = last[i];
    return controls;
  }

  /** Makes the scan finer until it finds every peak that a far finer one does, at the nodes that `count`. */
  audit(objective: Objective, nodes: number, counts: (node: number) => boolean): void {
    const fine = this.search(objective, nodes, AUDIT_PARTS, FINEST_PRECISION);
    const atEnds = [this.low, this.high].map((end) => objective(end).slice());
    const misses = (parts: number): boolean => {
      const { controls, values } = this.search(objective, nodes, parts, FINEST_PRECISION);
      return fine.values.some((best, i) => {
        const falls = atEnds.map((end) => best - end[i]).filter(Number.isFinite);
        const isElsewhere = Math.abs(controls[i] - fine.controls[i]) > (this.high - this.low) / AUDIT_PARTS;
        return counts(i) && isElsewhere && best - values[i] > NEGLIGIBLE * Math.max(Math.abs(best), ...falls);
      });
    };
    if (!misses(this.parts)) return;
    // The first scan that finds them all may do so by luck, so the next is taken.
    do this.parts *= 2;
    while (!this.isUnchecked && misses(this.parts / 2));
  }

  private search(objective: Objective, nodes: number, parts: number, precision: number): Optimum {
    const { low, high } = this;
    const scan = [...new Set([...evenly(low, high, parts), ...this.breaks])].sort((a, b) => a - b);
    if (this.scanned.length < scan.length * nodes) this.scanned = new Float64Array(scan.length * nodes);
    const { scanned } = this;
    const controls = new Float64Array(nodes).fill(low);
    const values = new Float64Array(nodes).fill(Number.NEGATIVE_INFINITY);
    for (let j = 0; j < scan.length; j++) {
      const row = objective(scan[j]);
      for (let i = 0; i < nodes; i++) {
        // A control at which the Hamiltonian is not defined is never chosen.
        scanned[j * nodes + i] = Number.isNaN(row[i]) ? Number.NEGATIVE_INFINITY : row[i];
        if (!(row[i] > values[i])) continue;
        values[i] = row[i];
        controls[i] = scan[j];
      }
    }
    const toleranceAt = (control: number): number => precision * (Math.abs(control) + SMALL_CONTROL * (high - low));
    for (const brackets of this.peaks(scan, values)) {
      refine(objective, brackets, controls.slice(), toleranceAt);
      for (const { node, best, value } of brackets) {
        if (!(value > values[node])) continue;
        values[node] = value;
        controls[node] = best;
      }
    }
    return { controls, values };
  }

  /** The peaks of the last scan that could rise above `highest`, in lists that each have at most one for a node. */
  private peaks(scan: readonly number[], highest: Float64Array): Bracket[][] {
    const { scanned } = this;
    const nodes = highest.length;
    const lists: Bracket[][] = [];
    for (let i = 0; i < nodes; i++) {
      for (let j = 0, found = 0; j < scan.length; j++) {
        const below = Math.max(j - 1, 0);
        const above = Math.min(j + 1, scan.length - 1);
        const left = scanned[below * nodes + i];
        const value = scanned[j * nodes + i];
        const right = scanned[above * nodes + i];
        if (value < right || (j > 0 && value <= left)) continue;
        const fall = value - Math.min(left, right);
        // Rounding makes many peaks in a flat Hamiltonian, and none of them is worth a search.
        if (!(fall > NEGLIGIBLE * Math.abs(value) && value + OVERSHOOT * fall >= highest[i])) continue;
        lists[found] ??= [];
        lists[found++].push(new Bracket(i, scan[below], scan[j], scan[above], left, value, right));
      }
    }
    return lists;
  }
}
