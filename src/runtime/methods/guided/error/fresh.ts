// Drives the estimator: settles Y0 by Newton steps, adds paths, and assesses them.

import type { Plan } from "../control/plan.ts";
import type { RunState } from "../control/state.ts";
import { LEVELS } from "../model/model.ts";
import type { Assessment } from "./assess.ts";
import { assess, excessLoss } from "./assess.ts";
import { type Rig, Survey } from "./survey.ts";
import { isUnsettled } from "./trust.ts";

const MOST_NEWTON_STEPS = 24;
/** Paths for a Newton step, and for the probe. */
const FEW_PATHS = 512;

export class FreshPaths {
  /** Paths for a rough answer. */
  readonly few: number;

  constructor(
    private readonly rig: Rig,
    private readonly plan: Plan,
    /** Its `spent` and `stream` advance. */
    private readonly state: RunState,
    private readonly pause: (done: number, total: number, y0: readonly number[]) => Promise<void>,
  ) {
    this.few = Math.min(FEW_PATHS, plan.chunk);
  }

  private charge(survey: Survey, paths: number): number {
    this.state.spent += paths * this.plan.pathPrice(survey.split);
    return this.state.stream++;
  }

  /** `aim` is how many paths the survey is likely to end with, for the progress bar. */
  async grow(survey: Survey, paths: number, aim = 0): Promise<void> {
    const { block } = this.rig.model;
    const total = Math.ceil(paths / block) * block;
    // On a finer grid a call takes fewer paths, so that it stays short.
    const most = Math.max(Math.min(4 * block, this.plan.chunk), (this.plan.chunk * this.plan.split) / survey.split);
    while (survey.paths < total) {
      const count = Math.min(most, this.plan.chunk, total - survey.paths);
      survey.add(this.charge(survey, count), count, this.state.iter);
      await this.pause(
        survey.paths,
        Math.max(total, Math.ceil(aim)),
        survey.tallies.map(({ value }) => value.mean),
      );
    }
  }

  /** A survey of a few paths, whose levels start so near their answers that one more Newton step is enough. */
  async settle(split: number, y0: readonly number[], aim = 0): Promise<Survey> {
    let survey = new Survey(this.rig, split, new Array(LEVELS).fill(y0));
    // For each level and component: the longest move allowed, with the sign of the last one.
    const reach = survey.starts.map((row) => row.map(() => 0));
    for (let step = 1; ; step++) {
      await this.grow(survey, this.few, aim);
      const { tallies, starts } = survey;
      if (step === MOST_NEWTON_STEPS || tallies.every((tally, a) => !isUnsettled(tally, starts[0][a], 0)))
        return survey;
      // A full step can overshoot wildly, so moves start at the size of the values, double, and halve when they turn.
      const next = starts.map((row, level) =>
        row.map((start, a) => {
          const [move, last] = [tallies[a].corrections[level].mean, reach[level][a]];
          const first = Math.max(Math.abs(start), tallies[a].terminal.rootMeanSquare) || Math.abs(move);
          const longest = last === 0 ? first : Math.abs(last) * (last * move > 0 ? 2 : 0.5);
          reach[level][a] = Math.sign(move) * longest;
          return start + (this.rig.model.driver.needsGuess ? Math.max(-longest, Math.min(longest, move)) : move);
        }),
      );
      survey = new Survey(this.rig, split, next);
    }
  }

  assess(survey: Survey): Assessment[] {
    const steps = (this.rig.model.equation.times.length - 1) * survey.split * 2 ** (LEVELS - 1);
    const biases = survey.probe(this.charge(survey, 2 * this.few), this.few, survey.tallies.map(excessLoss));
    return survey.tallies.map((tally, a) => assess(tally, biases[a], steps, survey.discounts[a] / survey.paths));
  }
}
