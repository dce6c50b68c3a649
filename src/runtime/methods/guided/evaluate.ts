// u and Z of a trained model at given points: the estimator runs from each, as it does from x0.

import { componentsOf } from "../../../compiler/analysis/structure.ts";
import * as B from "../../../compiler/graph/build.ts";
import { gradient } from "../../../compiler/graph/differentiate.ts";
import { evaluate as evaluateGraph } from "../../../compiler/graph/evaluate.ts";
import type { Node } from "../../../compiler/graph/node.ts";
import { type Equation, horizonOf } from "../../../compiler/problem.ts";
import { toNoiseSpace } from "../../../compiler/process/process.ts";
import { Z95 } from "../../paths/confidence.ts";
import { createExtent } from "../../paths/extent.ts";
import type { ModelContext, Point, PointValue, Settings } from "../method.ts";
import { writeTensors } from "../tensors.ts";
import { planOf } from "./control/plan.ts";
import { fromJson } from "./control/state.ts";
import { FreshPaths } from "./error/fresh.ts";
import { startZ } from "./error/hedge.ts";
import { createModel, savedBuffers } from "./model/model.ts";
import { createEstimator } from "./procedures/estimator.ts";
import { GRADIENT_NORM } from "./procedures/training.ts";

const MOST_PATHS = 8192;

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
  const model = createModel(equation, settings.hidden);
  const plan = planOf(model, { seed: settings.seed }, engine.name);
  const estimator = createEstimator(model, plan.chunk);
  const extent = createExtent(equation);
  const state = fromJson(resume.state, equation.k);
  const split = Math.min(state.split, plan.mostTrainingSplit);
  // A point's result depends on no other point, nor on how many there are.
  const paths = Math.min(MOST_PATHS, (0.002 * plan.usualBudget) / plan.pathPrice(split));

  const machine = await engine.load({ estimate: estimator.procedure, extent: extent.procedure }, settings.seed);
  try {
    const { [GRADIENT_NORM]: _, ...tensors } = resume.tensors;
    writeTensors(machine, savedBuffers(model), tensors);
    const isOutside = extent.measure(machine);
    const values: PointValue[] = [];
    const fresh = new FreshPaths({ model, estimator, machine }, plan, state, () =>
      context.pause({ phase: "estimate", done: values.length, total: points.length }),
    );
    for (const point of points) {
      const outside = isOutside(point);
      if (point.t >= horizonOf(equation) * (1 - 1e-6)) {
        values.push({ ...atHorizon(equation, point), standardError: state.y0.map(() => 0), outside });
        continue;
      }
      state.stream = 0;
      const firstCell = model.clock.startAt(machine, point.t, point.x);
      const survey = await fresh.settle(split, state.y0);
      await fresh.grow(survey, paths);
      // The biases count at half their 95% size.
      const parts = fresh.assess(survey);
      const standardError = parts.map(
        ({ sampling, certainTimeStep, model: bias }) => (sampling + certainTimeStep + bias) / Z95,
      );
      values.push({ u: parts.map(({ value }) => value), z: startZ(survey, firstCell), standardError, outside });
    }
    return values;
  } finally {
    machine.dispose();
  }
}
