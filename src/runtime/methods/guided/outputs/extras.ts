// What guided gives beyond its answer, once that is known: derivatives, u over a region, and its profile over time.

import { isExactInOneStep } from "../../../../compiler/analysis/driver.ts";
import { DivergenceError } from "../../../errors.ts";
import { withTimeScale } from "../../../search/lifetime.ts";
import type { Context, Family, Method } from "../../method.ts";
import { withLastChoice } from "../features/exercise/obstacle.ts";
import { regionOf, withRegion } from "./region/stored.ts";

const asSolved = (family: Family): Family => ({ ...family, equation: withLastChoice(withTimeScale(family.equation)) });

export function withExtras(solve: Method["solve"]): Method["solve"] {
  return async (equation, settings, context) => {
    const { variations = [], family, resume } = context;
    const saved = family && resume && regionOf(resume);
    // Until there is a new one, every checkpoint keeps the region that was resumed.
    const pause: Context["pause"] = (progress, checkpoint) =>
      context.pause(progress, checkpoint && (() => withRegion(checkpoint(), saved)));
    // An answer that one step gives needs no network, but its neighbours may.
    const answerOnly =
      context.answerOnly && variations.every(({ axes }) => axes.every(({ near }) => isExactInOneStep(near)));
    const covering = family && (await import("./region/cover.ts")).coveringOf(asSolved(family));
    let outcome = await solve(equation, settings, { ...context, answerOnly, pause });
    if (variations.length > 0) {
      const { withDerivatives } = await import("./derivatives/index.ts");
      outcome = await withDerivatives(equation, outcome, settings, { ...context, pause }, variations);
    }
    return covering ? covering(outcome, settings, context, saved) : outcome;
  };
}

/** Adds the profile to the samples of a report. If a path is lost, the report goes without, and the answer stands. */
export function withProfile(solve: Method["solve"]): Method["solve"] {
  return async (equation, settings, context) => {
    const outcome = await solve(equation, settings, context);
    const { samples, checkpoint } = outcome;
    if (samples === undefined || checkpoint === undefined) return outcome;
    const { roughProfile } = await import("./paths/index.ts");
    const pause: Context["pause"] = (progress) => context.pause(progress, () => checkpoint);
    try {
      const profile = await roughProfile(equation, settings, { ...context, pause, resume: checkpoint });
      return { ...outcome, samples: { ...samples, profile } };
    } catch (error) {
      if (error instanceof DivergenceError) return outcome;
      throw error;
    }
  };
}

export function orRegion(evaluate: NonNullable<Method["evaluate"]>): Method["evaluate"] {
  return async (equation, settings, context, points) => {
    if (context.family === undefined) return evaluate(equation, settings, context, points);
    const { evaluateRegion } = await import("./region/evaluate.ts");
    return evaluateRegion(asSolved(context.family), settings, context, points);
  };
}
