// Corrected estimates anywhere in a region: quick and noisy ones to learn from, and careful ones with their errors.

import * as B from "../../../../compiler/graph/build.ts";
import { evaluate } from "../../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../../compiler/graph/node.ts";
import { at, horizonOf } from "../../../../compiler/problem.ts";
import { setRegionParams } from "../../../../compiler/region-params.ts";
import { RANDOMISATIONS } from "../../../../numerics/statistics.ts";
import { type Rotation, rotationOf } from "../../../paths/brownian/rotation.ts";
import { openingAt, type Values } from "../../../paths/opening.ts";
import { bracket } from "../error/bracket.ts";
import { DualityGap } from "../error/duality.ts";
import { FreshPaths } from "../error/fresh.ts";
import { hedgeOf, unbiasedHedge } from "../error/hedge.ts";
import { type Lattice, latticeOf, PathSample, type Rig } from "../error/survey.ts";
import { timesFrom } from "../model/findings.ts";
import type { Grids } from "../procedures/plan.ts";
import type { Site } from "./box.ts";
import type { Guide } from "./guide.ts";

/** Exponential weights are used while the variance of their logarithm, over the box, is below this. */
const TAME_WEIGHTS = 1;
/** For an error bar, and for a duality gap. */
const FEWEST_PATHS = 256;
/** A stream's number must be exact in float32. */
const STREAMS = 2 ** 24;

export interface Target extends Values {
  readonly site: Site;
  /** The step that Z is read from. Its variance is about that of u over this. */
  readonly step: number;
}

export interface Corrected extends Values {
  /** For each component, half-widths at 95%. */
  readonly noise: readonly number[];
  readonly timeStep: readonly number[];
  readonly model: readonly number[];
  readonly stop?: boolean;
}

export class Corrector {
  /** The fewest paths for a target. */
  readonly round: number;
  private readonly rotation: Rotation | undefined;
  /** The c of an f that is c |z|², as the region's params stand. */
  private readonly quadratic: Node;
  private readonly fresh: FreshPaths;
  /** The analysis in it follow the region's params. */
  private readonly rig: { -readonly [Key in keyof Rig]: Rig[Key] };

  constructor(
    private readonly guide: Guide,
    private readonly seed: number,
    pause: () => Promise<void>,
  ) {
    const { model, plan, estimator, machine } = guide.solver;
    const { equation, analysis } = model;
    const { lattice } = estimator.timeline;
    this.round = lattice?.size ?? model.block;
    this.rotation = analysis.oneStep && lattice?.rotates ? rotationOf(equation) : undefined;
    const [up, level, down] = [1, 0, -1].map((entry) => {
      const z = B.scatter(B.spread(entry, [1]), [0], equation.symbols.z.shape);
      return at(equation, equation.f, { y: B.spread(0, equation.g.shape), z });
    });
    this.quadratic = analysis.quadratic === 0 ? B.scalar(0) : B.sub(B.mul(0.5, B.add(up, down)), level);
    this.rig = { model, plan, estimator, machine };
    this.fresh = new FreshPaths(this.rig, { spent: 0, stream: 0 }, { iter: () => 0, pause });
  }

  /** Twice as fine as those of the targets, so that the tests show the bias which the surface has learnt from them. */
  private get testGrids(): Grids {
    return { ...this.guide.grids, split: 2 * this.guide.grids.split };
  }

  get testPrice(): number {
    return this.rig.plan.pathPrice(this.testGrids);
  }

  /** Of a path, on the whole. */
  get price(): number {
    return this.rig.plan.pathPrice(this.guide.grids);
  }

  private turnTo({ t, x, values }: Site): ReturnType<typeof openingAt> {
    const { model, machine } = this.guide.solver;
    const { equation, analysis } = model;
    setRegionParams(this.guide.family.regionParams, values, machine);
    if (analysis.quadratic !== 0) {
      const point = new Map<Node, number | Float64Array>([[equation.symbols.t, 0]]).set(
        equation.symbols.x,
        equation.x0,
      );
      const [quadratic] = evaluate(this.quadratic, point);
      this.rig.model = { ...model, analysis: { ...analysis, quadratic: quadratic || 0 } };
    }
    return openingAt(equation, { t, x });
  }

  /** Puts the paths at a point, and gives a first guess of u there. */
  private startAt({ t, x }: Omit<Site, "values">, stream: number): number[] {
    const { equation, analysis } = this.rig.model;
    this.fresh.startAt(timesFrom(equation, analysis, t), x, { spent: 0, stream });
    const guess = analysis.oneStep
      ? [...evaluate(equation.g, new Map([[equation.symbols.x, x]]))]
      : this.guide.valueAt(t, x);
    return guess.map((each) => (Number.isFinite(each) ? each : 0));
  }

  private lattice(seed: number): Lattice | undefined {
    const { model, estimator } = this.rig;
    return estimator.timeline.lattice && latticeOf(model, seed, this.rotation);
  }

  /** Without a Newton step first. The guide's V is near enough to u, and the probe sees what it is off by. */
  private sampleFrom(guess: readonly number[], grids: Grids, lattice?: Lattice): PathSample {
    const { model, plan } = this.rig;
    const rate = 2 * model.analysis.quadratic;
    const exponential = rate !== 0 && rate ** 2 * this.guide.fit.loss[0] < TAME_WEIGHTS;
    return new PathSample(this.rig, grids, new Array(plan.levels).fill(guess), exponential, lattice);
  }

  /** From `rounds` rounds of paths on noise of its own, which `index` names. With an obstacle it is the value of going on. Undefined where no path runs. */
  target(site: Site, rounds: number, index: number): Target | undefined {
    const { point, ended } = this.turnTo(site);
    if (ended) return undefined;
    const { model, plan } = this.rig;
    const { grids } = this.guide;
    const guess = this.startAt(point, 0);
    const lattice = this.lattice((this.seed + 1 + index) % Number.MAX_SAFE_INTEGER);
    const sample = this.sampleFrom(guess, grids, lattice);
    const perCall = lattice ? 1 : Math.floor(plan.chunk / this.round);
    for (let done = 0; done < rounds; done += perCall) {
      const paths = Math.min(perCall, rounds - done) * this.round;
      sample.add((index * rounds + done) % STREAMS, paths, 0, lattice && { randomisation: 0, coset: done });
    }
    const times = timesFrom(model.equation, model.analysis, point.t);
    const step = (times[1] - times[0]) / (model.analysis.oneStep ? 1 : grids.split * grids.ratio ** 2);
    const u = sample.tallies.map(({ estimate }) => estimate.mean);
    return { site: { ...site, ...point }, u, z: unbiasedHedge(sample), step };
  }

  /** From about so many paths. Test point number `test`, from 1, has noise of its own, and needs no settling, being in the box. */
  async corrected(site: Site, paths: number, test = 0): Promise<Corrected> {
    const { point, ended, before } = this.turnTo(site);
    const { fresh, guide } = this;
    const { model } = this.rig;
    const { equation, analysis } = model;
    const none = new Array<number>(equation.k).fill(0);
    if (ended) return { ...before(), noise: none, timeStep: none, model: none };
    // Targets take the streams from 0 up, and these go down from the last.
    const guess = this.startAt(point, STREAMS - (test + 1) * 2 ** 12);
    let sample = test > 0 ? this.sampleFrom(guess, this.testGrids) : await fresh.settle(guide.grids, guess);
    const lattice = this.lattice(Math.abs(this.seed - test * STREAMS));
    if (lattice && (analysis.oneStep || paths >= RANDOMISATIONS * this.round))
      sample = await fresh.onLattice(sample, lattice);
    await fresh.grow(sample, Math.max(FEWEST_PATHS, lattice ? 2 ** Math.floor(Math.log2(paths)) : paths));
    const ruled = fresh.assess(sample, guide.fit.costateResidual);
    const gap = model.exercise && new DualityGap(fresh, model.exercise);
    await gap?.measure(sample, fresh.ledger.spent, FEWEST_PATHS);
    const both = gap && bracket(model, point, sample, ruled[0], gap);
    const parts = both ? [both.part] : ruled;
    const { z } = both?.atOnce?.hedge ?? hedgeOf(sample, parts, horizonOf(equation) - point.t);
    return {
      ...before({ u: parts.map(({ value }) => value), z }),
      noise: parts.map(({ sampling }) => sampling),
      timeStep: parts.map(({ certainTimeStep }) => certainTimeStep),
      model: parts.map((part) => part.model),
      stop: both?.stops,
    };
  }
}
