// How far a learnt policy's value may lie from the optimal one.
//
// The two differ by E ∫ Γ (the best Hamiltonian − that of the policy's controls) dt, along the policy's paths and with the
// derivatives of the optimal u. We measure it with those of the policy's own u, which differ from them by a higher order.

import { formatNumber } from "../../../../../compiler/numbers.ts";
import { Z95 } from "../../../../../numerics/statistics.ts";
import { sumOf } from "../../../../../numerics/summaries.ts";
import type { Point, Warning } from "../../../method.ts";
import { type Assessment, withTerms } from "../../core/estimate/assess.ts";
import type { FreshPaths } from "../../core/estimate/fresh.ts";
import type { Estimate } from "../../core/estimate/point.ts";
import { measuredTerm } from "../../core/estimate/terms.ts";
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
  /** At 95%, and the visits that its points were drawn from. */
  readonly size: number;
  readonly visits: number;
  /** The name of a control that runs off for want of a bound. */
  readonly runaway: string | undefined;
}

/** A point, and the ∫ Γ dt that it stands for. `toll` is the rate of gain that would just repay the detour to it. */
type Sample = Point & { readonly mass: number; readonly toll: number };

const isSound = ({ x, weight }: Visit): boolean => [weight, ...x].every(Number.isFinite);

/** `count` of the visits, in proportion to Γ. More are taken toward T, since at a kink the Hessian grows as 1/√(T − t). */
function samplesOf(visits: readonly Visit[], count: number, lastTime: number, stationary: boolean): Sample[] {
  const sound = visits.filter(isSound).sort((a, b) => a.t - b.t);
  const emphasis = (t: number): number => (stationary ? 1 : 1 / Math.sqrt(1 - t / lastTime));
  const total = sumOf(sound.map(({ t, weight }) => weight * emphasis(t)));
  const samples: Sample[] = [];
  let passed = 0;
  for (const { t, x, weight, forgone } of sound) {
    const toll = forgone / (weight * lastTime) || 0;
    passed += weight * emphasis(t);
    while (passed * count > (samples.length + 0.5) * total)
      samples.push({ t: stationary ? 0 : t, x, toll, mass: (lastTime * total) / (sound.length * count * emphasis(t)) });
  }
  return samples;
}

/** An upper limit at 95% for the integral of the gain. */
function totalGain(samples: readonly Sample[], measured: readonly Gain[]): number {
  // A poor policy at a place that it never visits matters only if mending it there would make the visit pay.
  const gains = measured.map(({ gain, confirmed }, n) => {
    const share = gain > 0 ? Math.max(0, 1 - samples[n].toll / gain) : 1;
    return { gain: share * gain, confirmed: share * confirmed };
  });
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
  const drawn = [POINTS.own, POINTS.roaming].map((usual, roams) => {
    const count = Math.round(multiple * usual);
    const visits = audit.visits(machine, fresh.charge(0), count, y0, roams > 0);
    return { visits, samples: samplesOf(visits, count, audit.lastTime, model.equation.stationary) };
  });
  const groups = drawn.map(({ samples }) => samples);
  const visits =
    groups[0].length > 0 ? drawn[0].visits.filter((visit) => isSound(visit) && visit.weight > 0).length : 0;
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
  return { size: Math.max(sizes[0], ROAMING_WEIGHT * sizes[1]), visits, runaway: runawayOf(policy, found) };
}

/**
 * The optimal value lies between the policy's and that plus the gap, so the answer moves to the middle. At other points
 * the value stays that of the policy, which falls short by about as much as at x0.
 */
function widened(part: Assessment, { equation }: Policy, { size, visits }: Gap, isAnswer: boolean): Assessment {
  const term = measuredTerm("what a better policy could gain", "gap", isAnswer ? size / 2 : size, visits);
  if (!isAnswer) return { ...withTerms(part, 0, term), newtonBias: part.newtonBias };
  return withTerms(part, equation.controls?.direction === "maximize" ? term.size : -term.size, term);
}

function warningsOf({ size, runaway }: Gap, scale: number): Warning[] {
  if (runaway) {
    const message = `the control \`${runaway}\` may have no best value: ever larger ones do better, as far as they were tried. Give it \`low\` and \`high\`, or a cost that grows faster.`;
    return [{ code: "no-optimum", message }];
  }
  if (size <= LARGEST_GAP * scale || !Number.isFinite(size)) return [];
  const message = `the policy is far from optimal: one improvement of it would gain about ${formatNumber(size, 2)}, and further ones may gain more. Train longer with --iters or --tol, or narrow the bounds of the controls.`;
  return [{ code: "poor-policy", message }];
}

export function withGap(estimate: Estimate, policy: Policy, gap: Gap, isAnswer: boolean): Estimate {
  const [part] = estimate.parts;
  const warnings = warningsOf(gap, Math.max(estimate.scales[0], part.rounding / LARGEST_GAP));
  return { ...estimate, parts: [widened(part, policy, gap, isAnswer)], warnings: [...warnings, ...estimate.warnings] };
}
