// Running statistics of samples, in float64 and in constant memory.

/** Standard errors in the half-width of a 95% interval: the 97.5% point of the normal distribution. */
export const Z95 = 1.96;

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

/** Past this tail index no practical number of samples will do: the limit of Pareto-smoothed importance sampling. */
export const HEAVIEST_TAIL = 0.7;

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

/** Independent randomisations of a lattice. The error of one is skewed at a kink, and with 16 the bar was now and then half what it should be. */
export const RANDOMISATIONS = 32;
/** The 97.5% point of Student's t with one degree of freedom fewer. */
const STUDENT = 2.04;
/** A run picks the lattice whose spread came out least, and stops when that is small, so the spread reads low by about this factor. */
const SELECTION = 1.1;

/** An event that no sample shows may still be this many samples' worth, at 95%. */
export const RULE_OF_THREE = 3;

/**
 * The least half-width of a mean over a lattice, if the samples may jump. In one dimension only one point of each
 * randomisation can fall on either side of a jump, and now and then all of them fall on the same.
 */
export function grainOf(tail: Tail, count: number): number {
  return (RULE_OF_THREE * (tail.largest[0] ?? 0)) / count;
}

/** The variance of the mean of the randomisations, enlarged so that Z95 standard errors make Student's interval. */
export function varianceAcross(means: readonly number[]): number {
  const moments = new Moments();
  moments.add(Float64Array.from(means), means.length);
  return moments.varianceOfMean * ((SELECTION * STUDENT) / Z95) ** 2;
}

/** Samples that are independent, or that come in randomisations of equal size which are. */
export class Mean extends Moments {
  private readonly totals: number[] = [];
  private controls: readonly number[] = [];

  override add(values: Float64Array, count: number, randomisation?: number): void {
    const before = this.count * super.mean;
    super.add(values, count);
    if (randomisation !== undefined)
      this.totals[randomisation] = (this.totals[randomisation] ?? 0) + this.count * super.mean - before;
  }

  get isOnLattice(): boolean {
    return this.totals.length > 0;
  }

  /** Takes a control variate from the mean of each randomisation, in place of any before. */
  subtract(controls: readonly number[]): void {
    this.controls = controls;
  }

  override get mean(): number {
    return this.controls.reduce((mean, each) => mean - each / this.controls.length, super.mean);
  }

  override get varianceOfMean(): number {
    const { totals, controls, count } = this;
    return !this.isOnLattice
      ? super.varianceOfMean
      : varianceAcross(totals.map((total, at) => (total * totals.length) / count - (controls[at] ?? 0)));
  }
}
