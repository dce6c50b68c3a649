// Early exercise: an `obstacle`, at all times or on dates.

import type { Node } from "../../../../../compiler/graph/node.ts";
import type { Equation } from "../../../../../compiler/problem.ts";
import { hasObstacle } from "../../../../../compiler/process/traits.ts";
import { type Bounds, boundsOf } from "../../../../search/bounds.ts";
import type { Attachment, Feature } from "../../core/feature.ts";
import type { ModelParts } from "../../core/model/model.ts";
import { bracket } from "./bracket.ts";
import { chooseAt } from "./choices.ts";
import { DualityGap } from "./duality.ts";
import { obstacleFormulas, withoutObstacles } from "./obstacle.ts";
import { createStopRecorder } from "./recorder.ts";
import { designRule } from "./rule.ts";
import { createExercise } from "./stopping.ts";

const NAME = "exercise";

/** For exercise at any time, whose rule and Z change with the root of the step, and so carry over badly to finer grids. */
const FEWEST_CHANCES = 64;

/** An obstacle can only raise u. */
function openAbove({ low, high, start }: Bounds): Bounds {
  const none = high.map(() => Number.POSITIVE_INFINITY);
  return { low, high: none, start: { low: start.low, high: none } };
}

function attach(parts: ModelParts): Attachment {
  const exercise = createExercise(parts, parts.network.heads?.get(NAME) as Node);
  return {
    scheme: exercise.scheme,
    backward: exercise.backward,
    atEnd: exercise.atEnd,
    choose: (...at) => chooseAt(parts, ...at),
    reviser(fresh, start) {
      const gap = new DualityGap(fresh, exercise);
      return {
        measure: (sample, allowance) => gap.measure(sample, allowance),
        revise: (estimate) => bracket(parts, start, estimate, gap),
      };
    },
    recorder: (model) => createStopRecorder(model, exercise),
  };
}

export function exerciseFeature(equation: Equation): Feature | undefined {
  if (!hasObstacle(equation)) return undefined;
  return {
    name: NAME,
    rulesOut: ["costate", "exact step", "graded cells"],
    bounds: () => openAbove(boundsOf(withoutObstacles(equation))),
    formulas: obstacleFormulas(equation),
    needsValue: true,
    head: (trunk, parameters) => designRule(equation, trunk, parameters),
    fewestSteps: equation.obstacle ? FEWEST_CHANCES : undefined,
    attach,
  };
}
