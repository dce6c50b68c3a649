// Works in rounds until the error is small enough or the budget is spent. Each round goes to the largest part of the
// error: a finer grid, a further stratum, or more samples.

import { uniformValue } from "../../../compiler/graph/build.ts";
import { dependsOn } from "../../../compiler/graph/node.ts";
import type { Equation } from "../../../compiler/problem.ts";
import { eventGraphs } from "../../../compiler/process/events.ts";
import { DivergenceError } from "../../errors.ts";
import { RATES } from "../../paths/work.ts";
import type { Context, Outcome, Settings } from "../method.ts";
import { type Assessment, assess } from "./assess.ts";
import type { SamplingPlan, Stratum, Truncation } from "./plan.ts";
import { Sampler } from "./sampler.ts";
import { GRIDS_DISAGREE, RARE_EVENT, shortOfTolerance } from "./warnings.ts";

/** The relative error at which a solve with no `--tol` stops early. Float32 allows little better. */
const DEFAULT_GOAL = 1e-5;
/** A component near 0 has no relative error to speak of, so its target is set by the largest component over this. */
const COMPONENT_RANGE = 1000;

/** `--tol` may spend this many default budgets: about a minute on the native engine. */
const TOL_BUDGETS = 20;
/** At least this share of the default budget is spent, so that a few quiet samples cannot end the solve. */
const LEAST_SHARE = 1 / 256;
/** A flagged result gets this share of it: enough to clear a false alarm, and little to lose on a true one. */
const FLAGGED_SHARE = 1 / 8;
/** No path may cost more. This keeps pauses frequent, and the numbers of its steps exact in float32. */
const DEAREST_PATH = 5e8;
/** A finer grid or a further stratum is taken only if what is left would pay for its first samples this many times. */
const STARTS_LEFT = 3;
/** A finer grid discards every sample, so it is not taken after this share of the budget has gone. */
const LAST_REFINING_SHARE = 1 / 2;
/** Up to this refinement, too long a step is blamed for values that are not finite and for grids that disagree. */
const LAST_RETRY = 16;

/** The target is split evenly among the three parts of the error: sampling, time step and truncation. */
const TARGET_SHARES = 3;
/** A bias under the final sampling error over this is not worth the samples that removing it would cost. */
const SAMPLING_OVER_BIAS = 2;
/** Where the biases alone miss the target, sampling stops once they are this many times the noise. */
const BIAS_OVER_NOISE = 4;
/** The noise need not go below the target over this. Biases just under the target would ask for endless samples. */
const TARGET_OVER_NOISE = 20;
/** The variance is itself an estimate, so a round aims this far past the work that it predicts. */
const OVERSHOOT = 1.3;
/** A round adds at most this many times the work so far, so that biases are looked at again before much is spent. */
const LARGEST_GROWTH = 3;
/** A round below the work so far over this would narrow the bar by under 2.5%, and is not run. */
const SMALLEST_ROUND = 20;
/** Rivals are tried only if the work still to do is this many times what their trials cost. */
const WORK_OVER_TRIALS = 4;
/** Components are weighed by their targets. The error over this is added, for a target of 0. */
const ERROR_OVER_SCALE = 1000;

/** The estimate as it stands after a round: each component with its error and the error to aim for. */
interface Standing {
  readonly parts: readonly (Assessment & { readonly error: number; readonly target: number })[];
  readonly truncation: Truncation;
}

function standingOf(equation: Equation, plan: SamplingPlan, sampler: Sampler, goal: number): Standing {
  const zeros = new Array<number>(equation.k).fill(0);
  const truncation = plan.truncation?.(sampler.tallies) ?? { bound: zeros, certain: zeros };
  const steps = plan.steps(sampler.refinement);
  const assessed = zeros.map((_, i) => {
    const tallies = sampler.tallies.map((stratum) => stratum[i]);
    return assess(plan, tallies, i, steps);
  });
  // Equal samples are a sign of a rare event only if X is random and what a path pays depends on it.
  const { x, dW } = equation.symbols;
  const random =
    dependsOn(equation.step.next, dW) && [equation.g, ...eventGraphs(equation)].some((each) => dependsOn(each, x));
  const rare = random && assessed.every((part) => part.rare);
  const largest = Math.max(...assessed.map(({ value }) => Math.abs(value)));
  const parts = assessed.map((part, i) => ({
    ...part,
    rare,
    error: part.sampling + part.timeStep + part.rounding + truncation.bound[i],
    target: goal * Math.max(Math.abs(part.value), largest / COMPONENT_RANGE),
  }));
  return { parts, truncation };
}

function outcomeOf(
  plan: SamplingPlan,
  sampler: Sampler,
  { parts, truncation }: Standing,
  tol: number | undefined,
): Outcome {
  const flags = [
    truncation.warning ?? (parts.some((part) => part.heavyTail) && plan.heavyTail),
    parts.some((part) => part.gridsDisagree) && GRIDS_DISAGREE,
    parts.some((part) => part.rare) && RARE_EVENT,
  ].filter((warning) => warning !== false);
  const worst = parts.findIndex(({ error, target }) => error > target);
  const short = tol !== undefined && worst >= 0 && flags.length === 0;
  return {
    y0: parts.map((part) => part.value),
    error: parts.map((part) => part.error),
    errorParts: {
      sampling: parts.map((part) => part.sampling),
      timeStep: parts.map((part) => part.timeStep),
      model: parts.map((part, i) => part.rounding + truncation.bound[i]),
    },
    iters: 0,
    paths: sampler.paths,
    steps: plan.steps(sampler.refinement),
    reliable: flags.length === 0,
    warnings: short ? [shortOfTolerance(tol, parts[worst], truncation.bound[worst])] : flags,
  };
}

export async function estimate(
  equation: Equation,
  plan: SamplingPlan,
  settings: Settings,
  context: Context,
): Promise<Outcome> {
  const usual = RATES[context.engine.name].budget;
  const budget = settings.tol === undefined ? usual : TOL_BUDGETS * usual;
  const sampler = new Sampler(equation, plan, context);
  const further = [...(plan.further ?? [])];
  const affordable = (strata: readonly Stratum[], refinement: number): boolean =>
    strata.every((each) => each.cost(refinement).work / (each.paths ?? 1) <= DEAREST_PATH) &&
    strata.reduce((sum, each) => sum + sampler.price(each, each.fewest, refinement), 0) <=
      (budget - sampler.spent) / STARTS_LEFT;
  let rivals = plan.rivals ?? [];
  let expected = usual;

  for (;;) {
    await sampler.start(expected);
    const refinable =
      plan.grids > 1 &&
      sampler.spent < LAST_REFINING_SHARE * budget &&
      affordable(sampler.strata, 2 * sampler.refinement);
    const broken = sampler.tallies.findIndex((tallies) =>
      tallies.some(({ value }) => !Number.isFinite(value.variance)),
    );
    if (broken >= 0) {
      if (refinable && sampler.refinement < LAST_RETRY) sampler.refine();
      else if (plan.further && broken > 1) {
        // A later level of the series overflowed. The sum of the levels before it is reported, and flagged.
        sampler.truncate(broken);
        const { parts, truncation } = standingOf(equation, plan, sampler, 0);
        return outcomeOf(plan, sampler, { parts, truncation: { ...truncation, warning: plan.heavyTail } }, undefined);
      } else {
        const help = "check that f, g, the drift and the diffusion are finite wherever the paths can go";
        const onlyG = uniformValue(equation.f) === 0 || (broken === 0 && sampler.strata.length > 1);
        throw new DivergenceError(
          `${onlyG ? "g" : "f or g"} is not finite on some paths`,
          undefined,
          help,
          onlyG ? "g" : "f",
        );
      }
      continue;
    }

    const standing = standingOf(equation, plan, sampler, settings.tol ?? DEFAULT_GOAL);
    const { parts, truncation } = standing;
    const left = budget - sampler.spent;
    // A bias matters once it nears the target, or the sampling error that the rest of the budget would leave.
    const reach = Math.sqrt(sampler.kept / (sampler.kept + Math.max(0, left)));
    const matters = (bias: number, { target, sampling, rounding }: Standing["parts"][number]): boolean =>
      bias > Math.max(target / TARGET_SHARES, (reach * sampling) / SAMPLING_OVER_BIAS, rounding);
    const deeper = truncation.warning !== undefined || parts.some((part, i) => matters(truncation.certain[i], part));
    if (deeper && further.length > 0 && affordable([further[0]], sampler.refinement)) {
      sampler.strata.push(further.shift() as Stratum);
      continue;
    }
    const finer = parts.some((part) =>
      part.gridsDisagree ? sampler.refinement < LAST_RETRY : matters(part.certainTimeStep, part),
    );
    if (finer && refinable && !truncation.warning) {
      sampler.refine();
      continue;
    }

    // The factor by which the sampling error must shrink. It falls as 1 / √work.
    const excess = Math.max(
      ...parts.map((part, i) => {
        const fixed = part.certainTimeStep + part.rounding + truncation.certain[i];
        const room = fixed < part.target ? part.target - fixed : fixed / BIAS_OVER_NOISE;
        return part.error > fixed ? (part.error - fixed) / Math.max(room, part.target / TARGET_OVER_NOISE) : 0;
      }),
    );
    const flagged = truncation.warning || parts.some((part) => part.heavyTail || part.rare || part.gridsDisagree);
    const needed = flagged
      ? FLAGGED_SHARE * usual - sampler.spent
      : Math.max(LEAST_SHARE * usual - sampler.kept, excess > 1 ? sampler.kept * (OVERSHOOT * excess ** 2 - 1) : 0);
    const work = Math.min(needed, left, Math.max(LARGEST_GROWTH * sampler.kept, LEAST_SHARE * usual));
    const { onLattice } = sampler.strata[0];
    if (work < sampler.kept / SMALLEST_ROUND || (onLattice && sampler.kept > left))
      return outcomeOf(plan, sampler, standing, settings.tol);
    expected = sampler.spent + Math.min(needed, left);
    const scales = parts.map(({ target, error }) => target + error / ERROR_OVER_SCALE || 1);
    const trials = rivals.reduce((sum, each) => sum + sampler.price(each, each.fewest), 0);
    // A few samples give too rough a variance to compare with, and a lattice would hide a warning from the checks.
    const isKnown = !flagged && sampler.kept >= (LEAST_SHARE * usual) / 2;
    if (rivals.length > 0 && isKnown && WORK_OVER_TRIALS * trials <= Math.min(needed, left)) {
      await sampler.choose(rivals, scales, expected);
      rivals = [];
    } else if (onLattice) await sampler.double(expected);
    else await sampler.spend(work, scales, expected);
  }
}
