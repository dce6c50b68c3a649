// With f = c |z|² + h + B·z, exp(2c u) solves a linear equation: u = ln E[exp(2c C)] / 2c for C = g(X_T) + ∫ h dt.
import type { Batch } from "../sampling/tally.ts";

/** A weight this far above those of the first batch is degenerate in any case, and its square must stay finite. */
const LARGEST_EXPONENT = 300;

/** Weights are taken in float64 as (exp(2c (C − shift)) − 1) / 2c, which neither overflows nor, for a small c, cancels. */
export class ColeHopf {
  private shift: number | undefined;
  private weights = new Float64Array(0);
  private readonly rate: number;

  constructor(quadratic: number) {
    this.rate = 2 * quadratic;
  }

  weigh(batch: Batch): Batch {
    const { values, count, stride } = batch;
    const { rate } = this;
    if (this.weights.length !== values.length) this.weights = new Float64Array(values.length);
    const { weights } = this;
    const finest = values.subarray(values.length - stride, values.length - stride + count);
    if (!Number.isFinite(this.shift)) this.shift = rate > 0 ? Math.max(...finest) : Math.min(...finest);
    const shift = this.shift as number;
    for (let start = 0; start < values.length; start += stride) {
      for (let at = start; at < start + count; at++) {
        const exponent = rate * (values[at] - shift);
        weights[at] = exponent === Infinity ? Number.NaN : Math.expm1(Math.min(exponent, LARGEST_EXPONENT)) / rate;
      }
    }
    return { ...batch, values: weights };
  }

  /** u from the mean of the weights, and its derivative. */
  invert(mean: number): { value: number; slope: number } {
    const { rate, shift = 0 } = this;
    return { value: shift + Math.log1p(rate * mean) / rate, slope: 1 / (1 + rate * mean) };
  }
}
