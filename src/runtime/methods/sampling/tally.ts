// Running statistics of samples, in float64 and in constant memory.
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

/** Sums are taken about the first value, so that a small variance is not lost beside a large mean. */
export class Moments {
  count = 0;
  private origin = 0;
  private sum = 0;
  private squares = 0;

  add(values: Float64Array, count: number): void {
    if (this.count === 0) this.origin = values[0];
    const { origin } = this;
    let [sum, squares] = [0, 0];
    for (let at = 0; at < count; at++) {
      const offset = values[at] - origin;
      sum += offset;
      squares += offset * offset;
    }
    this.sum += sum;
    this.squares += squares;
    this.count += count;
  }

  get mean(): number {
    return this.count === 0 ? 0 : this.origin + this.sum / this.count;
  }

  /** Of one sample. */
  get variance(): number {
    return this.count < 2 ? 0 : Math.max(0, this.squares - this.sum ** 2 / this.count) / (this.count - 1);
  }

  get varianceOfMean(): number {
    return this.variance / Math.max(1, this.count);
  }

  get rootMeanSquare(): number {
    return Math.hypot(this.mean, Math.sqrt(this.variance));
  }
}

/** The most distances that Hill's estimate uses. Its standard error is then about ξ / 16. */
const KEPT = 256;
/** It uses at most one sample in this many, since a power law holds only far out in the tail. */
const SAMPLES_PER_EXTREME = 50;
/** With fewer distances than this, its own noise would raise false alarms. */
const FEWEST_EXTREMES = 20;
/** The list may grow to this before it is sorted and cut, so that sorting is rare. */
const LONGEST_LIST = 4 * KEPT;

/** The largest distances of the samples from a typical one. */
export class Tail {
  private count = 0;
  private centre = 0;
  private floor = 0;
  private distances: number[] = [];

  add(values: Float64Array, count: number): void {
    if (this.count === 0) this.centre = values.slice(0, count).sort()[count >> 1];
    const { centre, floor, distances } = this;
    for (let at = 0; at < count; at++) {
      const distance = Math.abs(values[at] - centre);
      if (distance > floor) distances.push(distance);
    }
    this.count += count;
    if (distances.length > LONGEST_LIST) this.floor = this.largest[KEPT];
  }

  /** In falling order, without zeros. */
  get largest(): readonly number[] {
    this.distances = this.distances.sort((a, b) => b - a).slice(0, KEPT + 1);
    return this.distances;
  }

  /** Hill's estimate of ξ in P(distance > s) ~ s^(−1/ξ). The variance is finite below ½ and the mean below 1. */
  get index(): number {
    const { largest } = this;
    const used = Math.min(largest.length - 1, Math.floor(this.count / SAMPLES_PER_EXTREME));
    if (used < FEWEST_EXTREMES) return 0;
    return largest.slice(0, used).reduce((total, each) => total + Math.log(each / largest[used]), 0) / used;
  }
}

/** One component of one stratum. With Y₀, Y₁, Y₂ the values on the three grids: */
export class StratumTally {
  /** 2 Y₂ − Y₁: Richardson extrapolation, free of the error of first order in the step. On one grid, its value. */
  readonly value = new Moments();
  /** Y₂ − Y₁ */
  readonly change = new Moments();
  /** (2 Y₂ − Y₁) − (2 Y₁ − Y₀), by which the two extrapolations differ. */
  readonly gap = new Moments();
  readonly tail = new Tail();

  constructor(
    private readonly grids: Grids,
    private readonly component: number,
    private readonly components: number,
  ) {}

  /** `scratch` has a row of `batch.count` or more for each grid, and one over. */
  add({ values, count, stride, copies = 1, weight = 1 }: Batch, scratch: readonly Float64Array[]): void {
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
      this.change.add(second, count);
      this.gap.add(third, count);
    }
    this.value.add(first, count);
  }
}
