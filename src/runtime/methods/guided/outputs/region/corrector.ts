// Corrected estimates anywhere in a region: quick and noisy ones to learn from, and careful ones with their errors.

import * as B from "../../../../../compiler/graph/build.ts";
import { evaluate } from "../../../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../../../compiler/graph/node.ts";
import { at } from "../../../../../compiler/problem.ts";
import { setRegionParams } from "../../../../../compiler/region-params.ts";
import { RANDOMISATIONS } from "../../../../../numerics/statistics.ts";
import type { Rotation } from "../../../../paths/brownian/rotation.ts";
import { openingAt, type Values } from "../../../../paths/opening.ts";
import type { Point } from "../../../../paths/point.ts";
import { timesFrom } from "../../core/analysis/analysis.ts";
import { estimateAt, type PointEstimate } from "../../core/estimate/at.ts";
import { FreshPaths } from "../../core/estimate/fresh.ts";
import { unbiasedHedge } from "../../core/estimate/hedge.ts";
import { qualityOf } from "../../core/estimate/point.ts";
import type { LoadedEstimator, PathSample } from "../../core/estimate/sample.ts";
import type { Grids } from "../../core/model/plan.ts";
import { takesExactStep } from "../../sampling/exact-step/index.ts";
import { emptySample, type Lattice, latticeOf, onLattice, usualRotation } from "../../sampling/lattice/index.ts";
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

export class Corrector {
  /** The fewest paths for a target. */
  readonly round: number;
  private readonly rotation: Rotation | undefined;
  /** The c of an f that is c |z|², as the region's params stand. */
  private readonly quadratic: Node;
  private readonly fresh: FreshPaths;
  /** The analysis in it follow the region's params. */
  private readonly loaded: { -readonly [Key in keyof LoadedEstimator]: LoadedEstimator[Key] };

  constructor(
    private readonly guide: Guide,
    private readonly seed: number,
    pause: () => Promise<void>,
  ) {
    const { model, plan, estimator, machine } = guide.solver;
    const { equation, analysis } = model;
    const { lattice } = estimator.timeline;
    this.round = lattice?.size ?? model.block;
    this.rotation = usualRotation(guide.solver);
    const [up, level, down] = [1, 0, -1].map((entry) => {
      const z = B.scatter(B.spread(entry, [1]), [0], equation.symbols.z.shape);
      return at(equation, equation.f, { y: B.spread(0, equation.g.shape), z });
    });
    this.quadratic = analysis.quadratic === 0 ? B.scalar(0) : B.sub(B.mul(0.5, B.add(up, down)), level);
    this.loaded = { model, plan, estimator, machine };
    this.fresh = new FreshPaths(this.loaded, { spent: 0, stream: 0 }, { iter: () => 0, pause });
  }

  /** Twice as fine as those of the targets, so that the tests show the bias which the surface has learnt from them. */
  private get testGrids(): Grids {
    return { ...this.guide.grids, split: 2 * this.guide.grids.split };
  }

  get testPrice(): number {
    return this.loaded.plan.pathPrice(this.testGrids);
  }

  /** Of a path, on the whole. */
  get price(): number {
    return this.loaded.plan.pathPrice(this.guide.grids);
  }

  /** Sets the params to those of the site. */
  private turnTo({ values }: Site): void {
    const { model, machine } = this.guide.solver;
    const { equation, analysis } = model;
    setRegionParams(this.guide.family.regionParams, values, machine);
    if (analysis.quadratic !== 0) {
      const point = new Map<Node, number | Float64Array>([[equation.symbols.t, 0]]).set(
        equation.symbols.x,
        equation.x0,
      );
      const [quadratic] = evaluate(this.quadratic, point);
      this.loaded.model = { ...model, analysis: { ...analysis, quadratic: quadratic || 0 } };
    }
  }

  /** A first guess of u at a point. */
  private guessAt({ t, x }: Point): number[] {
    const { equation, analysis } = this.loaded.model;
    const guess = takesExactStep(analysis)
      ? [...evaluate(equation.g, new Map([[equation.symbols.x, x]]))]
      : this.guide.valueAt(t, x);
    return guess.map((each) => (Number.isFinite(each) ? each : 0));
  }

  private lattice(seed: number): Lattice | undefined {
    const { model, estimator } = this.loaded;
    return estimator.timeline.lattice && latticeOf(model, seed, this.rotation);
  }

  /** Without a Newton step first. The guide's V is near enough to u, and the probe sees what it is off by. */
  private sampleFrom(guess: readonly number[], grids: Grids, lattice?: Lattice): PathSample {
    const { model, plan } = this.loaded;
    const rate = 2 * model.analysis.quadratic;
    const exponential = rate !== 0 && rate ** 2 * this.guide.fit.loss[0] < TAME_WEIGHTS;
    return emptySample(this.loaded, grids, new Array(plan.levels).fill(guess), exponential, lattice);
  }

  /** From `rounds` rounds of paths on noise of its own, which `index` names. With an obstacle it is the value of going on. Undefined where no path runs. */
  target(site: Site, rounds: number, index: number): Target | undefined {
    this.turnTo(site);
    const { model, plan } = this.loaded;
    const { point, ended } = openingAt(model.equation, site);
    if (ended) return undefined;
    const { grids } = this.guide;
    const times = timesFrom(model.equation, model.analysis, point.t);
    this.fresh.startAt(times, point.x);
    const guess = this.guessAt(point);
    const lattice = this.lattice((this.seed + 1 + index) % Number.MAX_SAFE_INTEGER);
    const sample = this.sampleFrom(guess, grids, lattice);
    const perCall = lattice ? 1 : Math.floor(plan.chunk / this.round);
    for (let done = 0; done < rounds; done += perCall) {
      const paths = Math.min(perCall, rounds - done) * this.round;
      sample.add((index * rounds + done) % STREAMS, paths, 0, lattice && { randomisation: 0, coset: done });
    }
    const step = (times[1] - times[0]) / (takesExactStep(model.analysis) ? 1 : grids.split * grids.ratio ** 2);
    const u = sample.tallies.map(({ estimate }) => estimate.mean);
    return { site: { ...site, ...point }, u, z: unbiasedHedge(sample), step };
  }

  /** From about so many paths. Test point number `test`, from 1, has noise of its own, and needs no settling, being in the box. */
  corrected(site: Site, paths: number, test = 0): Promise<PointEstimate> {
    this.turnTo(site);
    const { fresh, guide } = this;
    const { analysis, features } = guide.solver.model;
    const quality = qualityOf(analysis, guide.fit);
    const draw = async (start: Point): Promise<PathSample> => {
      const guess = this.guessAt(start);
      let sample = test > 0 ? this.sampleFrom(guess, this.testGrids) : await fresh.settle(guide.grids, guess);
      const lattice = this.lattice(Math.abs(this.seed - test * STREAMS));
      if (lattice && (takesExactStep(analysis) || paths >= RANDOMISATIONS * this.round))
        sample = await onLattice(fresh, sample, lattice);
      await fresh.grow(sample, Math.max(FEWEST_PATHS, lattice ? 2 ** Math.floor(Math.log2(paths)) : paths));
      return sample;
    };
    return estimateAt({ fresh, features, quality }, site, {
      // Targets take the streams from 0 up, and these go down from the last.
      stream: STREAMS - (test + 1) * 2 ** 12,
      draw,
      allowance: () => ({ work: fresh.ledger.spent, fewestPaths: FEWEST_PATHS }),
    });
  }
}
