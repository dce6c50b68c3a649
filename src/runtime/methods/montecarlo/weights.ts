// Importance sampling: a path with the likelihood ratio w and the value V counts as b + w (V − b).
//
// The mean of w is 1, so any baseline b leaves the mean as it is. Without one, a large constant in g would become noise.
import type { Batch } from "../sampling/tally.ts";

export class Weights {
  private baseline: number[] = [Number.NaN];
  private weighted = new Float64Array(0);

  constructor(private readonly k: number) {}

  /** Σ w² V / Σ w² on the finest grid, which leaves about the least variance. Equal values give that value exactly. */
  private baselineOf({ values, count, stride }: Batch, logWeights: Float32Array | undefined): number[] {
    return Array.from({ length: this.k }, (_, a) => {
      const first = values.length - stride + a;
      let [sum, total] = [0, 0];
      for (let path = 0; path < count; path++) {
        const square = Math.exp(2 * (logWeights?.[path] ?? 0));
        sum += square * (values[first + path * this.k] - values[first]);
        total += square;
      }
      return values[first] + sum / total;
    });
  }

  /** The first finite batch sets the baseline. Without `logWeights`, every weight is 1. */
  weigh(batch: Batch, logWeights: Float32Array | undefined): Batch {
    if (!this.baseline.every(Number.isFinite)) this.baseline = this.baselineOf(batch, logWeights);
    if (logWeights === undefined) return batch;
    const { values, count, stride } = batch;
    if (this.weighted.length !== values.length) this.weighted = new Float64Array(values.length);
    const { k, baseline, weighted } = this;
    for (let path = 0; path < count; path++) {
      const weight = Math.exp(logWeights[path]);
      for (let start = path * k; start < values.length; start += stride) {
        for (let a = 0; a < k; a++) weighted[start + a] = baseline[a] + weight * (values[start + a] - baseline[a]);
      }
    }
    return { ...batch, values: weighted };
  }
}
