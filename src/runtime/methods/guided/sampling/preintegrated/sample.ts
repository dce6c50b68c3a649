// A sample on a lattice, each of whose paths is an integral along the main direction of the noise.

import { sizeOf } from "../../../../../compiler/graph/node.ts";
import { horizonOf } from "../../../../../compiler/problem.ts";
import { multiplyTransposed, transposeInto } from "../../../../../numerics/matrices.ts";
import { RANDOMISATIONS } from "../../../../../numerics/statistics.ts";
import { addInto } from "../../../../../numerics/vectors.ts";
import { shiftsOf } from "../../../../paths/brownian/lattice.ts";
import type { Rotation } from "../../../../paths/brownian/rotation.ts";
import { inTerminal } from "../../../divergence.ts";
import type { LoadedEstimator, PathSample, Place } from "../../core/estimate/sample.ts";
import { LatticeSample } from "../lattice/index.ts";
import { PREINTEGRATED_SUMS, type Preintegration } from "./procedure.ts";

export interface LoadedPreintegration extends LoadedEstimator {
  readonly preintegration: Preintegration;
}

/** A chance that is lost in float32. */
const NEGLIGIBLE = 1e-7;

type Sums = Record<(typeof PREINTEGRATED_SUMS)[number], Float64Array>;

export class PreintegratedSample extends LatticeSample {
  private readonly byRandomisation: Sums[] = [];
  private readonly totals: Sums;
  private readonly shifts: number[][] = [];
  /** Takes a row from the rotated noises back to the problem's own. */
  private readonly back: Float32Array;

  constructor(
    protected override readonly loaded: LoadedPreintegration,
    settled: PathSample,
    private readonly seed: number,
    rotation: Rotation,
  ) {
    super(loaded, settled.grids, settled.corrected, false, { seed, rotation, widened: false });
    const { m } = loaded.model.equation;
    this.totals = this.emptySums();
    this.back = transposeInto(new Float32Array(m * m), rotation.basis, m);
    loaded.preintegration.setBasis(loaded.machine, rotation.basis);
  }

  private emptySums(): Sums {
    const { sums } = this.loaded.preintegration;
    return Object.fromEntries(
      PREINTEGRATED_SUMS.map((name) => [name, new Float64Array(sizeOf(sums[name].shape))]),
    ) as Sums;
  }

  override get pathPrice(): number {
    return super.pathPrice + this.loaded.preintegration.price;
  }

  /** Whether g has a value wherever that could show in the answer. */
  get isDefined(): boolean {
    return this.totals.undefined.every((weight) => weight <= NEGLIGIBLE * this.paths);
  }

  override cutOff(component: number): number {
    const { outermost, undefined: missing } = this.totals;
    return (outermost[component] + missing[component] * this.tallies[component].terminal.rootMeanSquare) / this.paths;
  }

  override add(stream: number, paths: number, iter: number, { randomisation, coset }: Place): void {
    const { model, estimator, preintegration, machine } = this.loaded;
    this.shifts[randomisation] ??= shiftsOf(this.seed, randomisation);
    machine.write(model.starts, this.starts[0]);
    estimator.timeline.clock.set(machine, stream, 1);
    preintegration.setCoset(machine, paths, coset, this.shifts[randomisation]);
    machine.run("preintegration", paths);

    const found = Object.fromEntries(PREINTEGRATED_SUMS.map((name) => [name, machine.read(preintegration.sums[name])]));
    this.byRandomisation[randomisation] ??= this.emptySums();
    for (const sums of [this.totals, this.byRandomisation[randomisation]])
      for (const name of PREINTEGRATED_SUMS) addInto(sums[name], found[name]);
    // As many plain paths would have met such a place.
    if (this.totals.undefined.some((weight) => weight >= 1)) throw inTerminal(iter);
    for (const [a, batch] of this.batches(paths, 1, iter, randomisation).entries())
      this.tallies[a].add({ ...batch, logWeights: undefined, squares: found.squares[a] });
    addInto(this.sums.discount, machine.read(estimator.sums.discount));
    this.paths += paths;
    if (randomisation === RANDOMISATIONS - 1) this.endRound();
  }

  private endRound(): void {
    this.sums.zCorrections.fill(0);
    for (const [randomisation, sums] of this.byRandomisation.entries()) {
      this.zByRandomisation[randomisation] = this.zCorrectionsOf(sums);
      addInto(this.sums.zCorrections, this.zByRandomisation[randomisation]);
    }
    for (const [a, { value }] of this.tallies.entries())
      value.subtract(this.byRandomisation.map((sums) => this.controlVariate(sums, a)));
  }

  /** Σ C W(T)/T. */
  private zCorrectionsOf({ along, across }: Sums): Float64Array {
    const { equation } = this.loaded.model;
    const { m } = equation;
    const rotated = Float32Array.from(across);
    for (const [a, total] of along.entries()) rotated[a * m] = total;
    const own = new Float32Array(rotated.length);
    multiplyTransposed(own, rotated, this.back, m);
    const root = Math.sqrt(horizonOf(equation));
    return Float64Array.from(own).map((total) => total / root);
  }

  /**
   * Much of what a randomisation is still off by comes from its error in the mean of each ξ², which is known. The
   * coefficients, E[C (ξ² − 1)]/2, come from the other randomisations, so that this has mean zero.
   */
  private controlVariate({ excesses, bends }: Sums, component: number): number {
    const own = this.paths / RANDOMISATIONS;
    let total = 0;
    for (let j = 1; j < excesses.length; j++) {
      const at = component * excesses.length + j;
      total += (this.totals.bends[at] - bends[at]) * excesses[j];
    }
    return total / (2 * (this.paths - own) * own);
  }
}
