// Measures how far the upper bound lies above the lower one.
//
// Both come from the same path, so their difference needs few paths. It grows with the variance that Z leaves between
// two chances to stop, much of which is the time step's. So these paths take many more steps than those of the estimate.
import { Moments, Z95 } from "../../../../../numerics/statistics.ts";
import { certainPart, standardError } from "../../core/estimate/assess.ts";
import type { FreshPaths } from "../../core/estimate/fresh.ts";
import type { Allowance } from "../../core/estimate/point.ts";
import { PathSample } from "../../core/estimate/sample.ts";
import type { Exercise } from "./stopping.ts";

/** With more steps than this, the network and not the step sets the gap. */
const MOST_STEPS = 2048;
/** The gap comes from the few paths that pass near the edge of the region, so the grid is kept coarse enough for this many. */
const FEWEST_PATHS = 2048;
/** Paths are added until the noise of the gap is this share of the width of the interval. */
const NOISE_SHARE = 0.08;

export class DualityGap {
  private hindsight = new Moments();
  private holding = new Moments();
  private largest = 0;
  private split = 0;
  /** The 2c of exponential weights, or 0. */
  private rate = 0;

  constructor(
    private readonly fresh: FreshPaths,
    private readonly exercise: Exercise,
  ) {}

  /** The upper end of the gap's 95% interval, widened for its skew by the pull of the largest sample. */
  get width(): number {
    const gap = this.hindsight.mean + this.noise;
    return this.rate === 0 ? gap : Math.log1p(Math.max(this.rate * gap, -1)) / this.rate;
  }

  get paths(): number {
    return this.hindsight.count;
  }

  private get noise(): number {
    return Z95 * standardError(this.hindsight) + this.largest / this.hindsight.count;
  }

  /** What never stopping is surely worth beyond the rule. A nonlinear f has its tangent in the wrong place for that. */
  get lift(): number {
    return this.fresh.loaded.model.driver.linear && this.holding.mean > 0 ? certainPart(this.holding) : 0;
  }

  /** Brings the paths up to this much work in all, unless fewer are enough. */
  async measure(sample: PathSample, { work, fewestPaths: fewest = FEWEST_PATHS }: Allowance): Promise<void> {
    const { fresh } = this;
    const { plan, model } = fresh.loaded;
    const { ratio } = sample.grids;
    const priceOf = (split: number): number => plan.pathPrice({ split, ratio }, 1);
    let split = Math.max(this.split, Math.min(plan.finestSplit(sample.grids), MOST_STEPS / 2));
    while (2 * split * fresh.cells <= MOST_STEPS && 2 * fewest * priceOf(2 * split) <= work) split *= 2;
    const rate = sample.exponential ? 2 * model.analysis.quadratic : 0;
    if (split !== this.split || rate !== this.rate) {
      [this.hindsight, this.holding] = [new Moments(), new Moments()];
      [this.split, this.rate, this.largest] = [split, rate, 0];
    }
    const [start] = sample.corrected;
    const fine = new PathSample(fresh.loaded, { split, ratio }, new Array(plan.levels).fill(start), sample.exponential);
    const price = priceOf(split);
    const rest = Z95 * standardError(sample.tallies[0].estimate);
    const isEnough = (): boolean =>
      this.hindsight.count >= fewest &&
      (this.hindsight.count * price >= work || this.noise <= NOISE_SHARE * (this.hindsight.mean + rest));
    while (!isEnough()) {
      const count = Math.min(fresh.callSize(price), fewest);
      fine.addCoarseOnly(fresh.charge(count * price), count, fresh.iter());
      this.add(count);
      await fresh.pause(sample.paths, sample.paths, start);
    }
  }

  /** From the last run of the estimator. */
  private add(count: number): void {
    const { machine, estimator, model } = this.fresh.loaded;
    const { rate } = this;
    const [ruled, logWeights] = [machine.read(estimator.corrections, 0), machine.read(estimator.logWeights)];
    const shifted = model.analysis.importance.shifts.length > 0;
    const [hindsight, holding] = [this.exercise.hindsight, this.exercise.holding].map((buffer) =>
      Float64Array.from(machine.read(buffer).subarray(0, count), (gain, path) => {
        const counted = rate === 0 ? gain : (Math.exp(rate * ruled[path]) * Math.expm1(rate * gain)) / rate;
        return shifted ? Math.exp(logWeights[path]) * counted : counted;
      }),
    );
    this.hindsight.add(hindsight, count);
    this.holding.add(holding, count);
    this.largest = hindsight.reduce((most, each) => Math.max(most, each), this.largest);
  }
}
