// The search for good policies on the host, before any network is trained.
//
// Training improves a policy only locally, and only where noise teaches it. So constant policies are tried in many
// directions, and the noiseless trajectory is optimised from the best of them. The winner is a bound on u, and its cost to
// go is a baseline that the network need only correct.

import { structureOf } from "../../../compiler/analysis/structure.ts";
import { controlsDiffusion } from "../../../compiler/control/hamiltonian.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { inverse } from "../../../numerics/factorisations.ts";
import { indices, multiply, submatrix, transposed } from "../../../numerics/matrices.ts";
import { evenTimes, normalDraws } from "../../../numerics/sequences.ts";
import { Moments } from "../../../numerics/statistics.ts";
import { quantile, sumOf } from "../../../numerics/summaries.ts";
import { dot, largest, plus, scaled } from "../../../numerics/vectors.ts";
import type { Trajectory } from "./ilqr.ts";
import { optimaFrom } from "./optima.ts";
import { Expander, isConvex, joined, type Plant, type Quadratic } from "./plant.ts";
import { type Rival, rivalsOf } from "./rivals.ts";
import { type FeedbackPolicy, Simulator } from "./simulator.ts";
import { openLoopPolicies, scalesOf, valleysOf } from "./starts.ts";

/** Steps of a trajectory: with few coordinates, where they are cheap and the dynamics are often fast, and with more. */
const STEPS = { few: 128, many: 32, upTo: 8 };

/** For each policy's trial on noisy paths, in the units of `Tape.cost`: about a twentieth of a second. */
const TRIAL_WORK = 2e7;

/** Paths in a trial. With the most, a policy's cost is known to an eighth of its spread. One that only checks the answer needs less. */
const PATHS = { fewest: 16, toCheck: 32, most: 256 };

/** Local optima that get a trial, and how far apart their costs must be, as a share of the typical cost, to count as two. */
const [FINALISTS, ALIKE] = [3, 2e-3];

/** A quadratic is worth having as a baseline if, as a control variate, it leaves at most this share of the variance. */
const EXPLAINED = 1 / 2;

/** The grid of a stationary problem spans this many typical lifetimes, and its steps grow by e to that power. */
const LONG_RUN = { lifetimes: 16, growth: 7, steps: 256 };

/** The cost to go of a good policy, at times from 0 to T; or at one time, if it is the same at all. */
export interface Baseline {
  readonly times: readonly number[];
  readonly quadratics: readonly Quadratic[];
  /** Of a rival: how far its cost to go lies above that of the best, each at its own centre. */
  readonly excess?: readonly number[];
}

export interface FoundPolicies {
  /** What u is surely no worse than: the value of the best policy found, moved by all its errors toward worse. */
  readonly bound: number;
  readonly value: number;
  readonly baseline: Baseline | undefined;
  /** Other strategies that the noise may make better than the baseline's, each with a generous estimate of what it could gain. */
  readonly rivals: readonly (Baseline & Pick<Rival, "gain">)[];
}

interface Trial {
  readonly policy: FeedbackPolicy | Trajectory;
  readonly cost: Moments;
  /** The cost less the control variate of a trajectory's quadratics. */
  readonly hedged: Moments;
}

function timesOf(equation: Equation, lifetime: number): number[] {
  if (!equation.stationary) return evenTimes(horizonOf(equation), equation.d <= STEPS.upTo ? STEPS.few : STEPS.many);
  const { lifetimes, growth, steps } = LONG_RUN;
  return evenTimes(growth, steps).map((power) => (lifetimes * lifetime * Math.expm1(power)) / Math.expm1(growth));
}

/** Every trial takes the same noise, so that they compare well. */
function trialOf(simulator: Simulator, policy: Trial["policy"], most: number, parts = 1): Trial {
  const [cost, hedged, draw, until] = [
    new Moments(),
    new Moments(),
    normalDraws(31_415_927),
    simulator.work + TRIAL_WORK,
  ];
  while (cost.count < PATHS.fewest || (cost.count < most && simulator.work < until)) {
    const { states, noises, cost: paid } = simulator.run(policy, draw, parts);
    const quadratics = "quadratics" in policy && parts === 1 ? policy.quadratics : [];
    const hedge = noises.slice(0, quadratics.length).map((noise, n) => {
      const { centre, slope, curvature } = quadratics[n];
      return dot(noise, plus(slope, 1, multiply(curvature, plus(states[n], -1, centre), centre.length)));
    });
    cost.add(Float64Array.of(paid), 1);
    hedged.add(Float64Array.of(paid - sumOf(hedge)), 1);
  }
  return { policy, cost, hedged };
}

const bestOf = (trial: Trial): Moments => (trial.hedged.variance < trial.cost.variance ? trial.hedged : trial.cost);

/** The items of least cost, no two of which cost alike. */
function finalistsOf<T extends { readonly cost: number }>(items: readonly T[], scale: number): T[] {
  const sorted = items.filter(({ cost }) => Number.isFinite(cost)).sort((a, b) => a.cost - b.cost);
  return sorted.filter(({ cost }, n) => n === 0 || cost - sorted[n - 1].cost > ALIKE * scale).slice(0, FINALISTS);
}

/** A cost to go whose slope makes the constant policy the best one at x0: the least p with Bᵀp = −∂cost/∂a. */
function linearBaseline(plant: Plant, controls: Float64Array): Baseline | undefined {
  const { d, x0, symbols } = plant.equation;
  const n = controls.length;
  const { jacobian, gradient } = new Expander(plant.drift, plant.running, symbols.t, plant.point).at(
    0,
    joined(x0, controls),
  );
  const loadings = submatrix(jacobian, d + n, indices(0, d), indices(d, d + n));
  const precision = inverse(multiply(transposed(loadings, d), loadings, d), n);
  const slope = precision && scaled(-1, multiply(loadings, multiply(precision, gradient.subarray(d), n), n));
  return slope && largest(slope) > 0
    ? { times: [0], quadratics: [{ centre: x0, slope, curvature: new Float64Array(d * d) }] }
    : undefined;
}

/** `lifetime` is the typical life of a path, for a stationary problem. Undefined if no policy had a finite cost, or none could be of use. */
export function searchPolicies(plant: Plant, lifetime: number): FoundPolicies | undefined {
  const { equation, sign } = plant;
  const simulator = new Simulator(plant, timesOf(equation, lifetime));
  const steps = simulator.times.length - 1;
  const { home, units } = scalesOf(plant);
  // Without its noise a control of the diffusion does nothing. Where all coordinates are alike, the network's own inputs
  // hold a quadratic already. An exit has no derivative that iterative LQR could follow.
  const isShaken = controlsDiffusion(equation);
  const isAlike = equation.d > STEPS.upTo && structureOf(equation).symmetric;
  const optimises = !isShaken && !isAlike && equation.domain === undefined;

  const [convex, canStart] = [isConvex(plant), optimises || (equation.domain !== undefined && !isShaken)];
  if (convex && !canStart) return undefined;

  const resting = { controls: new Array<Float64Array>(steps).fill(home) };
  const rest = simulator.run(resting);
  // A convex problem has one valley. Policies that can only check the answer get a single direction, and its opposite.
  const starts = openLoopPolicies(plant, steps, optimises && home.length <= 2)
    .slice(0, convex || !canStart ? 2 : undefined)
    .flatMap((family) => valleysOf(family.map((policy) => ({ ...simulator.run(policy), policy }))))
    .filter(({ cost }) => Number.isFinite(cost))
    .sort((a, b) => a.cost - b.cost);
  const scale =
    quantile(
      [rest, ...starts].map(({ cost }) => Math.abs(cost)),
      0.5,
    ) || 1;

  let policies: Trial["policy"][] = finalistsOf(starts, scale).map(({ policy }) => policy);
  let local: Trajectory | undefined;
  let optima: Trajectory[] = [];
  if (isShaken)
    policies.push(...[-1, 1].map((side) => ({ controls: new Array(steps).fill(plus(home, 4 * side, units)) })));
  if (optimises) {
    const found = optimaFrom(simulator, [rest, ...starts], scale);
    [local, optima] = [found[0], found.filter((each) => each !== undefined)];
    if (optima.length > 0) policies = finalistsOf(optima, scale);
  }

  const paths = canStart ? PATHS.most : PATHS.toCheck;
  const trials = [...policies, resting].map((policy) => trialOf(simulator, policy, paths));
  const [best] = trials
    .filter((trial) => Number.isFinite(bestOf(trial).mean))
    .sort((a, b) => bestOf(a).mean - bestOf(b).mean);
  if (best === undefined) return undefined;
  // The bias of the steps may fall as slowly as their root, which makes it 3.4 times what a halving changes.
  const [coarse, fine] = [bestOf(best), trialOf(simulator, best.policy, paths, 2).cost];
  const noise = Math.sqrt(coarse.varianceOfMean + fine.varianceOfMean);
  const bound = fine.mean + 4 * noise + 3.4 * Math.abs(fine.mean - coarse.mean) + ALIKE * scale;

  const { policy } = best;
  let baseline: Baseline | undefined;
  if ("quadratics" in policy) {
    const isElsewhere = local === undefined || local.cost - policy.cost > ALIKE * scale;
    if (isElsewhere || best.hedged.variance <= EXPLAINED * best.cost.variance)
      baseline = { times: simulator.times, quadratics: policy.quadratics };
  } else if (equation.domain && !isShaken && policy !== resting)
    baseline = linearBaseline(plant, simulator.run(policy).controls[0]);
  const rivals =
    baseline && "quadratics" in policy
      ? rivalsOf(simulator, policy, optima).map(({ trajectory: { quadratics, toGo }, gain }) => ({
          times: simulator.times,
          quadratics,
          excess: toGo.map((each, n) => each - policy.toGo[n]),
          gain,
        }))
      : [];
  return { bound: sign * bound, value: sign * fine.mean, baseline, rivals };
}
