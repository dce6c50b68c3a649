// Corrected estimates of nearby equations, all on the same noise and in groups whose differences give an error bar.

import { payoffMayJump } from "../../../../../compiler/analysis/continuity.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import { RANDOMISATIONS } from "../../../../../numerics/statistics.ts";
import type { Rotation } from "../../../../paths/brownian/rotation.ts";
import { openingAt } from "../../../../paths/opening.ts";
import type { Point } from "../../../../paths/point.ts";
import type { Warning } from "../../../../search/warning.ts";
import type { Context, Outcome, Settings } from "../../../method.ts";
import { timesFrom } from "../../core/analysis/analysis.ts";
import { type Evaluator, estimateAt } from "../../core/estimate/at.ts";
import { createEstimator } from "../../core/estimate/estimator.ts";
import { FreshPaths } from "../../core/estimate/fresh.ts";
import { type Estimate, qualityOf } from "../../core/estimate/point.ts";
import type { LoadedEstimator, PathSample } from "../../core/estimate/sample.ts";
import type { GuidedModel } from "../../core/feature.ts";
import { fixedTensorsOf, writeSaved } from "../../core/model/model.ts";
import { type Grids, type Plan, planOf } from "../../core/model/plan.ts";
import type { RunState } from "../../core/schedule/checkpoint.ts";
import { takesExactStep } from "../../sampling/exact-step/index.ts";
import { emptySample, latticeOf, usualRotation } from "../../sampling/lattice/index.ts";
import { moveBand, shiftedModel } from "./shifted.ts";

/** Streams of noise that a solve does not reach: for settling Y0, for the groups, and for the assessment. */
const STREAMS = { settling: 2 ** 23, groups: 2 ** 23 + 2 ** 16, assessing: 2 ** 23 + 2 ** 15 };
/** A duality gap gets this share of the work of its reading, and at least that many paths. */
const [GAP_SHARE, PATHS_FOR_GAP] = [1, 512];
/** The most calls for a group, which keeps its streams exact in float32. */
export const MOST_ROUNDS = 2 ** 14;

/** One component of one estimate. */
export interface Reading {
  readonly value: number;
  /** Bounds on what float32 and the network move it by. */
  readonly rounding: number;
  readonly bias: number;
  /** How far one path that crosses a jump moves the estimate; 0 if there is no jump to cross. */
  readonly grain: number;
  /** Why those bounds cannot be trusted. */
  readonly warnings: readonly Warning[];
  /** For each group, its mean of the tally's value, gap, and two changes between levels. */
  readonly groups: readonly (readonly number[])[];
}

/** A value that no path was needed for. */
function known(value: number, bias: number): Reading {
  const groups = Array.from({ length: RANDOMISATIONS }, () => [value, 0, 0, 0]);
  return { value, rounding: Number.EPSILON * Math.abs(value), bias, grain: 0, groups, warnings: [] };
}

export interface Trained {
  /** As the file states it. */
  readonly equation: Equation;
  readonly model: GuidedModel;
  /** There is none, nor a checkpoint, where no network was needed. */
  readonly state: RunState | undefined;
  readonly outcome: Outcome;
  readonly settings: Settings;
  readonly context: Context;
}

/** Reads with one step where `oneStep`, and else on the levels that the solve ended with. */
export class Reader {
  readonly plan: Plan;
  readonly grids: Grids;
  /** The paths that each group gains in a round. */
  private readonly round: number;
  private readonly rotation: Rotation | undefined;
  private open: { symbols: Equation["symbols"]; evaluator: Evaluator } | undefined;
  /** The first reading, which is of the problem itself, settles this for all. */
  private exponential: boolean | undefined;

  constructor(
    private readonly trained: Trained,
    private readonly oneStep: boolean,
    private readonly pause: (paths: number) => Promise<void>,
  ) {
    const { model: base, outcome, settings, context } = trained;
    const model = oneStep === takesExactStep(base.analysis) ? base : shiftedModel(base, base.equation, oneStep);
    this.plan = planOf(model, { seed: settings.seed }, context.engine.name);
    const cells = timesFrom(model.equation, model.analysis, 0).length - 1;
    let { grids } = trained.state ?? this.plan;
    while (!oneStep && cells * this.plan.finestSplit(grids) < (outcome.steps ?? 0))
      grids = { ...grids, split: 2 * grids.split };
    this.grids = grids;
    const estimator = createEstimator(model, this.plan);
    this.round = estimator.timeline.lattice?.size ?? model.block;
    this.rotation = usualRotation({ model, estimator });
  }

  /** The paths in a reading of so many rounds. */
  paths(rounds: number): number {
    return rounds * RANDOMISATIONS * this.round;
  }

  close(): void {
    this.open?.evaluator.fresh.loaded.machine.dispose();
    this.open = undefined;
  }

  /** Equations that differ only in x0 share a machine. Others share a build, since constants are data. */
  private async load(equation: Equation): Promise<Evaluator | undefined> {
    if (this.open?.symbols === equation.symbols) return this.open.evaluator;
    this.close();
    const { model: base, state, outcome, settings, context } = this.trained;
    const model = shiftedModel(base, equation, this.oneStep);
    if (takesExactStep(model.analysis) !== this.oneStep) return undefined;
    const estimator = createEstimator(model, this.plan);
    const machine = await context.engine.load({ estimate: estimator.procedure }, settings.seed);
    if (state && outcome.checkpoint) {
      writeSaved(machine, [...model.network.parameters.keys(), ...fixedTensorsOf(model)], outcome.checkpoint.tensors);
      model.guess.setResiduals(machine, state.training.fit);
      moveBand(machine, base, model, outcome.checkpoint);
    }
    const loaded: LoadedEstimator = { model, plan: this.plan, estimator, machine };
    const fresh = new FreshPaths(
      loaded,
      { spent: 0, stream: 0 },
      { iter: () => outcome.iters, pause: () => this.pause(0) },
    );
    const quality = qualityOf(model.analysis, state?.training.fit);
    this.open = { symbols: equation.symbols, evaluator: { fresh, features: model.features, quality } };
    return this.open.evaluator;
  }

  /** A sample in equal groups, with the totals of its tallies before the first and after each. */
  private async draw(fresh: FreshPaths, start: Point, rounds: number, totals: number[][][]): Promise<PathSample> {
    const { outcome, settings } = this.trained;
    const { model, estimator } = fresh.loaded;
    const settled = await fresh.settle(this.grids, outcome.y0);
    this.exponential ??= settled.exponential;
    const lattice = estimator.timeline.lattice && latticeOf(model, settings.seed, this.rotation);
    const exponential = this.exponential && model.analysis.quadratic !== 0;
    const sample = emptySample(fresh.loaded, this.grids, settled.corrected, exponential, lattice);
    const totalsNow = (): number[][] =>
      sample.tallies.map(({ value, gap, changes }) => [value, gap, ...changes].map((each) => each.mean * each.count));
    totals.push(totalsNow());
    const perCall = lattice ? 1 : Math.min(rounds, Math.floor(this.plan.chunk / this.round));
    for (let randomisation = 0; randomisation < RANDOMISATIONS; randomisation++) {
      for (let done = 0; done < rounds; done += perCall) {
        const paths = Math.min(perCall, rounds - done) * this.round;
        const stream = STREAMS.groups + randomisation * MOST_ROUNDS + done;
        sample.add(stream, paths, outcome.iters, lattice && { randomisation, coset: done });
        await this.pause(paths);
      }
      totals.push(totalsNow());
    }
    fresh.startAt(timesFrom(model.equation, model.analysis, 0), start.x, { spent: 0, stream: STREAMS.assessing });
    return sample;
  }

  /** For each component; or why this equation cannot be compared with the problem's own. */
  async read(equation: Equation, rounds: number): Promise<Reading[] | string> {
    const [own, { ended, before }] = [this.trained.equation, equation].map((each) =>
      openingAt(each, { t: 0, x: [...each.x0] }),
    );
    if (ended !== own.ended) return "x0 crosses the edge of the domain";
    if (ended) return before().u.map((value) => known(value, 0));
    const evaluator = await this.load(equation);
    if (evaluator === undefined) return "one step stops being exact";

    const totals: number[][][] = [];
    const found = await estimateAt(
      evaluator,
      { t: 0, x: [...equation.x0] },
      {
        stream: STREAMS.settling,
        draw: (start) => this.draw(evaluator.fresh, start, rounds, totals),
        allowance: ({ paths, price }) => ({ work: GAP_SHARE * paths * price, fewestPaths: PATHS_FOR_GAP }),
      },
    );
    const { sample, parts, choice } = found.estimate as Estimate;
    const paid = before({ u: parts.map(() => 0), z: new Array<number>(equation.k * equation.m).fill(0) }).u;
    // The rule of stopping is held fixed too. What a better one could gain is a bias, which grows with the shift.
    if (choice?.atOnce !== undefined && choice.atOnce > choice.ofRule.value) {
      const { ofRule, shortfall, atOnce } = choice;
      return [known(atOnce + paid[0], Math.max(0, ofRule.value + ofRule.error + shortfall - atOnce))];
    }
    const smooth = !choice && equation.jumps.length === 0 && !payoffMayJump(equation);
    return (choice ? [choice.ofRule] : parts).map(({ value, rounding, model: bias }, a) => ({
      value: value + paid[a],
      rounding,
      bias: bias + Math.max(0, choice?.shortfall ?? 0),
      warnings: found.warnings,
      grain: smooth ? 0 : (sample.tallies[a].tail.largest[0] ?? 0) / sample.paths,
      groups: totals
        .slice(1)
        .map((after, group) => after[a].map((total, i) => (total - totals[group][a][i]) / (rounds * this.round))),
    }));
  }
}
