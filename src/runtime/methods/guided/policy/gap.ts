// How far a learnt policy's value may lie from the optimal one.
//
// The two differ by E ∫ Γ (best Hamiltonian − the policy's) dt, with the derivatives of the policy's own u, along optimal
// paths. We measure that at points of the policy's paths, which are near optimal ones once the gap is small.
import { formatNumber } from "../../../../compiler/numbers.ts";
import { horizonOf } from "../../../../compiler/problem.ts";
import type { Machine } from "../../../engines/engine.ts";
import { Z95 } from "../../../paths/confidence.ts";
import type { Warning } from "../../method.ts";
import type { Assessment } from "../error/assess.ts";
import type { FreshPaths } from "../error/fresh.ts";
import type { Look } from "../error/outcome.ts";
import type { Audit, Visit } from "./audit.ts";
import { type Improvement, improverOf, streamsAt } from "./improve.ts";
import type { Policy } from "./policy.ts";

/** Points on the policy's paths, and on paths that roamed first, which show a gain that the policy never comes near. */
const POINTS = { own: 160, roaming: 48 };
/** What is found after roaming counts this much. */
const ROAMING_WEIGHT = 0.25;
/** Optimal paths linger more where the policy is poor than its own do. */
const MARGIN = 1.5;
/** However much of a measured gain seems to be noise, this share of it counts. */
const LEAST_SHARE = 1 / 4;
/** Paths from each point. Work beyond `ample` for each coordinate is shared with up to so many times the points, since a policy that switches errs at few. */
const [PATHS, MORE_POINTS] = [{ fewest: 128, ample: 1024, most: 2 ** 17 }, 4];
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

interface Chosen {
  readonly points: readonly Visit[];
  readonly weight: number;
}

/** `count` of the visits, spread evenly over time in proportion to their weights; and the mean weight. */
function evenlyAmong(visits: readonly Visit[], count: number): Chosen {
  const sound = visits.filter(({ x, weight }) => [weight, ...x].every(Number.isFinite)).sort((a, b) => a.t - b.t);
  const total = sound.reduce((sum, { weight }) => sum + weight, 0);
  const points: Visit[] = [];
  let passed = 0;
  for (const visit of sound) {
    passed += visit.weight;
    while (passed * count > (points.length + 0.5) * total) points.push(visit);
  }
  return { points, weight: total / visits.length };
}

/** An upper limit at 95%. */
function meanGain(improvements: readonly Improvement[]): number {
  if (improvements.length === 0) return 0;
  const meanOf = (values: readonly number[]): number => values.reduce((total, each) => total + each, 0) / values.length;
  // In this blend the two biases from noise cancel.
  const gains = improvements.map(({ gain, confirmed }) => (2 * gain + confirmed) / 3);
  const mean = meanOf(gains);
  const variance = meanOf(gains.map((each) => (each - mean) ** 2)) / gains.length;
  const least = LEAST_SHARE * meanOf(improvements.map(({ gain }) => gain));
  const limit = MARGIN * Math.max(mean, least) + Z95 * Math.sqrt(variance);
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

/** `split` is that of training, and `work` what the audit may cost. */
export async function measureGap(
  fresh: FreshPaths,
  machine: Machine<"audit">,
  audit: Audit,
  { y0, split: trained, work }: { readonly y0: number; readonly split: number; readonly work: number },
): Promise<Gap> {
  const { model, plan } = fresh.rig;
  const policy = model.policy as Policy;
  const improve = improverOf(machine, audit, policy, model.network);
  const priceOf = (t: number, split: number): number =>
    (plan.pathPrice({ split, ratio: 2 }, 1) * audit.stepsFrom(t, split)) / audit.stepsFrom(0, split);
  // A path from a point has about half of the steps.
  const affordable = (split: number): number => work / (POINTS.own + POINTS.roaming) / (priceOf(0, split) / 2);
  const ample = PATHS.ample * (policy.hessian ? model.equation.d : 1);
  // Of the grids that training sees, the finest whose noise is bearable. A halving of the step doubles that noise.
  const split = audit.splitFor(trained * ([4, 2].find((finer) => affordable(finer * trained) >= ample) ?? 1));
  const multiple = Math.min(Math.max(Math.sqrt(affordable(split) / ample), 1), MORE_POINTS);
  const groups = [POINTS.own, POINTS.roaming].map((count, roams) =>
    evenlyAmong(audit.visits(machine, { stream: fresh.charge(0), split }, y0, roams > 0), Math.round(multiple * count)),
  );
  const all = groups.flatMap(({ points }) => points);
  const pathPrice = all.reduce((total, { t }) => total + priceOf(t, split), 0);
  const paths = PATHS.fewest * Math.ceil(Math.min(work / pathPrice || 1, PATHS.most) / PATHS.fewest);
  fresh.spend(paths * pathPrice);

  const found: Float64Array[] = [];
  const sizes: number[] = [];
  for (const { points, weight } of groups) {
    const improvements: Improvement[] = [];
    for (const point of points) {
      improvements.push(improve(point, { stream: fresh.reserve(streamsAt(paths)), split, paths }));
      found.push(improvements[improvements.length - 1].controls);
      await fresh.pause(found.length, all.length, [y0]);
    }
    sizes.push(horizonOf(model.equation) * weight * meanGain(improvements));
  }
  return { size: Math.max(sizes[0], ROAMING_WEIGHT * sizes[1]), runaway: runawayOf(policy, found) };
}

/** The optimal value lies between the policy's and that plus the gap, so the answer moves to the middle. */
function widened(part: Assessment, { equation }: Policy, { size }: Gap): Assessment {
  const half = size / 2;
  const shift = !Number.isFinite(half) ? 0 : equation.controls?.direction === "maximize" ? half : -half;
  const { value, model, error, newtonBias } = part;
  return { ...part, value: value + shift, model: model + half, error: error + half, newtonBias: newtonBias + half };
}

function doubtOf({ size, runaway }: Gap, scale: number): Warning[] {
  if (runaway) {
    const message = `the control \`${runaway}\` may have no best value: ever larger ones do better, as far as they were tried. Give it \`low\` and \`high\`, or a cost that grows faster.`;
    return [{ code: "no-optimum", message }];
  }
  if (size <= LARGEST_GAP * scale) return [];
  const message = `the policy is far from optimal: one improvement of it would gain about ${formatNumber(size, 2)}, and further ones may gain more. Train longer with --iters or --tol, or narrow the bounds of the controls.`;
  return [{ code: "poor-policy", message }];
}

export function withGap(look: Look, policy: Policy, gap: Gap): Look {
  const [part] = look.parts;
  const doubts = doubtOf(gap, Math.max(look.scales[0], part.rounding / LARGEST_GAP));
  return { ...look, parts: [widened(part, policy, gap)], doubts: [...doubts, ...look.doubts] };
}
