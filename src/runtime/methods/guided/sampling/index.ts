// Chooses how the estimate samples: the way across the horizon from the equation, and the point set by small trials.

import { isExactInOneStep } from "../../../../compiler/analysis/driver.ts";
import type { Equation } from "../../../../compiler/problem.ts";
import { RANDOMISATIONS } from "../../../../numerics/statistics.ts";
import { rotationOf } from "../../../paths/brownian/rotation.ts";
import { type AnalysisHooks, allows } from "../core/analysis/analysis.ts";
import type { Stepping } from "../core/analysis/stepping.ts";
import type { Estimator } from "../core/estimate/estimator.ts";
import { effortOf } from "../core/estimate/levels.ts";
import type { PathSample } from "../core/estimate/sample.ts";
import type { Model } from "../core/model/model.ts";
import type { PointSets } from "../core/solver.ts";
import { EXACT_STEP, takesExactStep } from "./exact-step/index.ts";
import { latticeOf, onLattice } from "./lattice/index.ts";
import { MULTILEVEL } from "./multilevel/index.ts";
import { createPreintegration } from "./preintegrated/procedure.ts";
import { PreintegratedSample } from "./preintegrated/sample.ts";

/** Beside a network a lattice gains no more as it grows, and it can only double, which overshoots by about this much. */
const LATTICE_GAIN = 1.6;

/** A preintegrated path has at most the variance of a plain one, so while it costs less than this many, those need no trial. */
const CHEAP_PREINTEGRATION = 2;
/** After a trial that saves this factor of the work, another could save little more than it costs. */
const DECISIVE_GAIN = 1e4;

export function steppingOf(equation: Equation, features: readonly AnalysisHooks[]): Stepping {
  return allows(features, "exact step") && isExactInOneStep(equation) ? EXACT_STEP : MULTILEVEL;
}

/** A lattice, if the estimator can use one: preintegrated, with the noise rotated, or with it as it is. */
export function pointSetsOf(model: Model, estimator: Estimator): PointSets {
  const { lattice } = estimator.timeline;
  const preintegration = createPreintegration(model, estimator);

  const cheapest: PointSets["cheapest"] = async (fresh, sample, component, seed) => {
    const effort = (each: PathSample): number => effortOf(fresh, each, component, each.multiple);
    const rotation = lattice?.rotates ? rotationOf(model.equation) : undefined;
    let [best, rotations] = [sample, rotation ? [rotation, undefined] : [undefined]];
    if (rotation && preintegration?.reaches(rotation.basis)) {
      const trial = new PreintegratedSample({ ...fresh.loaded, preintegration }, sample, seed, rotation);
      await fresh.grow(trial, 1);
      if (trial.isDefined && effort(trial) < effort(sample)) best = trial;
      if (trial.isDefined && trial.pathPrice < CHEAP_PREINTEGRATION * sample.pathPrice) rotations = [undefined];
    }
    for (const each of rotations) {
      if (DECISIVE_GAIN * effort(best) < effort(sample)) break;
      const trial = await onLattice(fresh, sample, latticeOf(model, seed, each));
      if ((takesExactStep(model.analysis) || best.doubles ? 1 : LATTICE_GAIN) * effort(trial) < effort(best))
        best = trial;
    }
    return best;
  };

  return {
    procedures: preintegration && { preintegration: preintegration.procedure },
    trialPaths: lattice ? RANDOMISATIONS * lattice.size * (lattice.rotates ? 2 : 1) : Number.POSITIVE_INFINITY,
    cheapest,
  };
}
