// How far a learnt policy's value may lie from the optimal one.
//
// The two differ by E ∫ Γ (the best Hamiltonian − that of the policy's controls) dt, along the policy's paths and with the
// derivatives of the optimal u. We measure it with those of the policy's own u, which differ from them by a higher order.

import { formatNumber } from "../../../../../compiler/numbers.ts";
import { horizonOf } from "../../../../../compiler/problem.ts";
import { Z95 } from "../../../../../numerics/statistics.ts";
import { sumOf } from "../../../../../numerics/summaries.ts";
import type { Point, Warning } from "../../../method.ts";
import { type Assessment, withTerms } from "../../core/estimate/assess.ts";
import type { FreshPaths } from "../../core/estimate/fresh.ts";
import type { Estimate } from "../../core/estimate/point.ts";
import type { Trial } from "../../core/feature.ts";
import type { Audit, Visit } from "./audit.ts";
import { type Gain, improverOf, streamsAt } from "./improve.ts";
import type { Policy } from "./policy.ts";

/** Points on the policy's paths, and on paths that roamed first, which show a gain that the policy never comes near. */
const POINTS = { own: 160, roaming: 48 };
/** What is found after roaming counts this much. */
const ROAMING_WEIGHT = 0.25;
/** For what a second improvement would add. */
const MARGIN = 1.5;
/** However much of a measured gain seems to be noise, this share of it counts. */
const LEAST_SHARE = 1 / 4;
/** Paths from each point; and for each coordinate, how many a finer grid needs, and how many are enough to spare some. */
const PATHS = { fewest: 128, most: 2 ** 17, forFiner: 512, ample: 128 };
/** Spare work is shared with up to so many times the points, since a policy that switches errs at few. */
const MORE_POINTS = 8;
/** A path from a point has about this share of the steps of one from the start. */
const MEAN_LENGTH = 2 / 3;
/** Beyond this share of the spread of Y, the policy's paths are too unlike optimal ones for the gap to be a bound. */
const LARGEST_GAP = 0.1;
/** A control has run off if it lies at or beyond a guard at this share of the points. */
const RUNAWAY_SHARE = 0.25;

export interface Gap {
  /** At 95%. */
  readonly size: number;
  /** The name of a control that runs off for want of a bound. */
  readonly runaway: string | undefined;
}

/** A point, and the ∫ Γ dt that it stands for. */
type Sample = Point & { readonly mass: number };

/** `count` of the visits, in proportion to Γ. More are taken toward T, since at a kink the Hessian grows as 1/√(T − t). */
function samplesOf(visits: readonly Visit[], count: number, horizon: number): Sample[] {
  const sound = visits.filter(({ x, weight }) => [weight, ...x].every(Number.isFinite)).sort((a, b) => a.t - b.t);
  const emphasis = (t: number): number => 1 / Math.sqrt(1 - t / horizon);
  const total = sound.reduce((sum, { t, weight }) => sum + weight * emphasis(t), 0);
  const samples: Sample[] = [];
  let passed = 0;
  for (const { t, x, weight } of sound) {
    passed += weight * emphasis(t);
    while (passed * count > (samples.length + 0.5) * total)
      samples.push({ t, x, mass: (horizon * total) / (visits.length * count * emphasis(t)) });
  }
  return samples;
}

/** An upper limit at 95% for the integral of the gain. */
function totalGain(samples: readonly Sample[], gains: readonly Gain[]): number {
  // In this blend the two biases from noise cancel.
  const terms = gains.map(({ gain, confirmed }, n) => (samples[n].mass * (2 * gain + confirmed)) / 3);
  const total = sumOf(terms);
  const variance = sumOf(terms.map((each) => (each - total / terms.length) ** 2));
  const least = LEAST_SHARE * sumOf(gains.map(({ gain }, n) => samples[n].mass * gain));
  // A few points carry most of it, so the normal interval is widened by the pull of the largest.
  const limit = MARGIN * Math.max(total, least) + Z95 * Math.sqrt(variance) + Math.max(0, ...terms);
  return Number.isFinite(limit) ? limit : Number.POSITIVE_INFINITY;
}

function runawayOf({ variables, ranges }: Policy, found: readonly Float64Array[]): string | undefined {
  let start = 0;
  return variables.find(({ low, high }, j) => {
    const [{ guarded }, offset] = [ranges[j], start];
    start += low.length;
    const isOff = (controls: Float64Array): boolean =>
      low.some((end, i) => {
        const value = controls[offset + i];
        return (
          (end < guarded.low[i] && value <= guarded.low[i]) || (high[i] > guarded.high[i] && value >= guarded.high[i])
        );
      });
    return found.filter(isOff).length > RUNAWAY_SHARE * found.length;
  })?.name;
}

export async function measureGap(
  fresh: FreshPaths,
  policy: Policy,
  audit: Audit,
  { y0, split: trained, work }: Trial,
): Promise<Gap> {
  const { model, plan, machine } = fresh.loaded;
  const improve = improverOf(machine, audit, policy, model.network);
  const stepsFrom = (t: number, split: number): number => audit.gridFrom(t, split).shares.length;
  const priceOf = (t: number, split: number): number =>
    (plan.pathPrice({ split, ratio: 2 }, 1) * stepsFrom(t, split)) / stepsFrom(0, split);
  const affordable = (split: number): number =>
    work / (POINTS.own + POINTS.roaming) / (MEAN_LENGTH * priceOf(0, split));
  const [enough, ample] = [PATHS.forFiner, PATHS.ample].map((each) => each * (policy.hessian ? model.equation.d : 1));
  // Of the grids that training sees, the finest whose noise is bearable. A halving of the step doubles that noise.
  const split = audit.splitFor(trained * ([4, 2].find((finer) => affordable(finer * trained) >= enough) ?? 1));
  const multiple = Math.min(Math.max(Math.sqrt(affordable(split) / ample), 1), MORE_POINTS);
  const groups = [POINTS.own, POINTS.roaming].map((usual, roams) => {
    const count = Math.round(multiple * usual);
    const visits = audit.visits(machine, fresh.charge(0), count, y0, roams > 0);
    return samplesOf(visits, count, horizonOf(model.equation));
  });
  const all = groups.flat();
  const pathPrice = all.reduce((total, { t }) => total + priceOf(t, split), 0);
  const paths = PATHS.fewest * Math.ceil(Math.min(work / pathPrice || 1, PATHS.most) / PATHS.fewest);
  fresh.spend(paths * pathPrice);

  const found: Float64Array[] = [];
  const sizes: number[] = [];
  for (const samples of groups) {
    const gains: Gain[] = [];
    for (const point of samples) {
      gains.push(improve(point, { stream: fresh.reserve(streamsAt(paths)), split, paths }).gain());
      found.push(gains[gains.length - 1].best);
      await fresh.pause(found.length, all.length, [y0]);
    }
    sizes.push(totalGain(samples, gains));
  }
  return { size: Math.max(sizes[0], ROAMING_WEIGHT * sizes[1]), runaway: runawayOf(policy, found) };
}

/**
 * The optimal value lies between the policy's and that plus the gap, so the answer moves to the middle. At other points
 * the value stays that of the policy, which falls short by about as much as at x0.
 */
function widened(part: Assessment, { equation }: Policy, { size }: Gap, isAnswer: boolean): Assessment {
  const name = "what a better policy could gain";
  if (!isAnswer) return { ...withTerms(part, 0, { name, kind: "gap", size }), newtonBias: part.newtonBias };
  const half = size / 2;
  const move = !Number.isFinite(half) ? 0 : equation.controls?.direction === "maximize" ? half : -half;
  return withTerms(part, move, { name, kind: "gap", size: half });
}

function warningsOf({ size, runaway }: Gap, scale: number): Warning[] {
  if (runaway) {
    const message = `the control \`${runaway}\` may have no best value: ever larger ones do better, as far as they were tried. Give it \`low\` and \`high\`, or a cost that grows faster.`;
    return [{ code: "no-optimum", message }];
  }
  if (size <= LARGEST_GAP * scale) return [];
  const message = `the policy is far from optimal: one improvement of it would gain about ${formatNumber(size, 2)}, and further ones may gain more. Train longer with --iters or --tol, or narrow the bounds of the controls.`;
  return [{ code: "poor-policy", message }];
}

export function withGap(estimate: Estimate, policy: Policy, gap: Gap, isAnswer: boolean): Estimate {
  const [part] = estimate.parts;
  const warnings = warningsOf(gap, Math.max(estimate.scales[0], part.rounding / LARGEST_GAP));
  return { ...estimate, parts: [widened(part, policy, gap, isAnswer)], warnings: [...warnings, ...estimate.warnings] };
}
