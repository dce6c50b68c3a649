// What the fresh paths have shown of one component. P₀, P₁ and P₂ are a path's values of Y0 on the levels, finest first.
import { Mean, Moments, Tail } from "../../../../../numerics/statistics.ts";

/** Below this 2c · correction, the Cole-Hopf weight is within a sixth of its second-order part, which the probe measures. */
const SECOND_ORDER_RANGE = 0.5;
/** Keeps a sum of such weights finite. */
const LARGEST_EXPONENT = 100;

/** One call of the estimator. Its arrays are overwritten. */
export interface Batch {
  readonly count: number;
  /** For each level. */
  readonly starts: readonly number[];
  readonly corrections: readonly Float64Array[];
  readonly terminal: Float64Array;
  /** Absent if every weight is 1. */
  readonly logWeights: Float32Array | undefined;
  readonly randomisation: number | undefined;
  /** If each correction is a mean over several paths, the sum of the means of their squares. */
  readonly squares?: number;
}

export class Tally {
  /** Richardson's extrapolation, which is free of the errors of first and second order in the step. */
  readonly value = new Mean();
  /** P₀ − P₁ and P₁ − P₂. */
  readonly changes = [new Mean(), new Mean()];
  /** By how much the two extrapolations of first order differ. */
  readonly gap = new Mean();
  /** The value less P₂, and the corrections of further paths that ran on the coarsest level alone. */
  readonly refinement = new Moments();
  readonly coarseOnly = new Moments();
  /** Each level's correction, with its weight. */
  readonly corrections: readonly Mean[];
  /** For each level, Σ w C² for the corrections C as they came and their weights w. */
  private readonly weightedSquares: number[];
  readonly terminal = new Moments();
  readonly tail = new Tail();
  /** The sum of what the weights exp(2c · correction) of Cole and Hopf hold beyond second order, over 2c. */
  beyondSecondOrder = 0;

  constructor(
    levels: number,
    readonly ratio: number,
    /** The c of an f that is about c |z|². */
    private readonly curvature: number,
    /** Whether f is exactly that, and each correction C counts as (exp(2c C) − 1)/2c, whose mean has no bias from Z. */
    readonly exponential: boolean,
  ) {
    this.corrections = Array.from({ length: levels }, () => new Mean());
    this.weightedSquares = new Array<number>(levels).fill(0);
  }

  /** For each level, the variance of the correction on plain paths, which tells how good the network is. */
  get losses(): number[] {
    return this.corrections.map(({ variance, mean, count }, level) =>
      this.weightedSquares[level] > 0 ? Math.max(this.weightedSquares[level] / count - mean ** 2, 0) : variance,
    );
  }

  private weigh({ count, corrections, terminal, logWeights }: Batch, squares?: number[]): void {
    const rate = 2 * this.curvature;
    for (const level of this.exponential ? corrections : []) {
      for (let at = 0; at < count; at++) level[at] = Math.expm1(Math.min(rate * level[at], LARGEST_EXPONENT)) / rate;
    }
    if (logWeights === undefined) return;
    for (let at = 0; at < count; at++) {
      const weight = Math.exp(logWeights[at]);
      for (let level = 0; level < corrections.length; level++) {
        if (squares) squares[level] += weight * corrections[level][at] ** 2;
        corrections[level][at] *= weight;
      }
      terminal[at] *= weight;
    }
  }

  /** A path that finds a well which the network does not know has a correction that is small beside what it stands for. */
  private addHigherOrders({ count, corrections: [fine], logWeights }: Batch): void {
    const rate = 2 * this.curvature;
    for (let at = 0; at < count && rate !== 0 && !this.exponential; at++) {
      const [power, logWeight] = [rate * fine[at], logWeights?.[at] ?? 0];
      if (power < SECOND_ORDER_RANGE) continue;
      const rest =
        Math.exp(Math.min(logWeight + power, LARGEST_EXPONENT)) - Math.exp(logWeight) * (1 + power + power ** 2 / 2);
      this.beyondSecondOrder += rest / rate;
    }
  }

  addCoarseOnly(batch: Batch): void {
    this.weigh(batch);
    this.coarseOnly.add(batch.corrections[0], batch.count);
  }

  add(batch: Batch): void {
    const { count, starts, corrections, terminal, randomisation } = batch;
    this.addHigherOrders(batch);
    this.weigh(batch, this.weightedSquares);
    this.weightedSquares[0] += batch.squares ?? 0;
    for (const [level, values] of corrections.entries()) this.corrections[level].add(values, count, randomisation);
    this.terminal.add(terminal, count);
    const [a, b, c] = corrections;
    const values = terminal;
    if (corrections.length === 1) for (let at = 0; at < count; at++) values[at] = starts[0] + a[at];
    else {
      const r = this.ratio;
      for (let at = 0; at < count; at++) {
        const fine = starts[0] + a[at];
        const middle = starts[1] + b[at];
        a[at] = fine - middle;
        b[at] = middle - (starts[2] + c[at]);
        c[at] = (r * a[at] - b[at]) / (r - 1);
        values[at] = fine + a[at] / (r - 1) + c[at] / (r * r - 1);
      }
      this.changes[0].add(a, count, randomisation);
      this.changes[1].add(b, count, randomisation);
      this.gap.add(c, count, randomisation);
      for (let at = 0; at < count; at++) c[at] = a[at] + b[at] + a[at] / (r - 1) + c[at] / (r * r - 1);
      this.refinement.add(c, count);
    }
    this.value.add(values, count, randomisation);
    this.tail.add(values, count);
  }

  /** The variance of the value that the coarsest level explains, and its coefficient as a control variate. */
  get explained(): { variance: number; coefficient: number } {
    const coarse = this.corrections.length > 1 ? this.corrections[this.corrections.length - 1].variance : 0;
    const covariance = (this.value.variance + coarse - this.refinement.variance) / 2;
    return coarse > 0
      ? { variance: Math.min(covariance ** 2 / coarse, this.value.variance), coefficient: covariance / coarse }
      : { variance: 0, coefficient: 0 };
  }

  /** What taking the logarithm of each level's mean weight adds to the value. The starts are settled, so it is small. */
  private get ofLogarithm(): number {
    if (!this.exponential) return 0;
    const [rate, r] = [2 * this.curvature, this.ratio];
    const [fine, middle, coarse] = this.corrections.map(({ mean }) => Math.log1p(rate * mean) / rate - mean);
    return (r ** 3 * fine - r * (r + 1) * middle + coarse) / ((r - 1) * (r * r - 1));
  }

  /** The value, with the paths that ran on the coarsest level alone as a control variate: multilevel Monte Carlo. */
  get estimate(): { mean: number; varianceOfMean: number } {
    const { value, coarseOnly, corrections, explained } = this;
    const logarithm = this.ofLogarithm;
    if (coarseOnly.count === 0) return { mean: value.mean + logarithm, varianceOfMean: value.varianceOfMean };
    const share = coarseOnly.count / (coarseOnly.count + value.count);
    // The further paths may have met a tail that the others have not.
    const unexplained = (value.variance - explained.variance) / value.count;
    const coarse = corrections[corrections.length - 1];
    const pooled = share * coarseOnly.variance + (1 - share) * coarse.variance;
    return {
      mean: value.mean + logarithm + explained.coefficient * share * (coarseOnly.mean - coarse.mean),
      varianceOfMean: unexplained + (explained.coefficient ** 2 * pooled) / (coarseOnly.count + value.count),
    };
  }
}
