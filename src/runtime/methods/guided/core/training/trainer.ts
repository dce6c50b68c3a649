// Runs the iterations of training, and owns all that they change.

import { isContinuous } from "../../../../../compiler/analysis/continuity.ts";
import { horizonOf } from "../../../../../compiler/problem.ts";
import { GOLDEN_RATIO } from "../../../../../numerics/sequences.ts";
import type { Machine } from "../../../../engines/engine.ts";
import type { Timeline } from "../../../../paths/timeline.ts";
import type { Settings } from "../../../method.ts";
import { isUnstable } from "../analysis/analysis.ts";
import type { Model } from "../model/model.ts";
import type { Plan } from "../model/plan.ts";
import { runaway } from "../model/runaway.ts";
import type { BatchSettings, BatchStatistics, Training } from "./batch.ts";
import type { Pilot } from "./pilot.ts";
import { type Cycle, type Fit, hasFaintNoise, type TrainingState } from "./state.ts";
import { Weights } from "./weights.ts";

/** Lower where the network sets its own targets: under a tilt that outweighs the noise, at an unstable state, or as a feature says. */
const PEAK_RATE = { usual: 3e-2, feedback: 1.5e-2 };
/** The rate rises over this many iterations, or a tenth of a short cycle, while the optimiser's means fill. */
const WARM_UP = 30;
/** Iterations take turns at these multiples of the cycle's split, so that the network learns what the step does to Z. */
const FINENESS = [1, 2, 1, 1, 4, 1, 2, 1];
/** The mean of those. */
export const FINENESS_PRICE = FINENESS.reduce((total, each) => total + each) / FINENESS.length;
/** Points of the grid move by up to this share of a step, differently in each iteration, so that the network learns all times. */
const JITTER = 0.9;

/** Y0 takes this share of the Newton step that each batch gives: all the more while the costate moves the answer fast. */
const NEWTON_SHARE = { usual: 0.1, guided: 0.5, atRest: 0.01 };
/** Errors beyond this many scales of Y, or root mean squares if those are larger, are those of paths that ran away. */
const RUNAWAY = 4;
/** Of the running means. One batch may raise them by at most a factor of `SUDDEN`. */
const [MEMORY, SUDDEN] = [0.95, 10];
/** A gradient is cut back to this many times the running mean of its norm. */
const CLIP = 2;
/** A batch that is not finite is passed over, but not more than this many in a row. */
const MOST_FAILURES = 10;
/** While it only guides, the costate forgets this many times over the horizon, which cuts its noise. */
const FORGETTING = 2;

/** A network that steers its own paths to a well no longer needs the shifts, which would only overshoot it. */
const SHIFTS_ONCE_STEERED = 0.1;
/** Y takes part in the guess of u once the loss is below this share of what it was for Z = 0. */
const TRUSTED_LOSS = 0.1;
/** With a mean Γ above this, paths linger at an unstable state if there is one. */
const LINGERING = 0.4;
/** In spreads of x. */
const STRAY = 3;

/** The means over a batch of one component's error, and of its square, with the error held within `limit`. */
export function batchMoments(
  { errors, weights }: BatchStatistics,
  component: number,
  limit: number,
): [mean: number, square: number] {
  const k = errors.length / weights.length;
  let [sum, squares] = [0, 0];
  for (let path = 0; path < weights.length; path++) {
    const error = Math.max(-limit, Math.min(weights[path] * errors[path * k + component], limit)) || 0;
    sum += error;
    squares += error * error;
  }
  return [sum / weights.length, squares / weights.length];
}

/** The procedures of training, on a machine. */
export interface LoadedTraining {
  readonly model: Model;
  readonly plan: Plan;
  /** Of the pilot and of training. */
  readonly timeline: Timeline;
  /** These two are built when first used. */
  pilot(): Pilot;
  training(): Training;
  readonly machine: Machine;
}

export class Trainer {
  readonly weights: Weights;
  private current: TrainingState;
  private failures = 0;
  /** Where the paths of the last sound batch lay. */
  private centre: Float32Array | undefined;
  private readonly continuous: boolean;
  private readonly feedsBack: boolean;

  constructor(
    private readonly solver: LoadedTraining,
    private readonly settings: Settings,
    state: TrainingState,
  ) {
    const { equation, network, driver, features, analysis } = solver.model;
    this.weights = new Weights(network, solver.machine, settings.optimizer ?? "soap");
    this.current = state;
    this.continuous = isContinuous(equation, equation.g, driver.f, equation.step.next);
    this.feedsBack = features.some(({ feedsBack }) => feedsBack) || isUnstable(equation, analysis.reaction);
  }

  get state(): TrainingState {
    return this.current;
  }

  get faintNoise(): boolean {
    return hasFaintNoise(this.solver.model.analysis, this.current.fit);
  }

  /** The centre of the last batch, if the tilt has taken it far from where the network's inputs are scaled for. */
  get strayCentre(): Float32Array | undefined {
    const { machine, model } = this.solver;
    const [centres, inverses] = [model.design.inputs.xCentre, model.design.inputs.xInverse].map((each) =>
      machine.read(each),
    );
    const distances = this.centre?.map((each, i) => Math.abs(each - centres[i]) * inverses[i]);
    return distances?.every(Number.isFinite) && distances.some((each) => each > STRAY) ? this.centre : undefined;
  }

  beginCycle(cycle: Omit<Cycle, "from">): void {
    this.current = { ...this.current, cycle: { ...cycle, from: this.current.iter } };
  }

  /** For weights that were just set. The optimiser starts anew. */
  reset(fit: Fit): void {
    this.weights.forget();
    this.failures = 0;
    this.current = { ...this.current, fit, steps: 0, norm: 0 };
    this.shareFit();
  }

  /** Tells the machine how far Y and V can be trusted. */
  shareFit(): void {
    this.solver.model.guess.setResiduals(this.solver.machine, this.current.fit);
  }

  /** Puts the timeline on the grid with each cell split, and its free points moved by `jitter` steps. */
  setGrid(split: number, jitter: number, effort = 1): void {
    const { times, fixed } = this.solver.model.analysis.grid;
    const even = [times[0]];
    for (let cell = 1; cell < times.length; cell++) {
      for (let part = split - 1; part >= 0; part--)
        even.push(times[cell] - (part * (times[cell] - times[cell - 1])) / split);
    }
    const stays = new Set([times[0], times[times.length - 1], ...fixed]);
    const moved = even.map((t, n) =>
      stays.has(t) ? t : t + Math.abs(jitter) * (even[jitter < 0 ? n - 1 : n + 1] - t),
    );
    this.solver.timeline.setTimes(this.solver.machine, moved, effort);
  }

  /** Runs a batch without learning from it. */
  examine(stream: number, split: number, batch: Pick<BatchSettings, "y0" | "limit">): BatchStatistics {
    const { machine, timeline, training, plan } = this.solver;
    this.setGrid(split, 0);
    timeline.clock.set(machine, stream, 1);
    const statistics = training().run(machine, {
      ...batch,
      paths: plan.batches.largest,
      split,
      variance: true,
      guidance: true,
      forgetting: 0,
    });
    this.centre = statistics.centre;
    return statistics;
  }

  /** One iteration. Returns its work. */
  iterate(): number {
    const { model, machine, plan, timeline, training } = this.solver;
    const { cycle, fit } = this.current;
    const iter = this.current.iter + 1;
    const [done, length] = [iter - cycle.from, cycle.to - cycle.from];
    const split = Math.min(FINENESS[iter % FINENESS.length] * cycle.split, plan.mostTrainingSplit);
    const pace =
      Math.min(1, done / Math.min(WARM_UP, 1 + length / 10)) * (0.5 + 0.5 * Math.cos((Math.PI * (done - 1)) / length));

    const scales = machine.read(model.scales.y);
    const guidance = model.driver.steers && (iter <= cycle.guidedTo || this.faintNoise);
    const relativeLoss = Math.max(...fit.loss.map((loss, a) => loss / scales[a] ** 2 || 0));
    const batch: BatchSettings = {
      paths: plan.batch(iter),
      split,
      y0: fit.y0,
      // With a linear f the largest errors are no accident, and count in full.
      limit: model.driver.linear ? 1e15 : RUNAWAY * Math.sqrt(Math.min(Math.max(relativeLoss, 1), 1e12)),
      variance: !(guidance && this.continuous),
      guidance,
      forgetting: this.faintNoise ? 0 : FORGETTING / horizonOf(model.equation),
    };
    const exploring = model.driver.linear || !model.driver.steers || iter <= cycle.exploringTo;
    this.setGrid(split, JITTER * (2 * ((iter * GOLDEN_RATIO) % 1) - 1), exploring ? 1 : SHIFTS_ONCE_STEERED);
    timeline.clock.set(machine, iter, 1);
    const statistics = training().run(machine, batch);

    this.current = { ...this.current, iter };
    const peakRate = PEAK_RATE[this.feedsBack || this.faintNoise ? "feedback" : "usual"];
    const sound =
      statistics.errors.some(Number.isFinite) &&
      this.descend(batch.paths, this.settings.rate?.(iter) ?? peakRate * cycle.caution * pace);
    this.failures = sound ? 0 : this.failures + 1;
    if (this.failures > MOST_FAILURES) throw runaway(iter);
    if (sound) {
      this.centre = statistics.centre;
      const share = guidance ? NEWTON_SHARE.guided : Math.max(NEWTON_SHARE.atRest, NEWTON_SHARE.usual * pace);
      this.current = { ...this.current, fit: this.refit(statistics, batch, scales, share) };
      this.shareFit();
    }
    return plan.iterationPrice(split, batch.paths);
  }

  /** A step of the optimiser, unless the gradient is not finite. */
  private descend(paths: number, rate: number): boolean {
    const { machine, training } = this.solver;
    const gradients = training().gradients.map((each) => machine.read(each));
    let squares = 0;
    for (const gradient of gradients)
      for (let at = 0; at < gradient.length; at++) squares += gradient[at] * gradient[at];
    const norm = Math.sqrt(squares) / paths;
    if (!Number.isFinite(norm)) return false;
    const typical = this.current.norm || norm;
    const clipped = Math.min(norm, CLIP * typical);
    const factor = clipped / norm / paths || 0;
    for (const gradient of gradients) for (let at = 0; at < gradient.length; at++) gradient[at] *= factor;
    this.current = { ...this.current, steps: this.current.steps + 1, norm: MEMORY * typical + (1 - MEMORY) * clipped };
    this.weights.step(gradients, this.current.steps, rate);
    return true;
  }

  private refit(statistics: BatchStatistics, batch: BatchSettings, scales: Float32Array, share: number): Fit {
    const { fit } = this.current;
    const { driver, equation, analysis } = this.solver.model;
    const follow = (mean: number, latest: number): number =>
      Number.isFinite(latest)
        ? MEMORY * mean + (1 - MEMORY) * (mean > 0 ? Math.min(latest, SUDDEN * mean) : latest)
        : mean;
    const moments = fit.y0.map((_, a) => batchMoments(statistics, a, batch.limit * scales[a]));
    return {
      y0: fit.y0.map((y0, a) => y0 + share * moments[a][0]),
      loss: fit.loss.map((loss, a) => follow(loss, moments[a][1])),
      trustsY:
        !driver.needsGuess ||
        ((!isUnstable(equation, analysis.reaction) || statistics.discount < LINGERING) &&
          fit.loss.every((loss, a) => loss < TRUSTED_LOSS * scales[a] ** 2)),
      valueResidual: fit.valueResidual.map((residual, a) => follow(residual, statistics.valueResidual[a])),
      costateResidual: batch.guidance ? follow(fit.costateResidual, statistics.costateResidual) : fit.costateResidual,
      tilt: batch.guidance ? follow(fit.tilt, statistics.tilt) : fit.tilt,
    };
  }
}
