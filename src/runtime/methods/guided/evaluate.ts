// u and Z of a trained model at given points: the estimator runs from each, as it does from x0.

import { componentsOf } from "../../../compiler/analysis/structure.ts";
import * as B from "../../../compiler/graph/build.ts";
import { gradient } from "../../../compiler/graph/differentiate.ts";
import { evaluate as evaluateGraph } from "../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../compiler/process/process.ts";
import { rotationOf } from "../../paths/brownian/rotation.ts";
import { Z95 } from "../../paths/confidence.ts";
import { createExtent } from "../../paths/extent.ts";
import type { ModelContext, Point, PointValue, Settings } from "../method.ts";
import { FreshPaths } from "./error/fresh.ts";
import { hedgeOf } from "./error/hedge.ts";
import { timesFrom } from "./model/findings.ts";
import { createEstimator } from "./procedures/estimator.ts";
import { planOf } from "./procedures/plan.ts";
import { openSaved } from "./saved.ts";

/** Each point gets this many paths, or that share of the budget if it is less. */
const EFFORT = { paths: 8192, share: 0.005 };
/** A time this near T, as a share of it, is T. */
const AT_THE_END = 1e-6;

/** g and σᵀ∇g, which u and Z are at T. */
function atHorizon(equation: Equation, { t, x }: Point): Pick<PointValue, "u" | "z"> {
  const { g, symbols } = equation;
  const z = B.concat(componentsOf(equation, g).map((part) => toNoiseSpace(equation, gradient(part, symbols.x))));
  const bindings = new Map<Node, number | readonly number[]>([[symbols.t, t]]).set(symbols.x, x);
  return { u: [...evaluateGraph(g, bindings)], z: [...evaluateGraph(z, bindings)] };
}

export async function evaluate(
  equation: Equation,
  settings: Settings,
  context: ModelContext,
  points: readonly Point[],
): Promise<PointValue[]> {
  const { resume, engine } = context;
  const { model, state, writeTo } = openSaved(equation, settings, resume);
  const plan = planOf(model, { seed: settings.seed }, engine.name);
  const estimator = createEstimator(model, plan);
  const extent = createExtent(equation);
  const { fit } = state.training;
  const grids = {
    ...state.grids,
    split: Math.min(Math.max(state.grids.split, plan.stableSplit), plan.mostTrainingSplit),
  };
  // A point's result depends on no other point, nor on how many there are.
  const paths = Math.min(EFFORT.paths, (EFFORT.share * plan.budgets.easy) / plan.pathPrice(grids));

  const machine = await engine.load({ estimate: estimator.procedure, extent: extent.procedure }, settings.seed);
  try {
    writeTo(machine);
    const isOutside = extent.measure(machine);
    const values: PointValue[] = [];
    const rotation = model.findings.exact && estimator.course.lattice?.rotates ? rotationOf(equation) : undefined;
    const widened = rotation !== undefined || equation.m === 1;
    const unspent = { spent: 0, stream: 0 };
    const fresh = new FreshPaths({ model, plan, estimator, machine }, unspent, {
      iter: () => resume.iter,
      pause: () => context.pause({ phase: "estimate", done: values.length, total: points.length }),
    });
    for (const point of points) {
      const outside = isOutside(point);
      if (point.t >= horizonOf(equation) * (1 - AT_THE_END)) {
        values.push({ ...atHorizon(equation, point), standardError: fit.y0.map(() => 0), outside });
        continue;
      }
      fresh.startAt(timesFrom(equation, model.findings, point.t), point.x, unspent);
      let survey = await fresh.settle(grids, fit.y0);
      if (model.findings.exact) survey = await fresh.onLattice(survey, { seed: settings.seed, rotation, widened });
      else await fresh.grow(survey, paths);
      // The biases count at half their 95% size.
      const parts = fresh.assess(survey, fit.costateMiss);
      const standardError = parts.map(
        ({ sampling, certainTimeStep, model: bias }) => (sampling + certainTimeStep + bias) / Z95,
      );
      values.push({
        u: parts.map(({ value }) => value),
        z: hedgeOf(survey, parts, horizonOf(equation) - point.t).z,
        standardError,
        outside,
      });
    }
    return values;
  } finally {
    machine.dispose();
  }
}
