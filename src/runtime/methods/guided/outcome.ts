// Words the end of a run: the value and its parts, the doubts, and what kept it from its tolerance.
import type { Outcome, Settings, Warning } from "../method.ts";
import type { Assessment } from "./error.ts";
import { startZ } from "./hedge.ts";
import { LEVELS } from "./model.ts";
import type { Loaded } from "./program.ts";
import type { Survey } from "./survey.ts";
import { doubts } from "./trust.ts";

function obstacle(
  { value, error, rounding, sampling, timeStep, certainTimeStep, model }: Assessment,
  fixed: boolean,
): string {
  if (Math.abs(value) <= error)
    return "the answer cannot be told from zero, so no relative error applies. Read the ± as it stands";
  if (rounding > error / 3) return "float32 rounding allows no less. Ask for a larger --tol";
  if (model > Math.max(sampling, timeStep)) {
    if (fixed) return "the imperfect Z is the largest part, and iters fixes the training. Raise it or leave it out";
    return "the imperfect Z is the largest part, and more training does not fit the work limit. Widen hidden, or give a large --iters";
  }
  if (certainTimeStep > sampling) {
    return "the time step is the largest part, and a finer grid does not fit the work limit. Put more steps where u changes fastest, with grid { times = … }";
  }
  return "sampling is the largest part, and the work limit was reached. Average several solves with --runs";
}

function shortfall({ tol, iters }: Settings, parts: readonly Assessment[]): Warning[] {
  const part = parts.find(({ error, value }) => tol !== undefined && error > tol * Math.abs(value));
  if (part === undefined) return [];
  const gap = `The error is ${Number(part.error.toPrecision(2))}, above --tol ${tol} of the answer`;
  return [{ code: "tol-not-reached", message: `${gap}: ${obstacle(part, iters !== undefined)}.` }];
}

export function outcomeOf(
  { model, machine, sampler }: Loaded,
  settings: Settings,
  survey: Survey,
  parts: readonly Assessment[],
): Omit<Outcome, "iters"> {
  const { times } = model.equation;
  const column = (name: "value" | "error" | "sampling" | "timeStep" | "model" | "loss"): number[] =>
    parts.map((part) => part[name]);
  const all = parts.flatMap((part, a) => doubts(model, survey.tallies[a], part));
  const flags = all.filter(({ code }, at) => all.findIndex((other) => other.code === code) === at);
  const finest = survey.split * 2 ** (LEVELS - 1);
  return {
    y0: column("value"),
    error: column("error"),
    errorParts: { sampling: column("sampling"), timeStep: column("timeStep"), model: column("model") },
    z0: startZ(survey, times[1]),
    loss: column("loss").reduce((total, each) => total + each, 0),
    paths: survey.paths,
    steps: (times.length - 1) * finest,
    reliable: flags.length === 0,
    warnings: [...flags, ...shortfall(settings, parts)],
    samples: sampler?.run(machine, survey.corrected[0], finest),
  };
}
