// What a solve gives beyond its answer, once that is known.
import { isExactInOneStep } from "../../../compiler/analysis/driver.ts";
import type { Method } from "../method.ts";

export function withExtras(method: Method): Method {
  const solve: Method["solve"] = async (equation, settings, context) => {
    const { variations = [] } = context;
    // An answer that one step gives needs no network, but its neighbours may.
    const answerOnly =
      context.answerOnly && variations.every(({ axes }) => axes.every(({ near }) => isExactInOneStep(near)));
    const outcome = await method.solve(equation, settings, { ...context, answerOnly });
    if (variations.length === 0) return outcome;
    const { withDerivatives } = await import("./derivatives/index.ts");
    return withDerivatives(equation, outcome, settings, context, variations);
  };
  return { ...method, solve };
}
