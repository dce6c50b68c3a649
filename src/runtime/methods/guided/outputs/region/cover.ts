// Covers a region in rounds, each three times the work of the last: train the guide, draw corrected estimates all over
// the box, fit the surface to them, and measure its error at fresh points.

import { formatNumber } from "../../../../../compiler/numbers.ts";
import { DivergenceError, UsageError } from "../../../../errors.ts";
import { firstOfEachCode } from "../../../../search/warning.ts";
import type { Context, Family, Outcome, Settings, Warning } from "../../../method.ts";
import type { Analysis } from "../../core/analysis/analysis.ts";
import type { PointEstimate } from "../../core/estimate/at.ts";
import { analysisOver, LABELS, testSites, trainingSites } from "./box.ts";
import { Corrector, type Target } from "./corrector.ts";
import { BATCH, createFitter, type Fitter } from "./fitter.ts";
import { Guide } from "./guide.ts";
import { measured } from "./measure.ts";
import { type StoredRegion, storeFormula, withRegion } from "./stored.ts";
import { viewsOf } from "./views.ts";

/** Without `--tol`, work ends at this root mean square error, relative to that of u. */
const DEFAULT_TOLERANCE = 1e-4;
/** The work of the first round, as a share of the easy budget, and the factor from each to the next. */
const [FIRST_ROUND, GROWTH] = [0.08, 3];
/** A last round may be smaller than its due, down to this many times the one before. */
const LEAST_GROWTH = 1.5;
/** Of a round's work. Where there is no guide to train, the fit has its share too. */
const SHARES = { guide: 0.25, targets: 0.35, fit: 0.2, tests: 0.2 };
/** The fewest iterations of the guide and of the fit in a round. */
const FEWEST_ITERATIONS = 100;
/** The host's work on a target, beside its paths. */
const TARGET_WORK = 1e7;
/** More targets than this, or than hold that many numbers, gain nothing over more paths for each. */
const MOST_TARGETS = { count: 2 ** 15, numbers: 2 ** 22 };
/** Points that measure the error: as many as get `paths` paths each, within these limits. Too few points can read it low, and end the work early. */
const TESTS = { fewest: 64, most: 128, paths: 16384, mostPaths: 2 ** 18 };
/** The grid is refined once the bound on the bias of the tests, on their finer one, is this share of the error. */
const REFINE_AT = 0.5;
/** Beyond this relative error, the surface is not worth reading. */
const ROUGH = 0.05;
/** Paths for each corrected point of a report. */
const VIEW_PATHS = 2048;

class Covering {
  private readonly corrector: Corrector;
  private progress = { phase: "train" as "train" | "estimate", done: 0, total: 1 };

  constructor(
    private readonly guide: Guide,
    private readonly fitter: Fitter,
    private readonly settings: Settings,
    private readonly context: Context,
    private readonly outcome: Outcome,
    public region: StoredRegion | undefined,
  ) {
    this.corrector = new Corrector(guide, settings.seed, () => this.pause());
  }

  private pause(progress = this.progress): Promise<void> {
    const { checkpoint, y0 } = this.outcome;
    this.progress = progress;
    return this.context.pause({ ...progress, y0 }, checkpoint && (() => withRegion(checkpoint, this.region)));
  }

  private async targets(work: number, round: number): Promise<Target[]> {
    const { corrector, settings } = this;
    const { family } = this.guide;
    const { d, k, m } = family.equation;
    const price = corrector.round * corrector.price;
    const most = Math.min(MOST_TARGETS.count, MOST_TARGETS.numbers / (d + k * m));
    const count = BATCH * Math.max(1, Math.floor(Math.min(work / (price + TARGET_WORK), most) / BATCH));
    const rounds = 2 ** Math.floor(Math.log2(Math.max(1, (work / count - TARGET_WORK) / price)));
    const targets: Target[] = [];
    for (const [n, site] of trainingSites(family, count, settings.seed, LABELS.targets + round).entries()) {
      const target = corrector.target(site, rounds, round * MOST_TARGETS.count + n);
      if (target && [...target.u, ...target.z].every(Number.isFinite)) targets.push(target);
      await this.pause({
        phase: "estimate",
        done: (n + 1) * rounds * corrector.round,
        total: count * rounds * corrector.round,
      });
    }
    if (targets.length > 0) return targets;
    throw new UsageError(
      "bad-region",
      "cannot cover the region: it lies outside the domain",
      "Move its ranges inside.",
    );
  }

  private async measure(work: number, round: number): Promise<ReturnType<typeof measured>> {
    const { corrector, guide, fitter, settings } = this;
    const affordable = work / corrector.testPrice;
    const count = Math.max(TESTS.fewest, Math.min(Math.floor(affordable / TESTS.paths), TESTS.most));
    const paths = Math.max(1, Math.min(affordable / count, TESTS.mostPaths));
    const sites = testSites(guide.family, count, settings.seed, LABELS.tests + round);
    const truths: PointEstimate[] = [];
    for (const [n, site] of sites.entries()) {
      await this.pause({ phase: "estimate", done: Math.ceil(n * paths), total: Math.ceil(count * paths) });
      truths.push(await corrector.corrected(site, paths, n + 1));
    }
    return measured(fitter.read(sites), truths);
  }

  /** `iters` fixes the length of both trainings. */
  async round(work: number, iters?: number): Promise<void> {
    const { guide, fitter, region: before, settings } = this;
    const round = before?.rounds ?? 0;
    const lengthOf = (share: number, price: number): number =>
      iters ?? Math.max(FEWEST_ITERATIONS, Math.floor((share * work) / price));
    const watch = (total: number) => (done: number) => this.pause({ phase: "train", done, total });
    const guided = guide.price > 0 ? lengthOf(SHARES.guide, guide.price) : 0;
    await guide.train(guided, watch(guided));
    const targets = await this.targets(SHARES.targets * work, round);
    if (before === undefined) fitter.initialise(targets, settings.seed);
    const fitted = lengthOf(SHARES.fit + (guided > 0 ? 0 : SHARES.guide), fitter.price);
    await fitter.fit(targets, fitted, watch(fitted));
    const { error, size, timeStep, warnings } = await this.measure(SHARES.tests * work, round);
    if (!Number.isFinite(error.rms + size)) {
      const help = "Check that the coefficients, f and g are finite all over the box, or narrow it.";
      throw new DivergenceError("u is not finite somewhere in the region", undefined, help);
    }
    if (timeStep > REFINE_AT * error.rms && guide.grids.split < guide.solver.plan.mostTrainingSplit)
      guide.grids = { ...guide.grids, split: 2 * guide.grids.split };
    const done = { rounds: round + 1, spent: (before?.spent ?? 0) + work, guide: guide.checkpoint() };
    if (before && before.error.rms < error.rms / 2) {
      // A round that lost ground beyond the noise of the measure is undone.
      fitter.load(before.weights);
      this.region = { ...before, ...done };
    } else
      this.region = { ...done, error, size, warnings, weights: fitter.save(), formula: storeFormula(fitter.formula()) };
  }

  views(): ReturnType<typeof viewsOf> {
    return viewsOf(this.guide.family, this.fitter, this.corrector, VIEW_PATHS);
  }
}

function warningsOn({ error: { rms }, size }: StoredRegion, { tol }: Settings): Warning[] {
  const found = `over the region, the model's own u is off by ${formatNumber(rms, 2)} in the root mean square`;
  const advice = "Plain `bsdec eval` still corrects each point.";
  if (tol !== undefined && rms > tol * size)
    return [
      {
        code: "region-tol-not-reached",
        message: `${found}, above --tol ${tol} of its size, at the work limit. Narrow the region. ${advice}`,
      },
    ];
  if (tol !== undefined || rms <= ROUGH * size) return [];
  return [
    {
      code: "rough-region",
      message: `${found}, where u is about ${formatNumber(size, 2)}. Give --tol, or narrow the region. ${advice}`,
    },
  ];
}

/** Adds the region to the outcome for the file's own values. `saved` is what an earlier run finished of it. */
async function cover(
  family: Family,
  analysis: Analysis,
  outcome: Outcome,
  settings: Settings,
  context: Context,
  saved: StoredRegion | undefined,
): Promise<Outcome> {
  const guide = await Guide.open(family, analysis, settings, context, saved?.guide, true);
  const fitter = await createFitter(family, context.engine);
  if (saved) fitter.load(saved.weights);
  const covering = new Covering(guide, fitter, settings, context, outcome, saved);
  const { easy, most } = guide.solver.plan.budgets;
  if (settings.iters !== undefined && settings.tol === undefined) {
    const work = (settings.iters * (guide.price + fitter.price)) / (SHARES.guide + SHARES.fit);
    if (saved === undefined || settings.iters > (context.resume?.iter ?? 0)) await covering.round(work, settings.iters);
  } else {
    for (;;) {
      const { region } = covering;
      const due = FIRST_ROUND * easy * GROWTH ** (region?.rounds ?? 0);
      const work = Math.min(due, most - (region?.spent ?? 0));
      const isMet = region && region.error.rms <= (settings.tol ?? DEFAULT_TOLERANCE) * region.size;
      if (isMet || work < (LEAST_GROWTH / GROWTH) * due) break;
      await covering.round(work);
    }
  }
  const region = covering.region as StoredRegion;
  const flags = region.warnings.map(({ code, message }) => ({
    code,
    message: `at most points of the region, ${message}`,
  }));
  return {
    ...outcome,
    region: region.error,
    reliable: outcome.reliable && flags.length === 0,
    warnings: firstOfEachCode([...outcome.warnings, ...flags, ...warningsOn(region, settings)]),
    checkpoint: outcome.checkpoint && withRegion(outcome.checkpoint, region),
    views: context.wantSamples ? await covering.views() : undefined,
  };
}

/** Refuses at once a region that cannot be covered, and else gives the work for later. */
export function coveringOf(
  family: Family,
): (outcome: Outcome, settings: Settings, context: Context, saved: StoredRegion | undefined) => Promise<Outcome> {
  const analysis = analysisOver(family);
  return (...rest) => cover(family, analysis, ...rest);
}
