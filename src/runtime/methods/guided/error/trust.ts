// The signs that an error bar cannot be trusted. Each names its cause and a remedy.
import * as B from "../../../../compiler/graph/build.ts";
import { dependsOn } from "../../../../compiler/graph/node.ts";
import type { Warning } from "../../method.ts";
import type { Model } from "../model/model.ts";
import { type Assessment, SLOWEST_RATIO } from "./assess.ts";
import type { Tally } from "./survey.ts";

/** The bound on the bias is a second-order term, and holds only while it is small beside the first-order one. */
const LARGEST_SECOND_ORDER = 0.5;
/** In spreads of one path. */
const LARGEST_CORRECTION = 0.5;
/** A mean is sound only if its variance rests on more paths than this. */
const FEWEST_EFFECTIVE_PATHS = 4;

function figure(value: number): string {
  return `${Number(value.toPrecision(2))}`;
}

export function levelsDiverge({ ratio, certainTimeStep, error }: Assessment): boolean {
  return Math.abs(ratio) > SLOWEST_RATIO && certainTimeStep > error / 4;
}

export function trainingStalled({ model, excess, rounding }: Assessment): boolean {
  return !(model <= LARGEST_SECOND_ORDER * Math.sqrt(excess) + rounding);
}

/** Whether a level's Newton step is more than noise, and more than `slack` times the spread of its paths. */
export function isUnsettled({ corrections, terminal }: Tally, y0: number, slack: number): boolean {
  const rounding = 2e-6 * Math.max(Math.abs(y0), terminal.rootMeanSquare);
  return corrections.some(
    ({ mean, variance, varianceOfMean }) =>
      Math.abs(mean) > slack * Math.sqrt(variance) + 3 * Math.sqrt(varianceOfMean) + rounding,
  );
}

/** (Σ s²)² / Σ s⁴ for the samples' distances s from their centre: how many paths the variance rests on. */
function effectivePaths({ value, tail }: Tally): number {
  const total = value.variance * value.count;
  return total === 0 ? value.count : 1 / tail.largest.reduce((sum, each) => sum + ((each * each) / total) ** 2, 0);
}

export function doubts({ equation, driver }: Model, tally: Tally, assessment: Assessment): Warning[] {
  const { value, sampling, rounding, model, error, excess, ratio } = assessment;
  const found: Warning[] = [];
  if (levelsDiverge(assessment)) {
    const cause = `halving the time step changed the answer by ${figure(ratio)} times as much as the halving before, where 0.5 is expected`;
    found.push({
      code: "time-levels",
      message: `the time levels do not converge: ${cause}. Raise N, or give --tol to let the grid be refined further.`,
    });
  }
  if (trainingStalled(assessment)) {
    const cause = `Z misses by ${figure(Math.sqrt(excess))}, and f is so far from linear on that scale that the bias (about ${figure(model)}) cannot be bounded`;
    found.push({
      code: "training-stalled",
      message: `training stalled: ${cause}. Train longer with --iters or --tol, widen hidden, or shorten T.`,
    });
  }
  if (driver.needsGuess && isUnsettled(tally, value, LARGEST_CORRECTION) && model > error / 10) {
    const cause = `fresh paths still move Y0 by ${figure(tally.corrections[0].mean)}, which is large beside their own spread`;
    found.push({
      code: "large-correction",
      message: `the correction did not settle: ${cause}. Y may be unstable over this horizon: shorten T, raise N, or start y0 nearer the answer.`,
    });
  }
  if (effectivePaths(tally) < FEWEST_EFFECTIVE_PATHS && sampling > 1e-4 * Math.abs(value) + 2 * rounding) {
    const cause = `a few paths in ${tally.value.count} carry most of the variance, so rarer ones may move the answer`;
    found.push({
      code: "degenerate-weights",
      message: `the weights are degenerate: ${cause}. Give --tol for more paths, shorten T, or solve for a transform of u with lighter tails.`,
    });
  }
  if (
    B.uniformValue(equation.diffusion.times) !== 0 &&
    tally.value.variance === 0 &&
    tally.terminal.variance === 0 &&
    dependsOn(equation.g, equation.symbols.x)
  ) {
    const cause = `g was the same on all ${tally.value.count} paths, so an event rarer than that would be missed`;
    found.push({
      code: "rare-event",
      message: `no path saw g vary: ${cause}. Move x0 or the threshold in g, or accept the value as that of a constant g.`,
    });
  }
  return found;
}
