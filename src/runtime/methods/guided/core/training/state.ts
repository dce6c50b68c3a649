// What the host knows of training so far.

import type { Analysis } from "../analysis/analysis.ts";
import type { Residuals } from "../model/guess.ts";

/** What training has measured of the present weights. Mean squares are running means. */
export interface Fit extends Residuals {
  readonly y0: readonly number[];
  readonly costateResidual: number;
  /** The mean square of the tilt, beside the noise. */
  readonly tilt: number;
}

/** A stretch of training with one rise and decay of the rate: after iteration `from`, up to `to`. */
export interface Cycle {
  readonly from: number;
  readonly to: number;
  /** How each cell of the grid is split. */
  readonly split: number;
  /** A factor on the rate. */
  readonly caution: number;
  /** The costate guides up to this iteration. */
  readonly guidedTo: number;
  /** Shifted paths get their full share of a batch up to this one. */
  readonly exploringTo: number;
}

export interface TrainingState {
  readonly iter: number;
  readonly cycle: Cycle;
  readonly fit: Fit;
  /** Steps of the optimiser since its state was new, and the running mean of the gradient's norm. */
  readonly steps: number;
  readonly norm: number;
}

/** Before the first cycle. */
export function untrained(k: number, split: number): TrainingState {
  const zeros = new Array<number>(k).fill(0);
  return {
    iter: 0,
    cycle: { from: 0, to: 0, split, caution: 1, guidedTo: 0, exploringTo: 0 },
    fit: { y0: zeros, loss: zeros, valueResidual: zeros, trustsY: false, costateResidual: 0, tilt: 0 },
    steps: 0,
    norm: 0,
  };
}

/** With a tilt whose square is this many times that of the noise, the variance is too faint a signal, and the costate stays on. */
const STRONG_TILT = 25;

/** Whether the noise is so faint that only the costate can teach the network. */
export function hasFaintNoise({ byCostate }: Analysis, { tilt }: Fit): boolean {
  return byCostate || tilt > STRONG_TILT;
}
