// A sample whose paths lie on a randomly shifted rank-1 lattice: randomised quasi-Monte Carlo.

import { RANDOMISATIONS } from "../../../../../numerics/statistics.ts";
import type { LatticeDraw } from "../../../../paths/brownian/brownian.ts";
import { LARGEST_COSET } from "../../../../paths/brownian/lattice.ts";
import { type Rotation, rotationOf } from "../../../../paths/brownian/rotation.ts";
import { roundingAlong } from "../../../../paths/rounding-line.ts";
import type { Estimator } from "../../core/estimate/estimator.ts";
import type { FreshPaths } from "../../core/estimate/fresh.ts";
import { type Caller, type LoadedEstimator, PathSample, type Place } from "../../core/estimate/sample.ts";
import type { Model } from "../../core/model/model.ts";
import type { Grids } from "../../core/model/plan.ts";
import { takesExactStep } from "../exact-step/index.ts";

/** How a lattice is laid over the noise. */
export type Lattice = Omit<LatticeDraw, "randomisation" | "coset" | "size">;

/** Widening pays where one direction carries the variance. A network has taken that part out already. */
export function latticeOf({ analysis, equation }: Model, seed: number, rotation: Lattice["rotation"]): Lattice {
  return { seed, rotation, widened: takesExactStep(analysis) && (rotation !== undefined || equation.m === 1) };
}

/** The rotation to use without a trial. In one exact step it nearly always pays, and beside a network seldom. */
export function usualRotation({
  model,
  estimator,
}: Pick<LoadedEstimator, "model" | "estimator">): Rotation | undefined {
  return takesExactStep(model.analysis) && estimator.timeline.lattice?.rotates ? rotationOf(model.equation) : undefined;
}

/** Of each estimator: the rounding along its main direction, which takes a while to find. */
const roundingFarOut = new WeakMap<Estimator, readonly number[]>();

/** Each call is one whole coset of one randomisation. */
export class LatticeSample extends PathSample {
  override readonly doubles = true;

  constructor(
    loaded: LoadedEstimator,
    grids: Grids,
    starts: readonly (readonly number[])[],
    exponential: boolean,
    private readonly lattice: Lattice,
  ) {
    super(loaded, grids, starts, exponential);
  }

  private get leastCoset(): number {
    return this.loaded.estimator.timeline.lattice?.size ?? 0;
  }

  override sizeFor(paths: number): number {
    const round = RANDOMISATIONS * this.leastCoset;
    return round * 2 ** Math.max(0, Math.ceil(Math.log2(paths / round)));
  }

  override extend(_total: number, caller: Caller): void {
    // Cosets join into larger ones as the rule grows, which saves calls.
    const each = this.paths / RANDOMISATIONS;
    const fitting = 2 ** Math.floor(Math.log2(Math.min(each, caller.callSize(this.pathPrice), LARGEST_COSET)));
    const count = Math.max(this.leastCoset, fitting);
    for (let randomisation = 0; randomisation < RANDOMISATIONS; randomisation++)
      this.add(caller.charge(count * this.pathPrice), count, caller.iter(), { randomisation, coset: each / count });
  }

  /** Only in one exact step does a lattice come near the rounding. That of a quiet motion is measured already. */
  override roundingOfPayoff(plain: readonly number[]): readonly number[] {
    const {
      model: { equation, analysis },
      estimator,
    } = this.loaded;
    const direction = equation.m === 1 ? [1] : this.lattice.rotation?.basis;
    if (!direction || !takesExactStep(analysis) || analysis.motion.quiet.includes(true)) return plain;
    const along = roundingFarOut.get(estimator) ?? roundingAlong(equation, direction);
    roundingFarOut.set(estimator, along);
    return along.map((each, a) => Math.max(each, plain[a]));
  }

  protected override drawOf(size: number, place: Place | undefined): LatticeDraw | undefined {
    return place && { ...this.lattice, ...place, size };
  }

  protected override get isWeighted(): boolean {
    return super.isWeighted || this.lattice.widened;
  }
}

/** An empty sample, on the lattice if there is one. */
export function emptySample(
  loaded: LoadedEstimator,
  grids: Grids,
  starts: readonly (readonly number[])[],
  exponential: boolean,
  lattice: Lattice | undefined,
): PathSample {
  return lattice
    ? new LatticeSample(loaded, grids, starts, exponential, lattice)
    : new PathSample(loaded, grids, starts, exponential);
}

/** The first round of a lattice, on the grids and from the starts of a settled sample. */
export async function onLattice(fresh: FreshPaths, settled: PathSample, lattice: Lattice): Promise<PathSample> {
  const sample = new LatticeSample(fresh.loaded, settled.grids, settled.corrected, settled.exponential, lattice);
  await fresh.grow(sample, 1);
  return sample;
}
