// Running statistics of samples, in float64 and in constant memory.
import { Mean, Tail } from "../../../numerics/statistics.ts";
import type { Grids } from "./walk.ts";

/** Samples as [copy][grid][observation][component], where `stride` leads from one grid to the next. */
export interface Batch {
  readonly values: Float32Array | Float64Array;
  readonly count: number;
  readonly stride: number;
  /** Values of one observation that are averaged, such as an antithetic pair. 1 if absent. */
  readonly copies?: number;
  /** A factor on every value. 1 if absent. */
  readonly weight?: number;
}

/** One component of one stratum. With Y₀, Y₁, Y₂ the values on the three grids: */
export class StratumTally {
  /** 2 Y₂ − Y₁: Richardson extrapolation, free of the error of first order in the step. On one grid, its value. */
  readonly value = new Mean();
  /** Y₂ − Y₁ */
  readonly change = new Mean();
  /** (2 Y₂ − Y₁) − (2 Y₁ − Y₀), by which the two extrapolations differ. */
  readonly gap = new Mean();
  readonly tail = new Tail();

  constructor(
    private readonly grids: Grids,
    private readonly component: number,
    private readonly components: number,
  ) {}

  /** `scratch` has a row of `batch.count` or more for each grid, and one over. */
  add(
    { values, count, stride, copies = 1, weight = 1 }: Batch,
    scratch: readonly Float64Array[],
    randomisation?: number,
  ): void {
    const { grids, components } = this;
    const single = scratch[grids];
    for (let grid = 0; grid < grids; grid++) {
      const mean = scratch[grid].fill(0, 0, count);
      for (let copy = 0; copy < copies; copy++) {
        const start = (copy * grids + grid) * stride + this.component;
        const share = 1 / copies;
        for (let at = 0; at < count; at++) {
          const value = weight * values[start + at * components];
          single[at] = value;
          mean[at] += share * value;
        }
        if (grid === grids - 1) this.tail.add(single, count);
      }
    }
    const [first, second, third] = scratch;
    if (grids === 3) {
      for (let at = 0; at < count; at++) {
        const [coarse, middle, fine] = [first[at], second[at], third[at]];
        first[at] = 2 * fine - middle;
        second[at] = fine - middle;
        third[at] = 2 * fine - 3 * middle + coarse;
      }
      this.change.add(second, count, randomisation);
      this.gap.add(third, count, randomisation);
    }
    this.value.add(first, count, randomisation);
  }
}
