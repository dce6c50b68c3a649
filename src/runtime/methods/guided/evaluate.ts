// u and Z of a trained model at given points: the estimator runs from each, as it does from x0.

import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { Z95 } from "../../../numerics/statistics.ts";
import { rotationOf } from "../../paths/brownian/rotation.ts";
import { createExtent } from "../../paths/extent.ts";
import { openingAt } from "../../paths/opening.ts";
import type { ModelContext, Point, PointValue, Settings } from "../method.ts";
import { bracket } from "./error/bracket.ts";
import { beforeDate, choiceAtHorizon } from "./error/choices.ts";
import { DualityGap } from "./error/duality.ts";
import { FreshPaths } from "./error/fresh.ts";
import { hedgeOf } from "./error/hedge.ts";
import { controllerOf } from "./error/policy/controls.ts";
import { measureGap } from "./error/policy-gap.ts";
import { latticeOf } from "./error/survey.ts";
import { timesFrom } from "./model/findings.ts";
import { valueErrorOf } from "./model/guess.ts";
import { withLastChoice } from "./model/obstacle.ts";
import { createAudit } from "./procedures/audit.ts";
import { createEstimator } from "./procedures/estimator.ts";
import { planOf } from "./procedures/plan.ts";
import { openSaved } from "./saved.ts";

/** Each point gets this many paths, or that share of the budget if it is less; and at least `forGap` for a duality gap. */
const EFFORT = { paths: 8192, share: 0.005, forGap: 256 };
/** The audit of a learnt policy costs as much as this many points. */
const AUDIT_POINTS = 10;

export async function evaluate(
  stated: Equation,
  settings: Settings,
  context: ModelContext,
  points: readonly Point[],
): Promise<PointValue[]> {
  const { resume, engine } = context;
  const { model, state, writeTo } = openSaved(withLastChoice(stated), settings, resume);
  const { equation } = model;
  const plan = planOf(model, { seed: settings.seed }, engine.name);
  const estimator = createEstimator(model, plan);
  const audit = createAudit(model, plan);
  const extent = createExtent(equation);
  const { fit } = state.training;
  const grids = {
    ...state.grids,
    split: Math.min(Math.max(state.grids.split, plan.stableSplit), plan.mostTrainingSplit),
  };
  // A point's result depends on no other point, nor on how many there are.
  const paths = Math.min(EFFORT.paths, (EFFORT.share * plan.budgets.easy) / plan.pathPrice(grids));

  const machine = await engine.load(
    { estimate: estimator.procedure, extent: extent.procedure, audit: audit?.procedure ?? { paths: 1, body: [] } },
    settings.seed,
  );
  try {
    writeTo(machine);
    const isOutside = extent.measure(machine);
    const values: PointValue[] = [];
    const rotation = model.analysis.oneStep && estimator.timeline.lattice?.rotates ? rotationOf(equation) : undefined;
    const unspent = { spent: 0, stream: 0 };
    const fresh = new FreshPaths({ model, plan, estimator, machine }, unspent, {
      iter: () => resume.iter,
      pause: () => context.pause({ phase: "estimate", done: values.length, total: points.length }),
    });
    const work = EFFORT.share * plan.budgets.easy;
    const controlsAt = controllerOf({ model, plan, audit, machine }, work);
    const trial = { y0: fit.y0[0], split: state.training.cycle.split, work: AUDIT_POINTS * work };
    // u is then the value of a learnt policy, which falls short of the optimum by about as much as at x0.
    const shortfall = audit ? (await measureGap(fresh, machine, audit, trial)).size : 0;
    for (const given of points) {
      const { point, ended, before } = openingAt(equation, given);
      const outside = isOutside(point);
      if (ended) {
        const stop = model.exercise && ended === "horizon" && choiceAtHorizon(model, stated, point);
        values.push({ ...before(), standardError: fit.y0.map(() => 0), stop, outside });
        continue;
      }
      fresh.startAt(timesFrom(equation, model.analysis, point.t), point.x, unspent);
      let sample = await fresh.settle(grids, fit.y0);
      if (model.analysis.oneStep) sample = await fresh.onLattice(sample, latticeOf(model, settings.seed, rotation));
      else await fresh.grow(sample, paths);
      const ruled = fresh.assess(sample, fit.costateResidual, valueErrorOf(fit)[0]);
      const gap = model.exercise && new DualityGap(fresh, model.exercise);
      await gap?.measure(sample, fresh.ledger.spent, EFFORT.forGap);
      const both = gap && bracket(model, point, sample, ruled[0], gap);
      const parts = both ? [both.part] : ruled;
      // The biases count at half their 95% size.
      const standardError = parts.map(
        ({ sampling, certainTimeStep, model: bias }) => (sampling + certainTimeStep + bias + shortfall) / Z95,
      );
      const { z } = both?.atOnce?.hedge ?? hedgeOf(sample, parts, horizonOf(equation) - point.t);
      const best = controlsAt(point, parts[0].value, z);
      values.push({
        ...before({ u: parts.map(({ value }) => value), z: best.z ?? z }),
        controls: best.controls,
        standardError,
        stop: both?.stops,
        outside,
      });
    }
    return values.map((value, n) => {
      const taken = value.u && beforeDate(equation, points[n], value.u[0]);
      return taken ? { ...value, ...taken, stop: true } : value;
    });
  } finally {
    machine.dispose();
  }
}
