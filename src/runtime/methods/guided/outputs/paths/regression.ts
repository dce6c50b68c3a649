// Least squares from running sums, shrunk toward 0 by as much as the noise could explain (James and Stein).

import { inverse } from "../../../../../numerics/factorisations.ts";

/** Added to the regressors' correlations. It keeps the rounding of float32 from growing more than a thousandfold. */
const RIDGE = 1e-6;
/** A regressor that varies by under this share of its size holds little but rounding. */
const CONSTANT = 1e-5;
/** Slopes are fitted only with this many points for each, the usual rule for a regression that is to predict. */
const POINTS_PER_SLOPE = 10;

/** Component a is levels[a] + Σⱼ slopes[a, j] (regressor j − centres[j]). */
export interface Fit {
  readonly centres: Float64Array;
  readonly slopes: Float64Array;
  readonly levels: Float64Array;
  /** How unusual a point's regressors are: 1 plus their squared Mahalanobis distance from the centres. */
  leverage(regressors: readonly number[]): number;
}

export class Regression {
  private count = 0;
  /** A point is its regressors and then its k targets. The sums are of points less the first, which saves digits. */
  private origin: Float64Array | undefined;
  private readonly sums: Float64Array;
  /** The lower triangle. */
  private readonly products: Float64Array;

  constructor(
    private readonly size: number,
    private readonly k: number,
  ) {
    this.sums = new Float64Array(size + k);
    this.products = new Float64Array((size + k) ** 2);
  }

  /** A row of each for every point. A point whose targets are not all finite is left out. */
  add(regressors: Float32Array, targets: Float32Array): void {
    const { size, k, sums, products } = this;
    const point = new Float64Array(size + k);
    for (let n = 0; n * k < targets.length; n++) {
      point.set(regressors.subarray(n * size, (n + 1) * size));
      point.set(targets.subarray(n * k, (n + 1) * k), size);
      if (!point.subarray(size).every(Number.isFinite)) continue;
      this.origin ??= point.slice();
      this.count++;
      for (let i = 0; i < point.length; i++) {
        point[i] -= this.origin[i];
        sums[i] += point[i];
        for (let j = 0, row = i * point.length; j <= i; j++) products[row + j] += point[i] * point[j];
      }
    }
  }

  private covariance(i: number, j: number): number {
    const { sums, products, count } = this;
    return products[Math.max(i, j) * sums.length + Math.min(i, j)] / count - (sums[i] * sums[j]) / count ** 2;
  }

  fit(): Fit {
    const { size, k, count, origin } = this;
    const [slopes, levels] = [new Float64Array(k * size), new Float64Array(k)];
    if (origin === undefined || count < POINTS_PER_SLOPE)
      return { centres: new Float64Array(size), slopes, levels, leverage: () => 1 };
    const means = this.sums.map((sum, i) => origin[i] + sum / count);
    const deviations = means.map((_, i) => Math.sqrt(Math.max(this.covariance(i, i), 0)));
    const varying = [...means.keys()].filter((i) => i < size && deviations[i] > CONSTANT * Math.abs(means[i]));
    const used = varying.slice(0, Math.floor(count / POINTS_PER_SLOPE) - 1);
    const p = used.length;
    const correlations = used.flatMap((i) =>
      used.map((j) => this.covariance(i, j) / (deviations[i] * deviations[j]) + (i === j ? RIDGE : 0)),
    );
    const inverted = inverse(Float64Array.from(correlations), p) ?? new Float64Array(p * p);
    for (let a = 0; a < k; a++) {
      const target = size + a;
      const moments = used.map((i) => this.covariance(i, target) / deviations[i]);
      const weights = used.map((_, r) => moments.reduce((total, each, c) => total + inverted[r * p + c] * each, 0));
      const explained = weights.reduce((total, each, r) => total + each * moments[r], 0);
      const noise = Math.max(deviations[target] ** 2 - explained, 0) / (count - p - 1);
      const kept = Math.max(1 - ((p + 1) * noise) / (explained + means[target] ** 2), 0) || 0;
      levels[a] = kept * means[target];
      for (const [r, i] of used.entries()) slopes[a * size + i] = (kept * weights[r]) / deviations[i];
    }
    function leverage(regressors: readonly number[]): number {
      const standard = used.map((i) => (regressors[i] - means[i]) / deviations[i]);
      let total = 1;
      for (let r = 0; r < p; r++) for (let c = 0; c < p; c++) total += standard[r] * inverted[r * p + c] * standard[c];
      return total;
    }
    return { centres: means.slice(0, size), slopes, levels, leverage };
  }
}
