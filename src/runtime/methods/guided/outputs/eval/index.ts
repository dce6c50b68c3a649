// u and Z of a trained model at given points: the estimator runs from each, as it does from x0.

import type { Equation } from "../../../../../compiler/problem.ts";
import { createExtent } from "../../../../paths/extent.ts";
import type { ModelContext, Point, PointValue, Settings } from "../../../method.ts";
import { type Effort, estimateAt, type PointEstimate, standardErrorOf } from "../../core/estimate/at.ts";
import { createEstimator } from "../../core/estimate/estimator.ts";
import { FreshPaths } from "../../core/estimate/fresh.ts";
import { qualityOf, type Reviser } from "../../core/estimate/point.ts";
import { adviserOf, equipmentOf, proceduresOf } from "../../core/feature.ts";
import { planOf } from "../../core/model/plan.ts";
import { withLastChoice } from "../../features/exercise/obstacle.ts";
import { takesExactStep } from "../../sampling/exact-step/index.ts";
import { latticeOf, onLattice, usualRotation } from "../../sampling/lattice/index.ts";
import { openSaved } from "../../saved.ts";

/** Each point gets this many paths, or that share of the budget if it is less; and at least `forGap` for a duality gap. */
const EFFORT = { paths: 8192, share: 0.005, forGap: 256 };
/** An audit of the weights costs as much as this many points. */
const AUDIT_POINTS = 10;

/** No point takes this many streams of noise, and 2¹² times as many are exact in float32. */
const STREAMS_APART = 2 ** 11;

export interface Outlay {
  /** Of the budget, for each point. */
  readonly share: number;
  /** Whether each point has noise of its own. Its result then depends on its place in the list. */
  readonly independent: boolean;
}

/** Gives what `keep` makes of the estimate at each point. */
export async function estimateEach<Kept>(
  stated: Equation,
  settings: Settings,
  context: ModelContext,
  points: readonly Point[],
  { share, independent }: Outlay,
  keep: (estimate: PointEstimate, outside: boolean) => Kept,
): Promise<Kept[]> {
  const { resume, engine } = context;
  const { model, state, writeTo } = openSaved(withLastChoice(stated), settings, resume);
  const { equation } = model;
  const plan = planOf(model, { seed: settings.seed }, engine.name);
  const estimator = createEstimator(model, plan);
  const equipment = equipmentOf(model, plan);
  const extent = createExtent(equation);
  const { fit } = state.training;
  const grids = {
    ...state.grids,
    split: Math.min(Math.max(state.grids.split, plan.stableSplit), plan.mostTrainingSplit),
  };
  // A point's result depends on no other point, nor on how many there are.
  const paths = Math.min(EFFORT.paths, (share * plan.budgets.easy) / plan.pathPrice(grids));

  const machine = await engine.load(
    { estimate: estimator.procedure, extent: extent.procedure, ...proceduresOf(equipment) },
    settings.seed,
  );
  try {
    writeTo(machine);
    const isOutside = extent.measure(machine);
    const values: Kept[] = [];
    const loaded = { model, plan, estimator, machine };
    const rotation = usualRotation(loaded);
    const fresh = new FreshPaths(
      loaded,
      { spent: 0, stream: 0 },
      {
        iter: () => resume.iter,
        pause: () => context.pause({ phase: "estimate", done: values.length, total: points.length }),
      },
    );
    const work = Math.min(share, EFFORT.share) * plan.budgets.easy;
    const advise = adviserOf(equipment, machine, work);
    const trial = { y0: fit.y0[0], split: state.training.cycle.split, work: AUDIT_POINTS * work, isAnswer: false };
    const audits: Reviser[] = [];
    for (const { audit } of equipment) if (audit) audits.push(await audit(fresh, trial));
    const quality = qualityOf(model.analysis, fit);
    const effort: Omit<Effort, "stream"> = {
      async draw() {
        const sample = await fresh.settle(grids, fit.y0);
        if (takesExactStep(model.analysis)) return onLattice(fresh, sample, latticeOf(model, settings.seed, rotation));
        await fresh.grow(sample, paths);
        return sample;
      },
      allowance: () => ({ work: fresh.ledger.spent, fewestPaths: EFFORT.forGap }),
    };

    const evaluator = { fresh, features: model.features, quality, audits, advise };
    for (const given of points) {
      const stream = independent ? (values.length % 2 ** 12) * STREAMS_APART : 0;
      const estimate = await estimateAt(evaluator, given, { ...effort, stream });
      values.push(keep(estimate, isOutside(estimate.opening.point)));
    }
    return values;
  } finally {
    machine.dispose();
  }
}

export function evaluate(
  stated: Equation,
  settings: Settings,
  context: ModelContext,
  points: readonly Point[],
): Promise<PointValue[]> {
  const outlay = { share: EFFORT.share, independent: false };
  return estimateEach(
    stated,
    settings,
    context,
    points,
    outlay,
    ({ u, z, advice, errors, stop, warnings }, outside) => ({
      u,
      z,
      ...advice,
      standardError: errors.map(standardErrorOf),
      stop,
      warnings,
      outside,
    }),
  );
}
