// Fresh paths of one trained model on one set of grids, added up in float64 and in constant memory.
import type { Machine } from "../../../engines/engine.ts";
import { DivergenceError } from "../../../errors.ts";
import { inTerminal } from "../../divergence.ts";
import { Moments, Tail } from "../../sampling/tally.ts";
import { LEVELS, type Model } from "../model/model.ts";
import type { Estimator } from "../procedures/estimator.ts";

/** One component. P₀, P₁ and P₂ are a path's values of Y0 on the levels, finest first. */
export class Tally {
  /** (8 P₀ − 6 P₁ + P₂)/3, free of the errors of first and second order in the step. */
  readonly value = new Moments();
  /** P₀ − P₁ and P₁ − P₂. */
  readonly changes = [new Moments(), new Moments()];
  /** (2 P₀ − P₁) − (2 P₁ − P₂), by which the two first-order extrapolations differ. */
  readonly gap = new Moments();
  /** Each level's correction. Its variance is the loss. */
  readonly corrections = Array.from({ length: LEVELS }, () => new Moments());
  readonly terminal = new Moments();
  readonly tail = new Tail();
  /** The range of the finest level's values and of g. */
  low = Number.POSITIVE_INFINITY;
  high = Number.NEGATIVE_INFINITY;

  /** Overwrites its arguments. */
  add(starts: readonly number[], [a, b, c]: readonly Float64Array[], terminal: Float64Array, count: number): void {
    for (const [level, values] of [a, b, c].entries()) this.corrections[level].add(values, count);
    this.terminal.add(terminal, count);
    let { low, high } = this;
    for (let at = 0; at < count; at++) {
      const fine = starts[0] + a[at];
      const middle = starts[1] + b[at];
      const coarse = starts[2] + c[at];
      low = Math.min(low, fine, terminal[at]);
      high = Math.max(high, fine, terminal[at]);
      terminal[at] = (8 * fine - 6 * middle + coarse) / 3;
      a[at] = fine - middle;
      b[at] = middle - coarse;
      c[at] = 2 * a[at] - b[at];
    }
    Object.assign(this, { low, high });
    this.value.add(terminal, count);
    this.tail.add(terminal, count);
    this.changes[0].add(a, count);
    this.changes[1].add(b, count);
    this.gap.add(c, count);
  }
}

export interface Rig {
  readonly model: Model;
  readonly estimator: Estimator;
  readonly machine: Machine<"estimate">;
}

export class Survey {
  readonly tallies: readonly Tally[];
  /** Y0 as each level's paths start from it, [level][component]. */
  readonly starts: readonly (readonly number[])[];
  /** Sums over the paths of what the estimator has under these names. */
  readonly startZ: Float64Array;
  readonly zCorrections: Float64Array;
  readonly discounts: Float64Array;
  paths = 0;

  constructor(
    private readonly rig: Rig,
    /** Of the coarsest level. */
    readonly split: number,
    starts: readonly (readonly number[])[],
  ) {
    const { k, m } = rig.model.equation;
    this.tallies = Array.from({ length: k }, () => new Tally());
    this.starts = starts.map((level) => level.map(Math.fround));
    this.discounts = new Float64Array(k);
    this.startZ = new Float64Array(k * m);
    this.zCorrections = new Float64Array(LEVELS * k * m);
  }

  /** The starts after a Newton step. */
  get corrected(): number[][] {
    return this.starts.map((row, level) => row.map((start, a) => start + this.tallies[a].corrections[level].mean));
  }

  private run(stream: number, paths: number): void {
    const { model, machine } = this.rig;
    machine.write(model.starts, this.starts.flat());
    model.clock.set(machine, stream, this.split * 2 ** (LEVELS - 1));
    machine.run("estimate", paths);
  }

  /** `iter` is for the message if a value is not finite. */
  add(stream: number, paths: number, iter: number): void {
    const { estimator, machine } = this.rig;
    this.run(stream, paths);
    const { length: k } = this.tallies;
    const data = [
      ...this.starts.map((_, level) => machine.read(estimator.corrections, level)),
      machine.read(estimator.terminal),
    ];
    const columns = data.map(() => new Float64Array(paths));
    for (const [a, tally] of this.tallies.entries()) {
      for (const [i, column] of columns.entries()) {
        const from = data[i];
        for (let path = 0; path < paths; path++) column[path] = from[path * k + a];
      }
      tally.add(
        this.starts.map((row) => row[a]),
        columns,
        columns[LEVELS],
        paths,
      );
      if (!Number.isFinite(tally.value.variance)) throw notFinite(Number.isFinite(tally.terminal.mean), iter);
    }
    for (const name of ["startZ", "zCorrections", "discounts"] as const) {
      const sums = machine.read(estimator[name]);
      for (let i = 0; i < sums.length; i++) this[name][i] += sums[i];
    }
    this.paths += paths;
  }

  /** For each component, the bias if Z is to blame for a loss of `excess`. See probe.ts. */
  probe(stream: number, paths: number, excess: readonly number[]): number[] {
    const { model, estimator, machine } = this.rig;
    if (model.driver.linear) return excess.map(() => 0);
    const { sizes, active, sums } = estimator.probe;
    const offsets = this.tallies.map(({ corrections }) => Math.max(...corrections.map(({ mean }) => Math.abs(mean))));
    const roots = excess.map(Math.sqrt);
    // The first run only measures the size of Z.
    machine.write(active, [1]);
    this.run(stream, paths);
    const shares = Array.from(machine.read(sums, 2), (energy, a) =>
      Math.min(roots[a] / Math.sqrt(energy / paths) || 0, 1),
    );
    machine.write(sizes, [...roots, ...offsets, ...shares]);
    this.run(stream, paths);
    machine.write(active, [0]);
    const [atRandom, alongZ] = [0, 1].map((slot) => machine.read(sums, slot));
    return excess.map((_, a) => Math.max(atRandom[a], alongZ[a]) / paths);
  }
}

/** Y ran away, which training at a lower rate on a finer grid may cure. */
export class Runaway extends DivergenceError {
  override name = "DivergenceError";
}

export function notFinite(terminalIsFinite: boolean, iter: number): DivergenceError {
  if (!terminalIsFinite) return inTerminal(iter);
  const help = "Check that f is finite for any y and z, and that u exists over the whole horizon; or raise N.";
  return new Runaway(`Y stopped being finite at iteration ${iter}, most likely through f`, iter, help);
}
